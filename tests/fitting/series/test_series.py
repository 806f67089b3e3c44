# ruff: noqa: E501
# Each case in the tables below keeps to one line.
import gzip
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm import InputError
from fitting import load_columns, load_series

WINDOW = {"start": "2021-02-09", "end": "2021-04-12"}
REAL = [
    ("vaccine_tweets_hourly", {"column": "italian", "slot": "6h", **WINDOW}, 252, 2_911_051),
    ("vaccine_brands_daily", {"column": "AstraZeneca", **WINDOW}, 63, 5933),
    ("emilia_earthquakes_tweets", {"slot": "1d"}, 35, 7396),  # 8 tweets are listed twice
    ("emilia_earthquakes_tweets", {"slot": "1d", "add_repeats": True}, 35, 7404),
    ("hurricanes_news", {"column": "Harvey"}, 38, 21_560),
    ("trends_monthly_en", {"column": "black lives matter"}, 111, 388.5),
    ("trends_daily_fr", {}, 88, 2345.5),
    ("trends_hourly_es", {"column": "2"}, 168, 4361),
    ("trends_weekly_zh", {}, 114, 618),
]
TIME_FORMS = [
    "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S.000Z", "%Y/%m/%d %H:%M", "%a %b %d %H:%M:%S +0000 %Y", "%d.%m.%Y %H:%M",
    "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d %B %Y %H:%M", "%b %d, %Y %H:%M", "%Y%m%d%H", "%Y%m%dT%H%M%SZ",
    "%a, %d %b %Y %H:%M:%S GMT", "seconds", "milliseconds", "zone",
]  # fmt: skip


def pairs(counts):
    return [
        (str(time)[:16], None if np.isnan(n) else n)
        for time, n in zip(counts.times(), counts.values, strict=False)
    ]


def spelled(times, form):
    if form == "zone":
        return [time.isoformat() for time in times.tz_localize("UTC").tz_convert("Europe/Rome")]
    if form.endswith("seconds"):
        return [str(int(time.timestamp()) * (1 if form == "seconds" else 1000)) for time in times]
    return list(times.strftime(form))


@pytest.mark.parametrize(("name", "options", "slots", "total"), REAL)
def test_real_series(shared, name, options, slots, total):
    counts = load_series(shared / f"data/series/{name}.csv", **options)
    assert (len(counts), counts.values.sum()) == (slots, total)


def test_a_real_gap_is_missing_and_real_posts_have_their_users(shared):
    brands = load_series(shared / "data/series/vaccine_brands_daily.csv", column="Moderna")
    assert np.isnan(brands.values).sum() == 20
    assert "2021-04-23T00:00:00 to 2021-05-12" in brands.notes[0]
    posts = load_series(shared / "data/posts/vaccine_posts.csv", topic="norway")
    assert (posts.values.sum(), posts.activity.users) == (82, 5154)


@given(
    st.integers(0, 10**6),
    st.sampled_from(TIME_FORMS),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([None, ["time", "count"], [" DATE ", " Näherung "]]),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("", ",")]),
    st.lists(st.booleans(), min_size=3, max_size=3),
)
def test_random_series_read_back(read, seed, form, delimiter, encoding, ending, header, marks, choices):
    rng, (dressed, packed, fractions) = np.random.default_rng(seed), choices
    times = pd.date_range("2021-03-09", periods=int(rng.integers(80, 120)), freq="6h")
    values = (10 ** rng.uniform(0, 7, len(times))).round(2 * fractions)
    swap = {ord(","): marks[0], ord("."): marks[1]}
    cells = [f"{value:,.{2 * fractions}f}".translate(swap) for value in values]
    table = pd.DataFrame({"a": spelled(times, form), "b": cells}).sample(frac=1, random_state=seed)
    text = table.to_csv(sep=delimiter, index=False, header=header or False, lineterminator="\n")
    if dressed:
        text = f"Posts à Zürich\n\n{text}{delimiter}\nTotal{delimiter}123\n"
    content = text.replace("\n", ending).encode(encoding)
    counts = read(gzip.compress(content) if packed else content)
    assert (counts.times()[:-1] == times).all()
    assert counts.values.tolist() == values.tolist()


