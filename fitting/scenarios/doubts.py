"""The ways in which a comparison of scenarios could mislead, each as a warning."""

from collections.abc import Iterator

import numpy as np

from abm.experiments.scans.plan import Setting
from abm.support.arrays import Array
from abm.support.terms import term
from fitting.scenarios.pairs import BASE, Pairs

_FEWEST_PAIRS = 50  # with fewer, the band holds less than 87% of further differences


def doubts(plan: Pairs, measure: str, values: Array, curves: Array) -> Iterator[str]:
    """``values`` is [base or scenario, pair, part], and ``curves`` is [base or scenario, pair, time]."""
    pairs, draws = values.shape[1], len(plan.settings[BASE])
    for place, name in enumerate(list(plan.settings)[1:], 1):
        settings = zip(plan.settings[BASE], plan.settings[name], strict=True)
        if late := sum(_is_late(base, scenario, plan.steps) for base, scenario in settings):
            yield (
                f"In the scenario {name!r}, a changed broadcast starts too late to act before the last step"
                + f", in {late:,} of {draws:,} draws" * (late < draws)
                + f". To see its effect, raise {term('steps')} or lower {term('tau')}."
            )
        elif all(np.array_equal(each[place], each[0], equal_nan=True) for each in (values, curves)):
            yield (
                f"The scenario {name!r} changed no run. Its changes are too small, "
                "or they change an option that has no effect in this model."
            )
        if lost := int(np.isnan(values[place, :, 0] - values[0, :, 0]).sum()):
            yield (
                f"In the scenario {name!r}, {lost:,} of {pairs:,} pairs have no {measure} and are left out. "
                f"The other pairs may not be typical. Raise {term('steps')}, or choose another {term('measure')}."
            )
    if plan.shares and np.isnan(values[:, :, 1:]).all():
        yield f"{measure} has no separate value for each group. For results by group, choose another {term('measure')}."
    if pairs < _FEWEST_PAIRS:
        yield f"With only {pairs} pairs, the bands tend to be too narrow. Use {term('runs', _FEWEST_PAIRS)} or more."


def _is_late(base: Setting, scenario: Setting, steps: int) -> bool:
    """Whether the run ends before a broadcast that the scenario changes, adds or removes."""
    old, new = base.parameters.broadcasts, scenario.parameters.broadcasts
    differing = [each for each in new if each not in old] or [each for each in old if each not in new]
    return any(each.first_heard >= steps for each in differing)
