"""One known series, in the ways in which programs write its times, and with what they put around it."""

import json

import numpy as np
import pandas as pd
import pytest

from awarenet import InputError

COUNTS = np.random.default_rng(0).integers(5, 60, 40).tolist()
DAYS, WEEKS, HOURS = (pd.date_range("2020-10-05", periods=40, freq=each) for each in ("D", "7D", "h"))
POSTS = pd.DatetimeIndex(
    [day + pd.Timedelta(seconds=1399 * i + 7) for day, n in zip(DAYS, COUNTS, strict=True) for i in range(n)]
)


def table(head, times, top="", end=""):
    return f"{head}\n{top}" + "".join(f"{time},{n}\n" for time, n in zip(times, COUNTS, strict=True)) + end


def records(make, times=POSTS):
    return "".join(json.dumps(make(i, time)) + "\n" for i, time in enumerate(times.strftime("%FT%TZ")))


SWAPPED = [day.strftime("%Y-%d-%m" if day.day <= 12 else "%d/%m/%Y") for day in DAYS]
TWEETS = records(lambda i, time: {"id": i, "created_at": time, "text": "x"})
FILES = {
    "year first": (table("date,n", DAYS.strftime("%y-%m-%d")), DAYS),
    "half swapped": (table("date,n", SWAPPED), DAYS),
    "week as a number": (table("week,n", WEEKS.strftime("%G%V")), WEEKS),
    "week with a dash": (table("year_week,n", WEEKS.strftime("%G-%V")), WEEKS),
    "year and week": (table("year,week,n", WEEKS.strftime("%G,%V")), WEEKS),
    "date and hour": (table("date,hour,n", HOURS.strftime("%F,%H")), HOURS),
    "a. m.": (
        table("date,n", HOURS.strftime("%F %I:%M %p").str.replace("AM", "a. m.").str.replace("PM", "p. m.")),
        HOURS,
    ),
    "a late logger": (table("time,n", HOURS + pd.to_timedelta(np.arange(40) % 4, "s")), HOURS),
    "local midnights in UTC": (
        table("date,n", DAYS.tz_localize("Europe/Rome").tz_convert("UTC")),
        DAYS - pd.Timedelta("2h"),
    ),
    "total on top": (table("date,n", DAYS.date, top=f"Total,{sum(COUNTS)}\n"), DAYS),
    "total with no name": (table("date,n", DAYS.date, end=f",{sum(COUNTS)}\n"), DAYS),
    "joined files": (table("date,n", DAYS.date).replace("2020-11-01", "date,n\n2020-11-01"), DAYS),
    "pandas' JSON": (
        json.dumps({int(day.timestamp() * 1000): n for day, n in zip(DAYS, COUNTS, strict=True)}),
        DAYS,
    ),
    "lists of one": (records(lambda i, time: {"time": time, "value": [COUNTS[i]]}, DAYS), DAYS),
    "indexed later": (
        records(
            lambda i, time: {
                "record": {"createdAt": time, "text": "x"},
                "indexedAt": f"2021-01-01T00:00:{i % 60:02}Z",
                "uri": i,
            }
        ),
        DAYS,
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_the_series_comes_back(read, name):
    content, times = FILES[name]
    counts = read(content, slot="1d" if '"text"' in content else None)
    assert counts.values.tolist() == COUNTS
    assert counts.edges[:-1].tolist() == [time.timestamp() for time in times]


def test_yearly_dates_with_short_years_stay_yearly(read):
    assert len(read("date,n\n" + "".join(f"01.01.{year},5\n" for year in range(10, 22)))) == 12


def test_decimals_beside_small_whole_numbers_are_no_thousands(read):
    assert read("t,rate\n1,1.125\n2,2\n3,3.375\n4,1\n5,4\n").values.tolist() == [1.125, 2, 3.375, 1, 4]


def test_a_daily_row_of_followers_is_not_taken_for_a_post(read):
    content = table("date,username,followers", DAYS.strftime("%F,bob"))
    with pytest.raises(InputError, match="column='followers'"):
        read(content)
    assert read(content, column="followers").values.tolist() == COUNTS


def test_times_that_a_spreadsheet_rounded_are_refused(read):
    with pytest.raises(InputError, match="rounded"):
        read("created_utc,author\n" + "".join(f"{time.timestamp():.5E},u\n" for time in POSTS))


def test_two_rows_out_of_order_are_not_the_clocks_going_back(read):
    moments = pd.date_range("2021-10-30 20:00", periods=600, freq="61s", tz="UTC")
    local = sorted(moments.tz_convert("Europe/Rome").strftime("%F %T"))
    i = next(i for i, text in enumerate(local) if " 02:10" in text)
    local[i], local[i + 4] = local[i + 4], local[i]
    counts = read("time,text\n" + "".join(f"{time},x\n" for time in local), slot="1h", timezone="Europe/Rome")
    assert np.isnan(counts.values).sum() == 2
    assert np.nanmax(counts.values) <= 60
