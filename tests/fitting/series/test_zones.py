"""Time zones, against pandas' own conversions."""

import numpy as np
import pandas as pd
import pytest

from abm import InputError
from fitting import fit, load_series

AUTUMN = {"Europe/Rome": "2021-10-31", "America/Chicago": "2021-11-07", "Australia/Sydney": "2021-04-04"}


@pytest.fixture
def read(tmp_path):
    def read(times, counts=None, **options):
        other = {"user": "ann"} if counts is None else {"n": counts}
        pd.DataFrame({"time": times, **other}).to_csv(tmp_path / "t.csv", index=False)
        return load_series(tmp_path / "t.csv", **options)

    return read


def noise(day, posts=6000, days=4):
    seconds = np.sort(np.random.default_rng(0).integers(days * 86400, size=posts))
    return pd.Timestamp(day, tz="UTC") - pd.Timedelta(days=days // 2) + pd.to_timedelta(seconds, "s")


def tally(times, length):
    return pd.Series(1, times.tz_localize(None)).resample(length).sum()


def assert_same(counts, wanted):
    assert counts.values.tolist() == wanted.tolist()
    assert (counts.times()[:-1] == wanted.index).all()


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Asia/Kathmandu", "America/St_Johns", "Europe/Rome"])
@pytest.mark.parametrize(
    "form", ["%Y-%m-%dT%H:%M:%S%z", "%a %b %d %H:%M:%S %z %Y", "%d %b %Y %H:%M:%S GMT%z", "iso"]
)
def test_an_offset_counts_with_its_sign_and_its_minutes(read, zone, form):
    def spelled(times):
        local = times.tz_convert(zone)
        return [time.isoformat() for time in local] if form == "iso" else local.strftime(form)

    times = noise("2021-10-31", 500)
    assert_same(read(spelled(times), slot="15min"), wanted := tally(times, "15min"))
    assert_same(read(spelled(wanted.index.tz_localize("UTC")), wanted.to_numpy()), wanted)


def test_an_offset_of_minutes_alone_keeps_its_sign(read):
    counts = read(["2021-03-01T10:00-00:30", "2021-03-01T11:00-00:30"], [1, 2])
    assert str(counts.times()[0]).startswith("2021-03-01T10:30")


@pytest.mark.parametrize("zone", AUTUMN)
@pytest.mark.parametrize("order", [1, -1])
def test_the_rows_order_tells_the_repeated_hour_apart(read, zone, order):
    times = noise(AUTUMN[zone])
    clock = times.tz_convert(zone).strftime("%Y-%m-%d %H:%M:%S")[::order]
    assert_same(read(clock, timezone=zone, slot="1h"), tally(times, "1h"))


@pytest.mark.parametrize("zone", AUTUMN)
def test_in_no_order_the_repeated_hour_is_missing_and_is_no_trigger(read, zone):
    times = noise(AUTUMN[zone])
    clock = np.random.default_rng(1).permutation(times.tz_convert(zone).strftime("%Y-%m-%d %H:%M:%S"))
    counts, wanted = read(clock, timezone=zone, slot="1h"), tally(times, "1h")
    known = ~np.isnan(counts.values)
    assert (counts.values[known] == wanted[known]).all()
    assert len(set(wanted.index[~known].tz_localize("UTC").tz_convert(zone).hour)) == 1
    assert (~known).sum() == 2
    assert "2 slots are missing" in " ".join(counts.notes)
    assert not fit(counts, seed=1).triggers
    assert_same(read(clock, timezone=zone, slot="1d"), tally(times, "1D"))


def test_the_zones_names_tell_the_repeated_hour_apart(read):
    times = noise(AUTUMN["America/Chicago"])
    clock = np.random.default_rng(1).permutation(
        times.tz_convert("America/Chicago").strftime("%Y-%m-%d %H:%M:%S %Z")
    )
    with pytest.raises(InputError, match="zone CST, which is ambiguous"):
        read(clock, slot="1h")
    assert_same(read(clock, timezone="America/Chicago", slot="1h"), tally(times, "1h"))


@pytest.mark.parametrize("form", ["%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "spreadsheet"])
def test_a_zone_applies_to_times_written_as_numbers(read, form):
    wanted = tally(noise("2021-10-31"), "1h")
    local = wanted.index.tz_localize("UTC").tz_convert("Europe/Rome").tz_localize(None)
    cells = (
        (local - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
        if form == "spreadsheet"
        else local.strftime(form)
    )
    assert_same(read(cells, wanted.to_numpy(), timezone="Europe/Rome"), wanted)


def test_unix_times_are_in_utc_whatever_the_zone(read):
    counts = read([1615766400, 1615770000], [1, 2], timezone="Asia/Tokyo")
    assert str(counts.times()[0]).startswith("2021-03-15T00:00")
    assert "has no effect" in counts.notes[0]


@pytest.mark.parametrize(
    ("name", "zone", "hour"),
    [("CST", "Asia/Shanghai", 4), ("IST", "Asia/Jerusalem", 10), ("MSK", "Europe/Moscow", 9)],
)
def test_a_zones_name_that_is_not_known_leaves_a_note(read, name, zone, hour):
    times = [f"2021-03-01 {hour}:00 {name}" for hour in (12, 13)]
    counts = read(times, [1, 2])
    assert name in counts.notes[0]
    assert pd.Timestamp(counts.times()[0]).hour == 12
    assert pd.Timestamp(read(times, [1, 2], timezone=zone).times()[0]).hour == hour


@pytest.mark.parametrize("option", ["timezone", "day_zone"])
@pytest.mark.parametrize(
    "zone", ["Europe", "Europe/", "../etc", "", "Mars/Olympus", "zone.tab", "x" * 300, "a\0"]
)
def test_a_bad_zone_is_refused(read, option, zone):
    with pytest.raises(InputError, match=f"{option}.* is unknown"):
        read(["2021-03-01 10:00", "2021-03-01 11:00"], [1, 2], **{option: zone})


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/Rome", "America/Chicago"])
@pytest.mark.parametrize("hourly", [False, True])
def test_days_are_cut_in_the_zone_that_is_chosen(read, zone, hourly):
    times = noise("2021-11-03", days=14)
    hours = tally(times, "1h")
    stamps, counts = (hours.index.tz_localize("UTC"), hours.to_numpy()) if hourly else (times, None)
    cells = [time.isoformat() for time in stamps.tz_convert("Asia/Tokyo")]
    window = {"slot": "1d", "start": "2021-10-29", "end": "2021-11-08"}
    days = slice(window["start"], window["end"])
    assert_same(read(cells, counts, day_zone=zone, **window), tally(times.tz_convert(zone), "1D")[days])
    assert_same(plain := read(cells, counts, **window), tally(times, "1D")[days])
    assert "day_zone" in " ".join(plain.notes)


def test_times_with_no_zone_cannot_be_moved_to_another(read):
    times = noise("2021-03-01", 300)
    clock = times.strftime("%Y-%m-%d %H:%M:%S")
    with pytest.raises(InputError, match=r"give their zone with timezone"):
        read(clock, slot="1d", day_zone="Asia/Tokyo")
    wanted = tally(times.tz_convert("Asia/Tokyo"), "1D")
    assert_same(read(clock, slot="1d", day_zone="Asia/Tokyo", timezone="UTC"), wanted)
