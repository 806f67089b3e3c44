"""A made-up day at a school: who meets whom, when, and where."""

from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import pandas as pd

from abm.networks.loading import load_network
from abm.networks.network import Network
from abm.support.seeds import uniform

SCHOOL = "school-day.csv"  # the name of the network, and of its file under Share
SCHOOL_OPTIONS: dict[str, Any] = {"window": "10min", "layer_column": "place", "nodes": "pupils.csv"}
_CLASSES, _PUPILS = "ABCD", 20
_PERIODS = [  # the place, the number of ten-minute windows, and how many pupils are together
    ("lesson", 12, 2), ("yard", 2, 2), ("lesson", 10, 2), ("canteen", 5, 3), ("lesson", 9, 2), ("yard", 2, 2),
]  # fmt: skip


def _pupils() -> pd.DataFrame:
    rows = [(f"{name}{number}", name) for name in _CLASSES for number in range(1, _PUPILS + 1)]
    return pd.DataFrame(rows, columns=["pupil", "class"])


def _contacts() -> pd.DataFrame:
    """In lessons, pupils talk within their class. The yard mixes two classes, and the canteen mixes all four."""
    pupils = _pupils()["pupil"].tolist()
    mixed = {"lesson": _PUPILS, "yard": 2 * _PUPILS, "canteen": len(pupils)}
    windows = [
        (period, place, size) for period, (place, length, size) in enumerate(_PERIODS) for _ in range(length)
    ]
    rows = []
    for window, (period, place, size) in enumerate(windows):
        time = f"2024-03-04 {8 + window // 6:02}:{window % 6}0"
        key = 100 + window if place == "lesson" else period  # in a break, the same pupils stay together
        luck = {pupil: uniform(key, i) for i, pupil in enumerate(pupils)}
        for first in range(0, len(pupils), mixed[place]):
            crowd = sorted(pupils[first : first + mixed[place]], key=luck.__getitem__)
            talking = crowd[: len(crowd) * 3 // 5]
            for seat in range(0, len(talking), size):
                rows += [
                    (time, *pair, place) for pair in combinations(sorted(talking[seat : seat + size]), 2)
                ]
    return pd.DataFrame(rows, columns=["time", "source", "target", "place"])


SCHOOL_FILES = {
    SCHOOL: _contacts,
    SCHOOL_OPTIONS["nodes"]: _pupils,
}  # the script of a run needs these beside it


@cache
def school_day() -> Network:
    """Of the reader's notes, only the one on the windows concerns a visitor."""
    options = SCHOOL_OPTIONS | {"nodes": _pupils()}
    network = load_network(_contacts(), **options)
    return replace(network, name=SCHOOL, notes=tuple(each for each in network.notes if "windows" in each))
