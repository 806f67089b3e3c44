"""Which rule the data support. Another rule replaces the default only if nothing else explains its better fit."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from abm.networks.loading import as_network
from abm.networks.structure import COMMUNITY, with_communities
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, choice, whole
from abm.support.terms import term
from fitting.adoption.contest import Contest, Dose
from fitting.adoption.exposure import Exposure
from fitting.adoption.inference import Findings, examine
from fitting.adoption.rates import Estimate
from fitting.adoption.records import Records
from fitting.adoption.rivals import DECISIVE
from fitting.adoption.rules import PRODUCT, RULES, Rule
from fitting.adoption.spells import Spells, spells_of
from fitting.adoption.ties import AS_LISTED

_COLUMNS = ("threshold", "lam", "word_of_mouth_share", "low", "high", "log_likelihood", "aic")
_SEARCHED_EDGES = 50_000  # up to which communities are looked for, which takes some seconds
# How the product rule looks if people differ. Hubs may be easier to persuade, and those who are easiest to persuade
# adopt first. Both change how the chance grows with the number of adopted neighbours.
_UNEQUAL: tuple[Dose, ...] = (
    PRODUCT.dose,
    lambda n, k: n * k,
    lambda n, k: n**0.5,
    lambda n, k: 1.0 * (n > 0),
)


class Choice(NamedTuple):
    """The chosen ``rule``. ``other`` is another fit that may be right, and the share's interval must include it."""

    rule: Rule
    reason: str
    table: pd.DataFrame
    fits: dict[Rule, Estimate]
    spells: Spells | None = None
    other: Findings | None = None
    doubts: tuple[str, ...] = ()


def check_rule(rule: str, threshold: int | None) -> str:
    choice(term("rule"), rule, ("best", *RULES))
    if threshold is None:
        return rule
    whole(term("threshold"), threshold, 1)
    if rule not in ("best", "threshold"):
        raise InputError(
            f"{term('threshold')} only works with {term('rule', 'threshold')}, and not with the rule {rule}. Leave "
            "one of them out."
        )
    return "threshold"


def choose_rule(
    records: Records, exposure: Exposure, groups: Array, within: Array, asked: str, needed: int | None
) -> Choice:
    """All rules are compared under the form ``free``, so that a trend in time is not mistaken for a rule."""
    network = records.network
    if network.contacts is not None or network.is_complete:
        kind = "a complete graph" if network.contacts is None else "layers or timed contacts"
        if asked not in ("best", "product"):
            raise InputError(
                f"Only the rule product can be fitted with {kind}; leave out {term('rule')} and {term('threshold')}, "
                "or give another network."
            )
        return Choice(
            PRODUCT, f"no other rule is tried with {kind}", pd.DataFrame(columns=list(_COLUMNS)), {}
        )
    contest = Contest(records, spells_of(network, records.when, records.last), groups)
    counts = exposure.units[0] == 1  # or a unit of weight is nothing like one neighbour
    if asked == "threshold" and not counts:
        raise InputError(
            f"A threshold counts units of weight, and the usual weight in {network.name} is far from 1. Multiply all "
            "weights by the same number to bring them near 1, or leave the weights out."
        )
    unit = exposure.units[0]
    rules = [
        PRODUCT._replace(unit=unit),
        *([contest.best_threshold(needed)] if counts else []),
        contest.best_fraction(),
    ]
    found = {rule: examine(contest.form(rule.dose)) for rule in rules}
    table = _table(found, contest.form(PRODUCT.dose).unknowns, needed is None)
    best = rules[int(table["aic"].round(3).argmin())]
    lead = table.loc["product", "aic"] - table["aic"].min()
    chosen = Choice(
        PRODUCT, "no other rule fits clearly better", table, {r: f.best for r, f in found.items()}
    )
    chosen = chosen._replace(spells=contest.spells)
    if asked != "best":
        return chosen._replace(
            rule=rules[table.index.get_loc(asked)] if asked != "product" else PRODUCT,
            reason="you chose this rule",
        )
    # A repost needs only one source. A strong threshold spreads from the hubs, which files often list first.
    if records.circular and not (AS_LISTED in records.circular and best.name == "threshold"):
        return chosen
    if lead > DECISIVE:
        excuse = next(
            (text for text, gain in _gains(contest, exposure, within, best) if gain <= DECISIVE), None
        )
        if excuse is not None:
            reason = f"{best.name} fits better, but that may be because {excuse}"
            doubt = (
                f"The rule {reason}. With that rule the share is {found[best].share:.0%}. The interval was widened to "
                f"include that result. To see that fit, use {term('rule', best.name)}."
            )
            return chosen._replace(reason=reason, other=found[best], doubts=(doubt,))
        chosen = chosen._replace(
            rule=best, reason=f"it fits clearly better than product: its AIC is {lead:,.0f} lower"
        )
        if network.edges > _SEARCHED_EDGES and not (groups.any() or within.any()):
            doubt = (
                f"Communities that hear the news at different times can look like the rule {best.name}. This network "
                f"is too large for an automatic search for communities, so name the groups with {term('by', ...)}."
            )
            chosen = chosen._replace(doubts=(doubt,))
    return (
        _for_other_shapes(chosen, contest, found[best if chosen.rule == best else rules[0]])
        if counts
        else chosen
    )


