"""Random series and posts, in the forms that services and tools give them."""

import io
import json
import sys
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm import InputError
from tests.damage import damaged
from tests.writers import PACKINGS

TWITTER = "%a %b %d %H:%M:%S +0000 %Y"


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records).encode()


def pages(records, **more):
    chunks = [records[i : i + 7] for i in range(0, len(records), 7)]
    return lines({"data": chunk, **more, "meta": {"result_count": len(chunk)}} for chunk in chunks)


def parquet(frame):
    frame.to_parquet(out := io.BytesIO())
    return out.getvalue()


def archive(times):
    tweets = [
        {"tweet": {"id": str(i), "created_at": f"{t:{TWITTER}}", "full_text": "hi"}}
        for i, t in enumerate(times)
    ]
    with zipfile.ZipFile(out := io.BytesIO(), "w") as file:
        file.writestr("data/like.js", 'window.YTD.like.part0 = [{"like": {"tweetId": "1"}}]')
        file.writestr("data/tweets.js", f"window.YTD.tweets.part0 = {json.dumps(tweets[:9], indent=1)}")
        file.writestr("data/tweets-part1.js", f"window.YTD.tweets.part1 = {json.dumps(tweets[9:], indent=1)}")
    return out.getvalue()


def long_table(counts):
    both = pd.concat({"other": counts[::-1] + 1, "ours": counts}, names=["topic"])
    return both.reset_index()[["count", "topic", "date"]].to_csv(index=False).encode()


def wide_table(counts):
    table = pd.DataFrame({"other": counts + 1, "ours": counts}).T.rename_axis("topic")
    table.columns = [f"{day.month}/{day.day}/{day:%y}" for day in counts.index]
    table.insert(0, "Lat", [41.87, 12.5])
    return table.to_csv().encode()


def wikimedia(counts):
    items = [{"article": "Sun", "timestamp": f"{t:%Y%m%d}00", "views": n} for t, n in counts.items()]
    return lines([{"items": items}])


def count_pages(counts):
    day, form = pd.Timedelta(days=1), "%Y-%m-%dT%H:%M:%S.000Z"
    return pages(
        [{"end": f"{t + day:{form}}", "start": f"{t:{form}}", "tweet_count": n} for t, n in counts.items()]
    )


def mastodon(times):
    items = [
        {"id": f"s/{i}", "actor": "me", "published": f"{t.isoformat()}Z", "object": {"content": "hi"}}
        for i, t in enumerate(times)
    ]
    return lines([{"id": "outbox.json", "orderedItems": items}])


def search_pages(times):
    posts = [{"id": str(i), "text": "hi", "created_at": f"{t.isoformat()}.000Z"} for i, t in enumerate(times)]
    return pages(posts, includes={"users": [{"id": "1", "created_at": "2009-01-01T00:00:00.000Z"}] * 9})


def stream(times):
    rows = []
    for i, t in enumerate(times):
        user = {"screen_name": f"u{i % 5}", "created_at": f"Mon Jan 0{i % 5 + 1} 00:00:00 +0000 2009"}
        rows.append({"user": user, "created_at": f"{t:{TWITTER}}", "text": "hi"})
        rows += [{"limit": {"track": i}}] * (i % 9 == 8)
    return lines(rows)


def reddit(times):
    return lines(
        {
            "author": f"u{i % 5}",
            "retrieved_on": 1700000000 + i,
            "edited": False,
            "created_utc": int(t.timestamp()),
            "score": i,
            "body": "hi",
        }
        for i, t in enumerate(times)
    )


def zoned_parquet(times):
    posted = times.tz_localize("UTC").tz_convert("Asia/Tokyo")
    return parquet(pd.DataFrame({"user": "ann", "text": "hi", "posted": posted}))


OURS = {"where": {"topic": "ours"}}
COUNTS = {
    "wikimedia": (wikimedia, {}),
    "count pages": (count_pages, {}),
    "by column": (lambda counts: counts.to_frame().to_json(date_format="iso").encode(), {}),
    "parquet": (lambda counts: parquet(counts.to_frame()), {}),
    "long": (long_table, OURS),
    "wide": (wide_table, OURS),
}
POSTS = {write.__name__: write for write in (mastodon, search_pages, stream, archive, reddit, zoned_parquet)}


def random_counts(seed):
    rng = np.random.default_rng(seed)
    days = pd.date_range("2021-03-09", periods=int(rng.integers(14, 30)), name="date")
    return pd.Series(rng.integers(1, 9, len(days)), days, name="count")


def posts_of(counts, seed):
    seconds = np.random.default_rng(seed).integers(86400, size=counts.sum())
    return counts.index.repeat(counts) + pd.to_timedelta(seconds, "s")


