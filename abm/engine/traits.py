"""How agents differ: in susceptibility, in exposure, and in the broadcasts that they hear."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from abm.engine.placement import members, pick_audience, share_count
from abm.networks.attributes import factors
from abm.networks.network import Network
from abm.parameters import Parameters, loudest_steps
from abm.support.arrays import Array
from abm.support.errors import warn
from abm.support.terms import term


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

    def strongest_broadcast(self) -> float:
        """On the discrete clock, at any agent and time."""
        exposure, kinds, hears = next(self.possibilities())[1] if self._drawn else self.listeners(0)
        most = np.zeros(len(hears))
        np.maximum.at(most, kinds, exposure)
        news = news_at(self._parameters, loudest_steps(self._parameters))
        return float(((hears @ news) * most[:, None]).max(initial=0))


def news_at(parameters: Parameters, times: Iterable[float]) -> Array:
    """[time, broadcast, (toward aware, toward unaware)]"""
    rows = [[each.strengths(time) for each in parameters.broadcasts] for time in times]
    return np.array(rows, float).reshape(len(rows), len(parameters.broadcasts), 2)


def warn_if_capped(parameters: Parameters, contact: float, traits: Traits | None = None) -> None:
    """Warn where the discrete clock has to cap a probability at 1. ``contact`` is its greatest strength."""
    if parameters.clock != "discrete":
        return
    if traits is None:
        broadcast = max(max(parameters.broadcast_strengths(time)) for time in loudest_steps(parameters))
    else:
        broadcast = traits.strongest_broadcast()
    for name, strength in (("contact", contact), ("broadcast", broadcast)):
        if strength > 1 + 1e-12:
            warn(
                f"The {name} strength can reach {strength:.3g}, and the discrete clock caps it at 1. "
                "Lower the rates, or use the continuous clock."
            )
