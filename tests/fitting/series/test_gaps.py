"""Slots that a file leaves out, and periods that were not over when it was made."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from awarenet import InputError, load_columns, load_series
from fitting.series.gaps import cautions

DOUBTFUL = Path(__file__).parents[2] / "samples/doubtful"


@pytest.mark.parametrize("spacing", ["D", "h", "7D", "MS"])
@pytest.mark.parametrize("rate", [0.08, 0.4, 2.5])
def test_the_zeros_that_wikimedia_leaves_out_come_back(read, spacing, rate):
    views = np.r_[1, np.random.default_rng(1).poisson(rate, 148), 1]
    times = pd.date_range("2011-03-01", periods=150, freq=spacing)
    items = [{"timestamp": f"{t:%Y%m%d%H}", "views": int(n)} for t, n in zip(times, views, strict=True) if n]
    text = json.dumps({"items": items})
    counts = read(text, gaps="zero")
    assert (counts.values.tolist(), cautions(counts)) == (views.tolist(), [])
    assert (counts.times()[:-1] == times).all()
    assert_array_equal(read(text, gaps="missing").values, np.where(views, views, nan))
    try:
        said = cautions(read(text))[0]
    except InputError as error:
        said = str(error)
    assert "gaps='zero'" in said


def test_gaps_among_large_counts_or_beside_a_zero_raise_no_doubt(read):
    assert not cautions(load_series(DOUBTFUL / "nights_missing.csv"))
    assert not cautions(read("t,n\n1,1\n2,0\n4,2\n5,1\n"))
    assert cautions(read("t,n\n1,1\n2,1\n4,2\n5,1\n"))
    assert not cautions(read("t,n\n1,1\n2,1\n4,2\n5,1\n", gaps="missing"))


@pytest.mark.parametrize("command", ["series", "forecast --seed 1", "fit --triggers 0 --seed 1"])
def test_every_command_names_the_cure(cli, command):
    printed = cli(command, DOUBTFUL / "zero_days_left_out.csv")
    assert "--gaps zero" in " ".join((printed.out + printed.err).split())


@pytest.mark.parametrize(
    ("text", "options", "values"),
    [
        ("t,n\n1,4\n2,NA\n3,\n5,6\n", {}, [4, nan, nan, 0, 6]),
        ("t,n\n1,4\n2,5\n3,1\n6,6\n", {"end": 5}, [4, 5, 1, 0, 0]),
        ("t,n\n1,4\n2,5\n3,1\n6,6\n", {"end": 99, "slot": 2}, [9, 1, 6]),
        ("t,n\n1,4\n2,5\n5,8\n6,9\n", {"cumulative": True}, [4, 1, 0, 0, 3, 1]),
        ("t,a,b\n1,4,1\n2,,3\n3,NA,1\n4,2,7\n", {"column": "a"}, [4, 0, nan, 2]),
        ("page,2021-03-01,2021-03-02,2021-03-03,2021-03-05\nSun,3,,1,2\n", {}, [3, 0, 1, 0, 2]),
    ],
)
def test_only_what_is_absent_becomes_zero(read, text, options, values):
    assert_array_equal(read(text, gaps="zero", **options).values, values)


def test_a_slot_with_no_post_at_all_can_be_missing(read):
    text = "time,text\n2021-03-01 10:05,sun\n2021-03-02 11:07,rain\n2021-03-04 09:30,sun\n"
    assert_array_equal(read(text, topic="sun", slot="1d").values, [1, 0, 0, 1])
    assert_array_equal(read(text, topic="sun", slot="1d", gaps="missing").values, [1, 0, nan, 1])
    with pytest.raises(InputError, match="zero, missing"):
        read(text, gaps=0)


@pytest.mark.parametrize(
    ("name", "no", "yes"),
    [("isPartial", False, True), ("is_partial", 0, 1), ("partial_data", None, "true"), ("complete", 1, 0)],
)
def test_a_period_that_is_marked_as_unfinished_is_missing(name, no, yes):
    table = pd.DataFrame({"date": pd.date_range("2021-03-01", periods=4), "sun": [9, 7, 8, 1]})
    marked = table.assign(**{name: [no, no, no, yes]})
    assert_array_equal(load_series(marked, gaps="zero").values, [9, 7, 8, nan])
    assert list(load_columns(marked.assign(moon=[5, 4, 6, 2]))) == ["sun", "moon"]
    assert_array_equal(load_series(table.assign(**{name: no})).values, [9, 7, 8, 1])
    assert_array_equal(load_series(table).values, [9, 7, 8, 1])


def test_a_flag_about_something_else_marks_nothing(read):
    assert read("t,n,finished\n1,4,1\n2,5,0\n3,1,1\n4,6,0\n", column="n").values.tolist() == [4, 5, 1, 6]


@pytest.mark.parametrize(
    ("spacing", "before", "zone"),
    [
        ("h", "0s", "UTC"),
        ("D", "1s", "Europe/Rome"),
        ("7D", "1D", None),
        ("MS", "1D", None),
        ("MS", "0s", None),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_last_period_that_ends_early_is_missing(spacing, before, zone, order):
    # The last day is the one on which the clocks go forward, and the last month is a February.
    edges = pd.date_range(
        end="2021-03-01" if spacing == "MS" else "2021-03-29", periods=9, freq=spacing, tz=zone
    )
    table = pd.DataFrame({"start": edges[:-1], "end": edges[1:] - pd.Timedelta(before), "n": [50] * 7 + [3]})
    assert load_series(table[::order]).values.tolist() == [50] * 7 + [3]
    table.loc[7, "end"] -= (edges[-1] - edges[-2]) / 4
    assert_array_equal(load_series(table[::order]).values, [50] * 7 + [nan])


def test_posts_that_stop_within_a_slot():
    posts = pd.DataFrame({"time": pd.date_range("2021-03-01", periods=400, freq="15min"), "text": "x"})
    counts = load_series(posts, slot="1d")
    assert counts.values.tolist() == [96] * 4 + [16]
    assert "end='2021-03-04T23:59:59'" in cautions(counts)[0]
    whole = load_series(posts, slot="1d", end="2021-03-04T23:59:59")
    assert (whole.values.tolist(), whole.notes) == ([96] * 4, ())
    assert_array_equal(load_series(posts, slot="1d", end="2021-03-03 06:00").values, [96, 96, nan])


def test_a_few_days_may_be_evenly_spaced_by_chance(read):
    def table(days):
        return "date,views\n" + "".join(f"2023-01-{day:02},3\n" for day in days)

    counts = read(table([2, 4, 6, 10, 12, 16, 20]), gaps="zero", slot="1d")
    assert (len(counts), counts.values.sum()) == (19, 21)
    assert read(table([1, 11, 31]), gaps="zero", slot="1mo").values.tolist() == [9]
    for days, slot in (([2, 9, 16, 23, 30], "1d"), ([2, 3, 4], "12h")):
        with pytest.raises(InputError, match="do not add up"):
            read(table(days), gaps="zero", slot=slot)
