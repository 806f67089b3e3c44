"""Posts that a file has twice, or with no date; and sums over posts. The truth is counted by pandas."""

import numpy as np
import pandas as pd
import pytest

from awarenet import InputError, load_series


def posts(size=200, resolution="s"):
    rng = np.random.default_rng(size)
    times = pd.Timestamp("2021-03-01") + pd.to_timedelta(np.sort(rng.integers(20 * 86400, size=size)), "s")
    return pd.DataFrame(
        {
            "id": 1366000000000000000 + 977 * np.arange(size),
            "date": times.floor(resolution),
            "user": [f"u{each}" for each in rng.integers(size, size=size)],
            "text": [f"remark {i}" for i in range(size)],
            "likes": rng.integers(2000, size=size),
        }
    )


def daily(table, column=None):
    days = table.resample("D", on="date")
    return (days.size() if column is None else days[column].sum()).tolist()


@pytest.mark.parametrize("resolution", ["s", "D"])
@pytest.mark.parametrize("name", ["id", "Tweet ID", "comment_id", "permalink"])
@pytest.mark.parametrize("without", [[], ["user", "text", "likes"]])
@pytest.mark.parametrize("again", [10, 200])
def test_a_post_counts_once(read, resolution, name, without, again):
    table = posts(resolution=resolution)
    twice = pd.concat([table, table[:again].assign(likes=table["likes"] + 1)]).drop(columns=without)
    twice = twice.astype({"id": str}).assign(id=lambda rows: "p/" + rows["id"])
    text = twice.rename(columns={"id": name}).sample(frac=1, random_state=1).to_csv(index=False)
    counts = read(text, slot="1d")
    assert counts.values.tolist() == daily(table)
    assert f"{again} posts repeat" in counts.notes[0]
    assert read(text, slot="1d", add_repeats=True).values.tolist() == daily(twice)


@pytest.mark.parametrize("form", ["jsonl", "parquet"])
def test_copies_are_found_far_down_a_long_file(read, form):
    table = posts(2500)
    twice = pd.concat([table, table[-40:]], ignore_index=True)
    content = (
        twice.to_parquet()
        if form == "parquet"
        else twice.to_json(orient="records", lines=True, date_format="iso")
    )
    assert read(content, slot="1d").values.tolist() == daily(table)
    assert read(content, slot="1d", column="likes").values.tolist() == daily(table, "likes")


@pytest.mark.parametrize("resolution", ["s", "h", "D"])
@pytest.mark.parametrize("without", [[], ["text"], ["user", "text"]])
@pytest.mark.parametrize("meaning", ["user", "topic", "topic of the day", "parent", "rounded", "none"])
def test_an_id_of_something_else_drops_nothing(read, resolution, without, meaning):
    table = posts(resolution=resolution).drop(columns="likes")
    ids = {
        "user": table["user"],
        "topic": table.index % 3,
        "topic of the day": table["date"].dt.day,
        "parent": table.index // 12,
        "rounded": [f"{1.366e18 + each // 2 * 1e13:.5E}" for each in table.index],
        "none": table["id"].astype(str).mask(table.index % 4 > 0, "NULL"),
    }
    name = "post_id" if meaning in ("parent", "rounded") else "id"
    text = (
        table.assign(id=ids[meaning]).drop(columns=without).rename(columns={"id": name}).to_csv(index=False)
    )
    assert read(text, slot="1d").values.tolist() == daily(table)


def test_an_edited_post_counts_at_its_first_time_and_a_repost_as_one_of_its_own():
    table = posts().rename(columns={"id": "tweet_id"})
    later = table[:30].assign(date=table["date"] + pd.Timedelta(days=2))
    assert load_series(pd.concat([later, table]), slot="1d").values.tolist() == daily(table)
    reposts = pd.concat([later.assign(user="someone else"), table])
    assert load_series(reposts, slot="1d").values.tolist() == daily(reposts)


def test_a_post_that_two_searches_found_has_both_topics():
    table = posts()
    both = pd.concat([table.assign(sun=1, moon=0), table[:50].assign(sun=0, moon=1)])
    assert [load_series(both, topic=topic).values.sum() for topic in ("sun", "moon")] == [200, 50]


