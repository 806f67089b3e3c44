"""Broadcasts whose times are dates, on timed contacts."""

import numpy as np
import pandas as pd
import pytest

from abm import AwarenetWarning, Broadcast, InputError, Parameters, load_network, simulate
from tests.abm.networks.contact_cases import SECONDS, TABLE, TIMES


@pytest.mark.parametrize(
    ("broadcast", "words"),
    [
        (Broadcast(tau=int(SECONDS[3])), "plain number counts steps.* That time is step 1[.]"),
        (Broadcast(tau=20210314), "plain number counts steps.* Write a date as"),
        (Broadcast(tau="2021-03-13 22:40", stop="2021-03-13 22:50"), "never acts"),
    ],
)
def test_a_broadcast_that_misses_the_contacts_gets_a_warning(broadcast, words):
    network = load_network(TABLE.assign(time=SECONDS), window="1h")
    with pytest.warns(AwarenetWarning, match=words):
        simulate(network, Parameters(initial=0.5, broadcasts=[broadcast]), seed=1)


def test_an_onset_may_be_a_date():
    def onset(network, date):
        news = Parameters(initial=0, broadcasts=[Broadcast(tau=date)])
        return simulate(network, news, seed=1).parameters.broadcasts[0].tau

    naive, unix = (load_network(TABLE.assign(time=each), window="1h") for each in (TIMES, SECONDS))
    in_rome = load_network(TABLE.assign(time=SECONDS), window="1h", timezone="Europe/Rome")
    assert onset(naive, "2021-03-14") == onset(unix, pd.Timestamp("2021-03-14")) == 1.5
    assert onset(in_rome, "2021-03-14 01:00") == onset(unix, "2021-03-14T09:00+09:00") == 1.5
    assert onset(load_network(naive, window="30min"), np.datetime64("2021-03-14")) == 3
    with pytest.warns(AwarenetWarning, match="nobody meets any more"):
        onset(naive, "2022-03-14")
    for network, date, words in (
        (naive, "2021-03-13", "contacts run from 2021-03-13T22:30:00"),
        (naive, "2021-03-14T09:00Z", "have none"),
        (naive, "04/03/2021", "a date such as"),
        ("karate", "2021-03-14", "karate has no timed contacts"),
        (load_network(TABLE.assign(time=range(6)), window=1), "2021-03-14", "plain numbers"),
    ):
        with pytest.raises(InputError, match=words):
            onset(network, date)


def test_media_on_other_dates_than_the_contacts_get_a_warning():
    def run(start, slot, **onset):
        values = pd.Series(1.0, pd.date_range(start, periods=4, freq=slot))
        news = Parameters(initial=0, broadcasts=[Broadcast.measured(values, **onset)])
        simulate(load_network(TABLE.assign(time=TIMES), window="1h"), news, seed=1)

    run("2021-03-14 01:30", "1h", tau="2021-03-14 01:30")
    with pytest.warns(AwarenetWarning, match="use tau=3"):
        run("2021-03-14 01:30", "1h")
    with pytest.warns(AwarenetWarning, match="lasts 1d"):
        run("2021-03-13 22:30", "24h")
