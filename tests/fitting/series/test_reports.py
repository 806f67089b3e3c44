"""Files with several tables, numbers whose marks mislead, and times beyond the calendar."""

import pytest

from awarenet import InputError

DAYS = "".join(f"2021-03-0{day},{{0}}{day}\n" for day in range(1, 6))
VIEWS, USERS = "Date,Views\n" + DAYS.format(1), "Date,Users\n" + DAYS.format(2)
PAGES = "Page,Views\n/home,30\n/shop,20\n/help,10\n"


@pytest.mark.parametrize("between", ["\n", ",\n,\n", "# Start date: 20210301\n", "\nA title\n"])
def test_tables_below_one_another(read, between):
    report = between.join([PAGES, VIEWS, "Channel,Sessions\n", USERS])
    assert read(report, column="views").values.tolist() == [11, 12, 13, 14, 15]
    assert read(report, column="Users").values.tolist() == [21, 22, 23, 24, 25]
    assert read(between.join([PAGES, USERS, PAGES])).values.tolist() == [21, 22, 23, 24, 25]
    with pytest.raises(InputError, match="'Date, Users': sheet=4"):
        read(report)
    assert read(report, sheet=4).values.tolist() == [21, 22, 23, 24, 25]
    broken = report.replace("2021-03-04,24", "2021-03-04,-1")
    with pytest.raises(InputError, match=f"Row {broken.splitlines().index('2021-03-04,-1') + 1} "):
        read(broken, sheet=4)


def test_blank_lines_within_one_table_do_not_split_it(read):
    assert read(VIEWS.replace("2021-03-04", "\n2021-03-04")).values.sum() == 65
    for day in "123":
        with pytest.raises(InputError, match="several tables"):
            read(VIEWS.replace(f"2021-03-0{day}", f"\n2021-03-0{day}") + "\n" + USERS)
    assert read(VIEWS + "\n" + VIEWS.replace("-03-0", "-03-1")).values[-1] == 15
    quoted = "".join(f'2021-03-0{day} 10:0{day},"Scores\n\n{VIEWS}"\n' for day in range(1, 5))
    assert read("time,text\n" + quoted, slot="1d").values.tolist() == [1, 1, 1, 1]


def test_tables_side_by_side_keep_their_own_dates(read):
    rows = [f"2021-03-0{day},1{day},,2021-04-0{day},2{day}\n" for day in range(1, 6)]
    text = "Date,Views,,Date,Users\n" + "".join(rows) + ",,,2021-04-06,26\n"
    views, users = read(text, column="Views"), read(text, column="Users")
    assert (str(views.times()[0])[:10], views.values.tolist()) == ("2021-03-01", [11, 12, 13, 14, 15])
    assert (str(users.times()[0])[:10], users.values.sum()) == ("2021-04-01", 141)


@pytest.mark.parametrize(
    ("delimiter", "cells", "values"),
    [
        (";", "9800 12.500 8100 10.037", [9800, 12500, 8100, 10037]),
        (",", "1500 1,037 900", [1500, 1037, 900]),
        (";", "1500 1,037 900", None),
        (";", "1500 1.037 2.112 3.204 900", None),
        (";", "900 1,037 1.125", None),
        (",", "950 1.037 1.2 870 2.114 990", None),
        (",", "950.0 1.037 1.2 870.0 2.114 990.0", None),
        (",", "3 1.037 1.2 8 2.114 9", [3, 1.037, 1.2, 8, 2.114, 9]),
    ],
)
def test_thousands_are_never_taken_for_decimals_in_silence(read, delimiter, cells, values):
    text = f"day{delimiter}n\n" + "".join(
        f'2021-03-0{i}{delimiter}"{cell}"\n' for i, cell in enumerate(cells.split(), 1)
    )
    if values is None:
        with pytest.raises(InputError, match="decimal="):
            read(text)
    else:
        assert read(text).values.tolist() == values


def test_huge_timestamps_are_nanoseconds_or_refused(read):
    assert (
        str(read("timestamp,n\n1614556800000000000,1\n1614643200000000000,2\n").times()[1])[:10]
        == "2021-03-02"
    )
    with pytest.raises(InputError, match="calendar"):
        read("timestamp,n\n70000000000000,1\n70000000086400,2\n")


def test_the_decimal_mark_holds_for_followers_too(read):
    text = (
        "time;user;followers\n2021-03-01 10:05;a;1.200\n2021-03-01 17:31;b;3.450\n2021-03-02 09:12;a;1.200\n"
    )
    assert read(text, decimal=",").activity.followers.tolist() == [1200, 3450]


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ("1614556800 1614643200 1614729600 1614816000000", {}, "Row 5 .* far from the other times"),
        ("1614556800 1614643200 1614729600 -62135596800", {}, "Row 5 .* far from the other times"),
        ("1614556800 1614643200 1614729600 290000000000", {}, "Row 5 .* far from the other times"),
        ("20210301 20210302 20210303 2021030400000", {}, "Row 5 .* far from the other times"),
        ("1e300 2e300 3e300", {}, "Row 2 .* calendar"),
        ("1 2 99999999999999999999999", {}, "Row 4 .* calendar"),
        ("9999-12-29 9999-12-30 9999-12-31", {}, "after the year 9999"),
        ("9999-12-31T22:00-08:00 9999-12-31T23:00-08:00", {}, "Row 2 .* calendar"),
        ("2021-03-01T10:00 9999-12-31T23:00", {"timezone": "Asia/Tokyo"}, "Row 3 .* calendar"),
        ("2021-03-01 2021-03-02", {"slot": "9000y"}, "after the year 9999"),
        ("2021-03-01 2021-03-02", {"slot": "1" + "0" * 30 + "mo"}, "longer than the calendar"),
    ],
)
@pytest.mark.parametrize("posts", [False, True])
def test_times_beyond_the_calendar_are_refused(read, times, options, message, posts):
    with pytest.raises(InputError, match=message):
        read("time,n\n" + "".join(f"{time},5\n" for time in times.split()), posts=posts, **options)