@pytest.mark.parametrize("resolution", ["s", "min", "D"])
def test_a_column_is_summed_over_posts(read, resolution):
    table = posts(resolution=resolution)
    text = table.assign(likes=table["likes"].map("{:,}".format)).to_csv(index=False)
    assert read(text, column="likes", slot="1d").values.tolist() == daily(table, "likes")
    chosen = table["text"].str.contains("7")
    assert read(text, column="likes", topic="7").values.sum() == table["likes"][chosen].sum()
    later = pd.concat([table.assign(likes=table["likes"] // 2), table])
    assert load_series(later, column="likes", slot="1d").values.tolist() == daily(table, "likes")


def test_uneven_rows_that_may_be_counts_are_summed_only_when_asked():
    table = posts()[["id", "date", "likes"]]
    with pytest.raises(InputError, match="posts=True"):
        load_series(table, column="likes")
    assert (
        load_series(table.assign(title=posts()["text"]), column="likes").values.sum() == table["likes"].sum()
    )
    hidden = table.assign(likes=table["likes"].mask(table.index < 5, -1))
    counts = load_series(hidden, column="likes", posts=True)
    assert counts.values.sum() == table["likes"][5:].sum()
    assert "5 posts whose number is missing" in counts.notes[1]


def test_snapshots_of_totals_are_no_posts():
    hours = np.array([0, 0.7, 1.9, 2.2, 5.3, 6.1, 8.8, 10])
    times = pd.Timestamp("2021-03-01") + pd.to_timedelta(hours, "h").round("s")
    table = pd.concat(
        pd.DataFrame({"id": post, "time": times, "text": post, "likes": (hours * rate).round()})
        for post, rate in (("a", 100), ("b", 30))
    )
    with pytest.raises(InputError, match=r"where=\{'id': 'a'\}, column='likes', cumulative=True"):
        load_series(table)
    counts = load_series(table, where={"id": "a"}, column="likes", cumulative=True, slot="2h")
    assert counts.values.tolist() == [200] * 5
    by_users = table.assign(text=[f"remark {i}" for i in range(16)])
    assert load_series(by_users).values.sum() == 16


@pytest.mark.parametrize(
    ("form", "blank"), [("%F %T", ""), ("%F %T", "NaT"), ("%F", "0000-00-00"), (None, "0")]
)
def test_rows_with_no_date_are_skipped(read, form, blank):
    table = posts()
    undated = np.random.default_rng(0).random(200) < 0.6
    dates = table["date"].dt.strftime(form) if form else table["date"].map(lambda t: f"{t.timestamp():.0f}")
    counts = read(table.assign(date=dates.mask(undated, blank)).to_csv(index=False), slot="1d")
    assert counts.values.tolist() == daily(table[~undated])
    assert f"Skipped {undated.sum()} rows with no time" in counts.notes[0]
    frame = table.assign(date=table["date"].mask(undated))
    assert load_series(frame, slot="1d").values.tolist() == daily(table[~undated])


def test_a_row_with_no_date_does_not_hide_the_column_of_hours(read):
    assert read("date,hour,n\n2021-03-01,1,4\n2021-03-01,2,9\n,,3\n2021-03-01,3,5\n").values.tolist() == [
        4,
        9,
        5,
    ]


def test_dates_in_merged_cells_are_refused(read):
    with pytest.raises(InputError, match="each date only once"):
        read("date,region,n\n" + "".join(f"2021-03-0{day},north,4\n,south,5\n" for day in range(1, 6)))


def test_copies_under_other_headings_count_once_or_get_a_note(read):
    rows = "".join(
        f"k{k},2023-01-02 {k:02}:{k * k % 60:02}:07,u{k % 5},hi {k}\n" for k in [*range(20), *range(8)]
    )
    assert read("cid,created_at,user,text\n" + rows, slot="1h").values.sum() == 20
    unknown = "ref,created_at,user,text\n" + rows
    assert "Found 8 rows with the same time" in " ".join(read(unknown, slot="1h").notes)
    assert read(unknown, slot="1h", roles={"id": "ref"}).values.sum() == 20


def test_a_topic_without_a_column_of_text_points_to_where():
    rows = pd.DataFrame({"time": pd.date_range("2024-01-01", periods=30), "subject": "comet", "count": 5})
    with pytest.raises(InputError, match=r"needs a text column.*choose the rows with where"):
        load_series(rows, topic="comet")
