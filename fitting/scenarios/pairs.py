"""The plan of all runs: the base and each scenario, for each draw of the base. Every mistake is found here."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from abm.experiments.scans.measures import one_measure
from abm.experiments.scans.plan import Plan, Setting, Setup, own_defaults, with_numbered_options
from abm.experiments.scans.planning import checked_plan, share_columns
from abm.experiments.scans.running import prevalence
from abm.networks.dates import on_steps
from abm.parameters import Parameters
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError
from fitting.scenarios.changes import changed, changes_of

BASE = "base"


@dataclass(frozen=True, eq=False, kw_only=True)
class Pairs(Plan):
    """Its points come in rounds. A round has the base and each scenario, all with the same run numbers.

    Attributes:
        settings: By name, with the base first, the setting for each draw.
        rounds: They take the draws in turn. A base that is not calibrated has one round, of many runs.
    """

    settings: dict[str, list[Setting]]
    rounds: int

    @property
    def shape(self) -> list[int]:
        return [self.rounds, len(self.settings)]

    def setting(self, point: int, run: int = 0) -> Setting:
        turn, place = divmod(point, len(self.settings))
        draws = list(self.settings.values())[place]
        return draws[turn % len(draws)]._replace(steps=self.steps)

    def by_name(self, rows: Array) -> Array:
        """From [row, …] to [base or scenario, pair, …]."""
        count, rest = len(self.settings), rows.shape[1:]
        return rows.reshape(self.rounds, count, self.runs, *rest).swapaxes(0, 1).reshape(count, -1, *rest)


def plan_pairs(base: Plan, scenarios: Mapping[str, Any], pairs: int, calibrated: bool) -> Pairs:
    """``base`` has a point for each draw."""
    rows, shares = pairs * (len(scenarios) + 1), share_columns(base.networks, base.by)
    cure = "Use fewer runs, scenarios or steps."
    limits.check_limit("runs × steps, in all scenarios", rows * (base.steps + 1), limits.RUN_STEPS, cure)
    cure = "Use fewer runs or scenarios."
    limits.check_limit("runs × groups, in all scenarios", rows * (len(shares) + 1), limits.GROUP_STEPS, cure)
    limits.check_limit("points (runs of a calibration)", rows * calibrated, limits.SCAN_POINTS, cure)
    draws = [
        with_numbered_options(base.setting(draw, base.numbers(draw).start), base.model)
        for draw in range(min(pairs, base.points))
    ]
    common: dict[str, Any] = {each.name: getattr(base, each.name) for each in fields(Setup)}
    common |= {"networks": base.networks, "vary": {}, "shares": shares, "runs": 1 if calibrated else pairs}
    settings = {BASE: draws}
    for name, scenario in scenarios.items():
        with _naming(name):
            settings[name] = _settings(scenario, draws, base.model, calibrated)
    columns: dict[str, str] = {}
    for name, each in settings.items():
        with _naming(name):
            alone = Pairs(**common, settings={name: each}, rounds=len(each))
            columns |= checked_plan(alone).columns
            for draw in _extreme_draws(each):
                replace(alone, steps=0).run(draw, range(1))
    rounds = pairs if calibrated else 1
    return Pairs(**common, settings=settings, rounds=rounds, shared_by=len(settings), columns=columns)


def _settings(scenario: Any, draws: list[Setting], model: Any, calibrated: bool) -> list[Setting]:
    if isinstance(scenario, Parameters):
        if calibrated:
            raise InputError(
                "A whole Parameters object would replace all calibrated values. Give only what changes, "
                "as a text such as 'reach=0' or as a dict."
            )
        return [each._replace(parameters=on_steps(scenario, each.network)) for each in draws]
    changes, defaults = changes_of(scenario), own_defaults(model)
    settings, errors = [], []
    for each in draws:
        try:
            settings.append(changed(each, changes, model, defaults))
        except InputError as error:
            errors.append(str(error))
    if errors:
        share = f" This happens in {len(errors):,} of the {len(draws):,} draws of the calibration."
        raise InputError(errors[0] + share * bool(settings))
    return settings


def _extreme_draws(settings: list[Setting]) -> set[int]:
    """Those with the lowest and the highest value of each own keyword. Only the user's model can check these."""
    found: set[int] = set()
    for name in settings[0].keywords:
        values = [each.keywords[name] for each in settings]
        if all(isinstance(each, Real) for each in values) and min(values) < max(values):
            found |= {values.index(min(values)), values.index(max(values))}
    return found


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"In the scenario {name!r}: " * (name != BASE) + str(error)) from None


def run_pairs(measure: str, plan: Plan, rows: range) -> tuple[Array, Array]:
    """The task of a worker. For each row: the measure, for all agents and by group, and the prevalence in time."""
    values, curves = [], []
    for point, numbers in plan.pieces(rows):
        runs = plan.run(point, numbers)
        values.append(one_measure(plan, runs, measure))
        curves.append(prevalence(runs).astype(np.float32))
    return np.concatenate(values), np.concatenate(curves)