@pytest.mark.parametrize(
    "form",
    ["frame", "indexed", "zoned", "series", "xlsx", "jsonl", "nested", "spaces", "split", "cumulative"],
)
def test_other_containers(tmp_path, read, form):
    frame = pd.DataFrame(
        {"time": pd.date_range("2021-03-01", periods=9, freq="6h"), "n": [1.125, 2.5, 0, 7, 1, 3, 9, 4, 2]}
    )
    frame.to_excel(tmp_path / "t.xlsx", index=False)
    sources = {
        "frame": lambda: load_series(frame),
        "indexed": lambda: load_series(frame.set_index("time")),
        "zoned": lambda: load_series(
            frame.assign(time=frame["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))
        ),
        "series": lambda: load_series(pd.Series(frame["n"].to_numpy(), frame["time"].to_numpy())),
        "xlsx": lambda: load_series(tmp_path / "t.xlsx"),
        "jsonl": lambda: read(frame.to_json(orient="records", lines=True, date_format="iso")),
        "nested": lambda: read(
            "\n".join(json.dumps({"at": str(t), "stats": {"n": n}}) for t, n in frame.to_numpy())
        ),
        "spaces": lambda: read(frame.to_string(index=False)),
        "split": lambda: read("date,hour,n\n" + frame.to_csv(header=False, index=False).replace(" ", ",")),
        "cumulative": lambda: read(frame.assign(n=frame["n"].cumsum()).to_csv(), cumulative=True),
    }
    counts = sources[form]()
    assert (counts.times()[:-1] == frame["time"]).all()
    assert counts.values.tolist() == frame["n"].tolist()


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("step,n\n3,5\n4,6\n6,1\n", {}, [("3", 5), ("4", 6), ("5", None), ("6", 1)]),
        ("time,n\n44267.0,1\n44267.25,２\n", {}, [("2021-03-12T00:00", 1), ("2021-03-12T06:00", 2)]),
        ("step,n\n44267,1\n44268,2\n", {}, [("44267", 1), ("44268", 2)]),
        ('# export\n{"t": 1, "n": 4}\n{"t": 2, "n": 5}\n', {}, [("1", 4), ("2", 5)]),
        ("5\n2\n8\n1\n", {"slot": 2}, [("0", 7), ("2", 9)]),
        ("d,n\n20210315,1\n20210316,NA\n20210317,<1\n", {}, [("2021-03-15T00:00", 1), ("2021-03-16T00:00", None), ("2021-03-17T00:00", 0.5)]),
        ("Monat;n\nFebruar 2021;1\nMärz 2021;2\n", {}, [("2021-02-01T00:00", 1), ("2021-03-01T00:00", 2)]),
        ("d,n\n2021-01-31,1\n2021-02-28,2\n2021-03-31,4\n", {"slot": "1q"}, [("2021-01-01T00:00", 7)]),
        ("week,n\n2021-W01,1\n2021-W02,2\n", {}, [("2021-01-04T00:00", 1), ("2021-01-11T00:00", 2)]),
        ("year,month,n\n2021,12,1\n2022,1,2\n", {}, [("2021-12-01T00:00", 1), ("2022-01-01T00:00", 2)]),
        ("d,n\n01/02/2021,1\n02/02/2021,2\n", {"day_first": True}, [("2021-02-01T00:00", 1), ("2021-02-02T00:00", 2)]),
        ("d,n\n2021-03-28T00:00+01:00,1\n2021-03-29T00:00+02:00,2\n2021-03-30T00:00+02:00,3\n", {"end": "2021-03-29"}, [("2021-03-28T00:00", 1), ("2021-03-29T00:00", 2)]),
        ("d,n\n2021-10-31 01:00,1\n2021-10-31 02:00,2\n2021-10-31 02:00,3\n", {"timezone": "Europe/Rome"}, [("2021-10-30T23:00", 1), ("2021-10-31T00:00", 2), ("2021-10-31T01:00", 3)]),
        ("d,n\n2021-03-01,1\n2021-03-01,2\n2021-03-02,5\n", {"add_repeats": True}, [("2021-03-01T00:00", 3), ("2021-03-02T00:00", 5)]),
        ("d;n\n2021-03-01;1.234\n2021-03-02;2.345\n", {"decimal": ","}, [("2021-03-01T00:00", 1234), ("2021-03-02T00:00", 2345)]),
        ("d,n\n2021-03-01,1\n2021-03-02,2\n2021-03-03,3\n2021-03-05,4\n2021-03-06,5\n2021-03-07,9\n", {"slot": "2d"}, [("2021-03-01T00:00", 3), ("2021-03-03T00:00", None), ("2021-03-05T00:00", 9)]),
        ("created_at\nSun May 20 06:01:34 +0000 2012\nSun May 20 06:09:00 +0000 2012\nSun May 20 19:00:00 +0000 2012\n", {"slot": "6h"}, [("2012-05-20T06:00", 2), ("2012-05-20T12:00", 0), ("2012-05-20T18:00", 1)]),
    ],
)  # fmt: skip
def test_small_files(read, text, options, expected):
    assert pairs(read(text, **options)) == expected


POSTS = """Timestamp,User,followers_count,isBot,Location,Text,vax
2021-03-01 01:00,ann,10,0,IT,"AstraZeneca, again
# and more",1
2021-03-01 02:00,ann,10,0,IT,astrazeneca!,0
2021-03-02 09:00,bob,1000,0,IT,weather,1
2021-03-02 10:00,r2,5,1,IT,astrazeneca,1
2021-03-03 10:00,eva,7,0,DE,astrazeneca,1
2021-03-04 10:00,cy,10,0,IT,lunch,0
"""


