"""How agents differ: in susceptibility, in exposure, and in the broadcasts that they hear."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import ROUND_DOWN, Context
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from abm.engine.placement import members, pick_audience, share_count
from abm.networks.attributes import factors
from abm.networks.network import Network
from abm.parameters import MeasuredBroadcast, Parameters, loudest_steps, measured_broadcasts
from abm.support.arrays import Array
from abm.support.errors import warn
from abm.support.terms import term, terms

_CAP = 1 + 1e-12  # on a probability, with room for rounding


class Listeners(NamedTuple):
    """Agents who hear the same broadcasts are of one kind."""

    exposure: Array
    kinds: Array
    hears: Array  # [kind, broadcast]


def classes(columns: Iterable[Array], size: int) -> tuple[Array, Array]:
    """Number the distinct rows of these columns in order. Returns each row's number, and each number's first row."""
    codes, firsts = np.zeros(size, np.int64), np.zeros(1, np.int64)
    for column in columns:
        if np.ptp(values := np.asarray(column, float)):
            ranks = column if column.dtype == bool else np.unique(values, return_inverse=True)[1]
            _, firsts, codes = np.unique(
                codes * (ranks.max() + 1) + ranks, return_index=True, return_inverse=True
            )
    return codes.astype(np.uint32), firsts


class Traits:
    """An audience that is a share is drawn anew in each run. Of two such, the larger includes the smaller."""

    def __init__(self, network: Network, parameters: Parameters) -> None:
        self._nodes, self._parameters = network.nodes, parameters
        self.susceptibility, self.exposure = (
            np.ones(network.nodes) if name is None else factors(network, name, term(option))
            for option, name in (
                ("susceptibility", parameters.susceptibility),
                ("exposure", parameters.exposure),
            )
        )
        self._audiences = [each.audience for each in parameters.broadcasts]
        distinct = [each for each in dict.fromkeys(self._audiences) if each is not None]
        self._drawn = {
            each: share_count("audience", each, network.nodes) for each in distinct if isinstance(each, float)
        }
        self._fixed = {
            each: members(network, each, "audience") for each in distinct if each not in self._drawn
        }
        self._always = None if self._drawn else self._listeners({})

    @property
    def is_random(self) -> bool:
        return any(0 < count < self._nodes for count in self._drawn.values())

    def listeners(self, key: int | np.uint64) -> Listeners:
        """In the run with this key."""
        if self._always is not None:
            return self._always
        order = pick_audience(self._nodes, max(self._drawn.values()), np.uint64(key))
        return self._listeners({share: order[:count] for share, count in self._drawn.items()})

    def audiences(self, key: int) -> list[set[int] | None]:
        """Of each broadcast, as positions; None is everyone."""
        _, kinds, hears = self.listeners(key)
        return [
            None if audience is None else set(np.flatnonzero(hears[kinds, i]).tolist())
            for i, audience in enumerate(self._audiences)
        ]

    def possibilities(self) -> Iterator[tuple[float, Listeners]]:
        """Each set of the drawn audiences that one agent can be in, with its chance, as if all agents were."""
        sizes, everyone = sorted({0, *self._drawn.values(), self._nodes}), np.arange(self._nodes)
        for low, high in pairwise(sizes):
            inside = {
                share: everyone[: self._nodes * (count >= high)] for share, count in self._drawn.items()
            }
            yield (high - low) / self._nodes, self._listeners(inside)

    def _listeners(self, drawn: dict[float, Array]) -> Listeners:
        masks = {}
        for audience, nodes in (self._fixed | drawn).items():
            masks[audience] = np.zeros(self._nodes, bool)
            masks[audience][nodes] = True
        kinds, firsts = classes(masks.values(), self._nodes)
        hears = np.ones((len(firsts), len(self._audiences)), bool)
        for i, each in enumerate(self._audiences):
            hears[:, i] = True if each is None else masks[each][firsts]
        return Listeners(self.exposure, kinds, hears)

    def greatest_exposures(self) -> Array:
        """[kind, broadcast]: the greatest exposure among the agents of that kind, or 0 if they do not hear it."""
        exposure, kinds, hears = next(self.possibilities())[1] if self._drawn else self.listeners(0)
        most = np.zeros(len(hears))
        np.maximum.at(most, kinds, exposure)
        return np.asarray(hears * most[:, None])


def news_at(parameters: Parameters, times: Sequence[float]) -> Array:
    """[time, broadcast, (toward aware, toward unaware)]"""
    moments = np.asarray(times)
    news = np.empty((len(moments), len(parameters.broadcasts), 2))
    for i, each in enumerate(parameters.broadcasts):
        news[:, i] = each.strengths_at(moments)
    return news


def warn_if_capped(parameters: Parameters, contact: float, traits: Traits | None = None) -> None:
    """Warn where the discrete clock has to cap a probability at 1. ``contact`` is its greatest strength."""
    if parameters.clock != "discrete":
        return
    exposures = np.ones((1, len(parameters.broadcasts))) if traits is None else traits.greatest_exposures()
    sides = _strongest_news(parameters, exposures)
    for name, strength in (("contact", contact), ("broadcast", sides.max())):
        if strength > _CAP:
            cure = "Lower the rates"
            if name == "broadcast" and measured_broadcasts(parameters):
                cure = _rates_that_fit(parameters, exposures, sides > _CAP)
            if term("clock", "continuous"):  # a caller that has no other clock has no word for it
                cure += ", or use the continuous clock"
            warn(
                f"The {name} strength can reach {strength:.3g}, and the discrete clock caps it at 1. {cure}."
            )


def _strongest_news(parameters: Parameters, exposures: Array) -> Array:
    """At any agent and whole time: toward aware, and toward unaware. Below the cap, it may be only a bound."""
    broadcasts = parameters.broadcasts
    peaks = [(each.reach * each.peak * each.beta, each.reach * each.peak * each.gamma) for each in broadcasts]
    bound: Array = (exposures @ np.reshape(peaks, (-1, 2))).max(axis=0)
    if bound.max() <= _CAP or (len(broadcasts) == 1 and measured_broadcasts(parameters)):
        return bound  # the peaks often settle it, with no pass over the times
    times = loudest_steps(parameters)
    total = np.zeros((len(exposures), len(times), 2))
    for exposure, each in zip(exposures.T, broadcasts, strict=True):
        total += exposure[:, None, None] * each.strengths_at(times)
    return np.asarray(total.max(axis=(0, 1)))


def _rates_that_fit(parameters: Parameters, exposures: Array, capped: Array) -> str:
    """A β or γ for the measured broadcasts that stays under the cap, even if all broadcasts peak together."""
    broadcasts, names = parameters.broadcasts, np.array(["beta", "gamma"])[capped].tolist()
    heard = exposures * [each.reach * each.peak for each in broadcasts]
    lowered = np.array([isinstance(each, MeasuredBroadcast) for each in broadcasts])
    room = 1 - ((heard * ~lowered) @ [[getattr(each, name) for name in names] for each in broadcasts]).max(
        axis=0
    )
    whom = "the measured broadcast" + "s" * int(lowered.sum() > 1)
    if room.min() <= 0:  # the other broadcasts reach the cap by themselves
        whom, lowered, room = "every broadcast", np.ones_like(lowered), np.ones_like(room)
    highest = room / (heard @ lowered).max() * (1 + 1e-13)  # so that 0.25 is not rounded down to 0.249
    rates = [float(Context(3, ROUND_DOWN).create_decimal(each)) for each in highest.tolist()]
    effect = "Where both β and γ are capped, the aware and the unaware only swap sides. " * (len(names) > 1)
    cure = terms(**dict(zip(names, rates, strict=True)))
    return f"{effect}Measured values are not rescaled, so give {whom} at most {cure}"