def _table(found: dict[Rule, Findings], unknowns: int, searched: bool) -> pd.DataFrame:
    rows = {
        rule.name: (
            rule.threshold or math.nan,
            rule.rate(each.contact / rule.unit),
            each.share,
            *each.shares,
            each.best.log_likelihood,
            2 * (unknowns + (searched and rule.name == "threshold") - each.best.log_likelihood),
        )
        for rule, each in found.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(_COLUMNS))


def _gains(contest: Contest, exposure: Exposure, within: Array, rule: Rule) -> Iterator[tuple[str, float]]:
    """Each other explanation; and twice the log-likelihood that the ``rule`` still gains, once it is allowed for."""

    def gain(groups: Array, *rival: Dose) -> float:
        split = contest.among(groups)
        return 2 * (split.value(rule.dose) - split.value(*rival))

    yield (
        "people differ in their degree, or in how easy they are to persuade",
        gain(exposure.degree_classes(), *_UNEQUAL),
    )
    yield (
        "people are more active at some times",
        2 * (contest.uneven_value(rule.dose) - contest.uneven_value(PRODUCT.dose)),
    )
    if within.any():
        yield "groups hear different news", gain(within, PRODUCT.dose)
    if (network := exposure.network).edges <= _SEARCHED_EDGES:
        numbers = _communities(network.nodes, network.edge_array().astype(np.int64).tobytes())
        most = min((np.bincount(numbers) >= 10).sum(), limits.GROUP_PERIODS // contest.tally.holdouts.size)
        yield "communities hear different news", gain(numbers.clip(max=most), PRODUCT.dose)


@lru_cache(1)
def _communities(nodes: int, ends: bytes) -> Array:
    """Numbered by falling size. They take longer than all the rest, and many fits may share one network."""
    edges = np.frombuffer(ends, np.int64).reshape(-1, 2).T
    ties = csr_array((np.ones(edges.shape[1]), tuple(edges)), shape=(nodes, nodes))
    found = with_communities(as_network((ties + ties.T).sign(), 0)).attributes[COMMUNITY]
    return np.array([found[node] for node in range(nodes)])


def _for_other_shapes(chosen: Choice, contest: Contest, own: Findings) -> Choice:
    """The best rule may still be wrong, as when one neighbour does a little, and two do much more."""
    doses = [chosen.rule.dose, *(Rule("threshold", each).dose for each in (1, 2, 3))]
    form = contest.form(*doses, *[PRODUCT.dose] * (chosen.rule != PRODUCT))
    best = form.fit()
    moved = form.tally.share(best.contact, best.outside)
    if (
        2 * (best.log_likelihood - own.best.log_likelihood) <= DECISIVE + len(doses)
        or own.shares[0] <= moved <= own.shares[1]
    ):
        return chosen
    doubt = (
        "None of the rules fits how the chance of adopting grows with the number of adopted neighbours. That can "
        "happen if some people are easier to persuade than others. With a more flexible curve the share is "
        f"{moved:.0%}. The interval was widened to include that result."
    )
    return chosen._replace(other=examine(form), doubts=(*chosen.doubts, doubt))