def test_the_pipeline_of_appendix_c(read):
    counts = read(POSTS, topic="AstraZeneca", country="it", slot="1d")
    assert counts.values.tolist() == [2, 0, 0, 0]
    assert read(POSTS, column="vax", keep_bots=True, slot="1d").values.tolist() == [1, 2, 1, 0]
    activity = counts.activity
    assert activity.users == 3
    assert activity.distribution(10).to_dict() == {0: 6 / 8, 1: 1 / 8, 2: 1 / 8}
    assert activity.distribution(50).equals(activity.distribution(10))
    assert activity.distribution(200).to_dict() == {0: 3 / 4, 1: 1 / 4, 2: 0}
    drawn = activity.sample(np.array([10, 1000]), 20_000, np.random.default_rng(0))
    assert drawn.mean(axis=0) == pytest.approx([3 / 8, 1 / 4], abs=4 * 0.7 / np.sqrt(20_000))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("d,a,b\n2021-03-01,1,2\n2021-03-02,5,4\n", {}, "column=...: 'a', 'b'"),
        ("d,a\n2021-03-01,1\n", {"column": "z"}, "no single column that matches 'z'"),
        ("a,b,n\n2021-03-01,2021-04-01,1\n2021-03-02,2021-04-05,1\n", {}, "roles={'time': ...}"),
        ("d,n\n2021-03-01,0\n2021-03-02,0\n", {}, "all zero"),
        ("d,n\n2021-03-01,4\n2021-03-02,4\n", {"cumulative": True}, "constant"),
        ("d,n\n2021-03-01,4\n2021-03-02,3\n", {"cumulative": True}, "falls at 2021-03-02"),
        ("d,n\n2021-03-01,4\n2021-03-02,-3\n", {}, "Row 3 .* negative"),
        ("d,n\n2021-03-01,4\n2021-03-02,3\n", {"start": "2022-01-01"}, "outside the data"),
        ("d,n\n2021-03-01,4\n2021-03-02,3\n", {"start": "soon"}, "start is 'soon'"),
        ("d,n\n2021-03-01,4\n2021-03-02,3\n", {"slot": "6h"}, "whole multiple"),
        ("d,n\n2021-03-01,4\n2021-03-02,3\n", {"slot": "often"}, "such as 30min"),
        ("d,n\n2021-03-01,4\n2021-03-01,3\n", {}, "repeated .* rows 2 and 3"),
        ("d,n\n01/02/2021,4\n02/02/2021,3\n03/02/2021,3\n", {}, "day_first=True"),
        ("d;n\n2021-03-01;1.234\n2021-03-02;2.345\n", {}, "decimal=','"),
        ("d,n\n2021-03-01,4\n2021-03-02,1,234\n", {}, "Row 3 .* more cells"),
        ("d,n\n2021-03-01,4\n2021-03-02,5\n2021-03-03,7\n2021-03-04,many\n", {}, "Row 5 has 'many'"),
        ("d,n\n2021-03-01,4\n2021-03-02,5\n2021-02-30,7\n", {}, "Row 4 has '2021-02-30'"),
        ("d,n\n2021-03-01 01:00,4\n2021-03-01 02:00,5\n2021-03-01 03:00,5\n9999-01-01 00:00,7\n", {}, "Too many slots.*9999"),
        ("d,n\n2021-03-01 01:00,4\n2021-03-01 02:00,5\n2021-03-01 03:07,7\n", {}, "not evenly spaced"),
        ("d,n\n2021-03-01,\n2021-03-02,\n", {}, "no column of numbers"),
        ("d,n\n2021-03-01,4 k\n2021-03-02,5 k\n", {}, "no column of numbers"),
        (POSTS, {"country": "FR"}, "commonest countries are 'IT', 'DE'"),
        (POSTS, {"topic": "zebra"}, "all zero"),
    ],
)  # fmt: skip
def test_bad_input_names_its_cause(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("shape", ["columns", "long", "wide"])
def test_every_series_of_a_table_is_loaded(shape):
    table = pd.DataFrame(
        {"north": [1, 5, 2, 9], "south": [4, 4, 7, 1]}, [f"2024-03-1{day}" for day in range(4)]
    )
    table = table.rename_axis(index="day", columns="region")
    forms = {
        "columns": table.reset_index(),
        "long": table.stack().rename("count").reset_index(),
        "wide": table.T.reset_index(),
    }
    found = load_columns(forms[shape])
    assert {name: each.values.tolist() for name, each in found.items()} == table.to_dict("list")
    assert found["south"].name.startswith("south in")