def written(form, seed):
    counts = random_counts(seed)
    if form.startswith("counts"):
        write, options = COUNTS[form.partition(" ")[2]]
        return counts, write(counts), options
    return counts, POSTS[form.partition(" ")[2]](posts_of(counts, seed)), {"slot": "1d"}


FORMS = [*(f"counts {name}" for name in COUNTS), *(f"posts {name}" for name in POSTS)]


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from([None, *PACKINGS]))
def test_a_random_series_comes_back(read, form, seed, packing):
    counts, content, options = written(form, seed)
    found = read(PACKINGS[packing](content) if packing else content, **options)
    assert found.values.tolist() == counts.tolist()
    assert (found.times()[:-1] == counts.index).all()


@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_copy_gives_a_series_or_a_refusal(read, form):
    _, content, options = written(form, 1)
    refused = 0
    for copy in damaged(content, 30):
        try:
            assert len(read(copy, **options))
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("form", ["long", "wide"])
def test_several_series_are_never_mixed_unasked(read, form):
    counts, content, _ = written(f"counts {form}", 2)
    with pytest.raises(InputError, match=r"2 series \(topic: 'other', 'ours'\).*where=\{'topic': 'other'\}"):
        read(content)
    assert read(content, where={"topic": "other"}).values.tolist() == (counts + 1).tolist()
    assert read(content, add_repeats=True).values.tolist() == (2 * counts + 1).tolist()
    with pytest.raises(InputError, match="'other', 'ours'"):
        read(content, where={"topic": "theirs"})


@pytest.mark.parametrize(
    ("cells", "values", "noted"),
    [
        ("900 1.037 12.500", [900, 1037, 12500], True),
        ("900 1,037 87", [900, 1037, 87], True),
        ("1 1.037 1.125", None, False),
        ("0.5 1.037 900", [0.5, 1.037, 900], False),
        ("1500 1.037 900", [1500, 1.037, 900], False),
    ],
)
def test_a_mark_among_whole_counts_means_thousands(read, cells, values, noted):
    text = "day;n\n" + "".join(f"2021-03-0{i};{cell}\n" for i, cell in enumerate(cells.split(), 1))
    if values is None:
        with pytest.raises(InputError, match="decimal mark or a thousands mark"):
            read(text)
    else:
        counts = read(text)
        assert (counts.values.tolist(), any("as 1037" in note for note in counts.notes)) == (values, noted)


@pytest.mark.parametrize("stray", [b"\0", b"\x81", b"\xff", b"\xe2\x82"])
@pytest.mark.parametrize("accents", ["", "né à Zürich"])
def test_a_stray_byte_stops_the_reading_only_in_a_column_that_is_used(read, stray, accents):
    text = "day,n,remark\n" + "".join(f"2021-03-0{i},{i}0,r{i} {accents}\n" for i in range(1, 8))
    counts = read(text.encode().replace(b"r3", b"r" + stray))
    assert counts.values.tolist() == list(range(10, 80, 10))
    assert counts.notes
    with pytest.raises(InputError, match="Row 4 has"):
        read(text.encode().replace(b",30", b",3" + stray), column="n")


@pytest.mark.parametrize("depth", [50, 900, 5000, 200_000])
@pytest.mark.parametrize("brackets", [('{"a":', "}"), ("[", "]")])
def test_deep_nesting_is_read_or_refused(read, depth, brackets):
    deep = brackets[0] * depth + "1" + brackets[1] * depth
    text = "".join(f'{{"time": "2021-03-0{i}", "n": {i}, "x": {deep}}}\n' for i in (1, 2, 3))
    try:
        assert read(text, column="n").values.tolist() == [1, 2, 3]
    except InputError as error:
        assert depth > 50
        assert "nested too deeply" in str(error)


def test_keys_that_vary_by_row_take_little_memory(read):
    times = posts_of(counts := random_counts(3) * 200, 3)
    content = lines({"time": t.isoformat(), "user": "a", f"k{i}": 1} for i, t in enumerate(times))
    assert len(times) > 12_000
    tracemalloc.start()
    try:
        assert read(content, slot="1d").values.tolist() == counts.tolist()
        assert tracemalloc.get_traced_memory()[1] < 60e6
    finally:
        tracemalloc.stop()


def test_a_column_that_first_appears_late_is_found(read):
    times = pd.date_range("2021-03-01", periods=6000, freq="61s")
    content = lines(
        {"time": t.isoformat(), "user": "a"} | ({"vax": 1} if i >= 5990 else {}) for i, t in enumerate(times)
    )
    assert read(content, topic="vax", slot="1d").values.tolist() == [0, 0, 0, 0, 10]


def test_parquet_names_its_extra(read, monkeypatch):
    content = written("counts parquet", 1)[1]
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"\[parquet\]"):
        read(content)
