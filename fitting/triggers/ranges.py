"""The ranges of the bursts model's parameters, in the user's units."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from abm.support.errors import InputError
from fitting.series.counts import Counts
from fitting.swarms.ranges import Ranges, narrowed

_DRIFT_STEP = 0.3  # the prior standard deviation of the log background's step from knot to knot; a judgement
_HEAVIEST_TAIL = 1 / 3  # the least exponent of a tail, unless the user sets one; a judgement


def given_ranges(counts: Counts, bounds: Mapping[str, Any], fixed: Mapping[str, Any]) -> Ranges:
    """The user's ranges, checked. Setting the background turns the drift off, and setting the fade turns tails off."""
    names = {"lambda" if name == "lam" else name for name in (*bounds, *fixed)}
    ceilings = {"zealots": 0.999, "initial": 1.0}
    ranges = narrowed(default_ranges(counts, {}), ceilings, counts, bounds, fixed, unlimited=("tail",))
    given = {name: ranges[name] for name in names}
    for name, why in (
        ("zealots", "cannot estimate the zealots separately from the rates"),
        ("drift", "does not estimate the size of the drift"),
    ):
        if name in given and given[name][0] != given[name][1]:
            raise InputError(f"The bursts model {why}. Fix {name} at one value, and do not bound it.")
    if "tail" in given and given["tail"][0] < 0.01:
        raise InputError(
            f"tail is {given['tail'][0]:g}; give an exponent of 0.01 or more, or inf for no tail."
        )
    implied = {"background": ("drift", (0.0, 0.0)), "fade": ("tail", (math.inf, math.inf))}
    return dict(implied[name] for name in implied.keys() & names) | given


def default_ranges(counts: Counts, given: Ranges) -> Ranges:
    """Wide ranges that scale with the series' slot, length and peak. Their factors are judgements."""
    values, span = counts.values[counts.observed], float(counts.elapsed[-1])
    slot = span / len(counts)
    peak, rate = float(values.max()) / slot, (1e-5 / span, 20 / slot)
    # A background far below the lowest mean of three slots would swell the shares.
    lowest = np.convolve(values, np.ones(3) / 3, "valid").min()
    typical = min(np.median(values[values > 0]), values.mean())
    ranges = {
        "background": (max(lowest / 2, 1e-4 * typical) / slot, 2 * peak),
        "scale": (1e-3 * peak, 1e4 * peak),
        "initial": (1e-7, 1.0),
        "lambda": rate,
        "mu": rate,
        "tau": (0.0, span - 0.2 * slot),
        "beta": (1e-10 / slot, 3 / slot),  # any stronger, and slots could not show the rise
        "fade": (0.1 * slot, 30 * span),
        "tail": (_HEAVIEST_TAIL, math.inf),
        "lead": (slot, span / 2),  # any shorter, and it would be the rise of a sudden burst
        "drift": (_DRIFT_STEP, _DRIFT_STEP),
        "zealots": (0.5, 0.5),  # a series cannot tell them from the rates and the scale
    } | given
    free = 1 - ranges["zealots"][0]
    return ranges | {"initial": (min(ranges["initial"][0], free), min(ranges["initial"][1], free))}
