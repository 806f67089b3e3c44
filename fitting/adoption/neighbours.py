"""The chance of adopting by the number of adopted neighbours: as it was seen, and as each fit expects it."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from abm.support.arrays import Array
from fitting.adoption.choosing import Choice
from fitting.adoption.inference import Findings
from fitting.adoption.records import Records
from fitting.adoption.rules import PRODUCT, Rule

_COLUMNS = ("neighbours", "up_to", "at_risk", "adopted", "observed", "low", "high", "expected")
_SINGLE = 6  # up to here, or to the threshold, each number has a row; then each row is twice as wide


def by_neighbours(choice: Choice, records: Records, groups: Array, ours: Findings) -> pd.DataFrame:
    """The intervals are Jeffreys'. Whoever is in no spell has no adopted neighbour, which gives the first row."""
    if (spells := choice.spells) is None:
        return pd.DataFrame(columns=list(_COLUMNS))
    when, last, adopters = records.when, records.last, records.adopters
    single = max(_SINGLE, choice.rule.threshold or 0)
    unit = next(iter(choice.fits)).unit  # the rows' step, where the weights are far from 1
    most, kind = np.ceil(spells.own.max() / unit * (1 - 1e-12)), int if unit == 1 else float
    ends = np.append(np.arange(single), single * 2.0 ** np.arange(np.log2(1 + most) + 1))
    rows, own = (
        np.searchsorted(ends, each / unit * (1 - 1e-12)) for each in (spells.heard, spells.own[adopters])
    )
    adopts = (spells.heard == spells.own[spells.nodes]) & (
        when[spells.nodes] <= last
    )  # right after this spell
    starts = groups[spells.nodes].astype(np.int64) * (last + 1) + spells.starts
    everyone = groups.astype(np.int64) * (last + 1) + when.clip(max=last)
    degrees, stops = records.network.weighted_degrees[spells.nodes], starts + spells.lengths + adopts

    def holdouts(rule: Rule, contact: float, outside: Array) -> Array:
        """How many are expected to hold out, in each row."""
        sums = np.pad(np.exp(-outside).cumsum(axis=1), ((0, 0), (1, 0))).ravel()
        stay = sums[stops] - sums[starts]
        found = np.bincount(rows, stay * np.exp(-contact * rule.dose(spells.heard, degrees)), len(ends))
        found[0] += sums[everyone].sum() - stay.sum()
        return found

    def expected(rule: Rule, contact: float, outside: Array) -> Array:
        return np.asarray((1 - holdouts(rule, contact, outside) / at_risk.clip(min=1)).clip(0, 1))

    at_risk = holdouts(PRODUCT, 0, np.zeros_like(ours.best.outside)).round().astype(int)
    adopted = np.bincount(own, minlength=len(ends))
    low, high = (betaincinv(adopted + 0.5, at_risk - adopted + 0.5, each) for each in (0.05, 0.95))
    columns = (
        (np.append(0, ends[:-1] + 1) * unit).astype(kind),
        (ends.clip(max=most) * unit).astype(kind),
        at_risk,
        adopted,
        adopted / at_risk.clip(min=1),
        low * (adopted > 0),
        np.where(adopted < at_risk, high, 1),
        expected(choice.rule, ours.contact, ours.best.outside),
    )
    table = dict(zip(_COLUMNS, columns, strict=True))
    table |= {
        f"expected:{rule.name}": expected(rule, fit.contact[0], fit.outside)
        for rule, fit in choice.fits.items()
    }
    return pd.DataFrame(table)[at_risk > 0].reset_index(drop=True)


def neighbour_labels(table: pd.DataFrame) -> list[str]:
    return [
        f"{low:g}–{high:g}" if high > low else f"{low:g}"
        for low, high in table[["neighbours", "up_to"]].to_numpy()
    ]
