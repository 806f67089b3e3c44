"""Results by group and by cause."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from abm.bookkeeping.sources import credit_for
from abm.engine.run import BY_BROADCAST, BY_CONTACT, logged
from abm.networks.attributes import attribute_name, groups_of
from abm.networks.network import Network
from abm.rules import State, counts_as_aware
from abm.support.arrays import Array
from abm.support.terms import term

CAUSES = {  # each with its cause, and the side that it leaves
    "won_by_contact": (BY_CONTACT, State.UNAWARE),
    "won_by_broadcast": (BY_BROADCAST, State.UNAWARE),
    "lost_by_contact": (BY_CONTACT, State.AWARE),
    "lost_by_broadcast": (BY_BROADCAST, State.AWARE),
}
WINS = ("won_by_contact", "won_by_broadcast")


def win_columns(networks: Iterable[Network]) -> tuple[str, ...]:
    """``WINS``, and then the wins by contact in each layer of these networks."""
    return (*WINS, *dict.fromkeys(_in_layer(name) for each in networks for name in each.layers))


def layer_in(column: str) -> str | None:
    """The layer whose part of the wins by contact a column holds, if it is such a column."""
    return column.partition(":")[2] if column.startswith(_in_layer("")) else None


def _in_layer(name: str) -> str:
    return f"{WINS[0]}:{name}"


@dataclass(frozen=True, eq=False)
class Breakdown:
    """What is to be told apart, and once ``counts`` is filled, the result. With no ``by``, all form one group.

    Attributes:
        codes: The place of each node's group among ``groups``.
        layers: Those by which the wins by contact are told apart.
        counts: By name, an array [run, time, group].
    """

    by: Any
    causes: bool
    groups: tuple[Any, ...]
    codes: Array
    layers: tuple[str, ...] = ()
    counts: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, network: Network, by: Any, causes: bool) -> "Breakdown | None":
        layers = tuple(network.layers) if causes else ()
        if by is not None:
            groups, codes = groups_of(network, by, term("by"))
            return cls(attribute_name(network, by, term("by")), bool(causes), groups, codes, layers)
        return cls(None, True, ("all",), np.zeros(network.nodes, np.int32), layers) if causes else None

    @property
    def sizes(self) -> Array:
        return np.bincount(self.codes)

    @property
    def by_cause(self) -> dict[str, Array]:
        """Those counts that are changes."""
        return {name: each for name, each in self.counts.items() if name.startswith(("won_by_", "lost_by_"))}

    @property
    def wins(self) -> dict[str, Array]:
        """The changes to aware, by cause. The layers are left out, since they are parts of one cause."""
        return {
            name: each
            for name, each in self.counts.items()
            if name.startswith("won_by_") and not layer_in(name)
        }

    def new_changes(self, steps: int) -> Array:
        """As :class:`abm.engine.run.Watch` has them."""
        return np.zeros((steps + 1, len(self.groups), 2, 2), np.int64)

    def from_changes(self, states: Array, changes: Array) -> dict[str, Array]:
        """One run's counts, from its states at time 0 and the engine's changes."""
        so_far = changes.cumsum(axis=0)
        start, zealots = (np.bincount(self.codes, states == each) for each in (State.AWARE, State.ZEALOT))
        aware = start + so_far[..., State.UNAWARE].sum(axis=2) - so_far[..., State.AWARE].sum(axis=2)
        counts = {"aware": aware, "unaware": self.sizes - zealots - aware, "zealots": zealots + 0 * aware}
        causes = {name: so_far[..., cause, side] for name, (cause, side) in CAUSES.items() if self.causes}
        return {name: each.astype(np.int32) for name, each in counts.items()} | causes

    def by_layer(self, log: Array, layers: Array, steps: int) -> dict[str, Array]:
        """One run's wins in each layer, from the log of its changes and the layer of each."""
        times, agents, _, sides = logged(log)
        wins = (layers >= 0) & (sides == State.UNAWARE)
        counts = np.zeros((len(self.layers), steps + 1, len(self.groups)), np.int64)
        np.add.at(counts, (layers[wins], times[wins], self.codes[agents[wins]]), 1)
        return dict(zip(map(_in_layer, self.layers), counts.cumsum(axis=1), strict=True))


def stacked(parts: Sequence[dict[str, Array]]) -> dict[str, Array]:
    """Counts of several times or runs, along a new first axis. A cause that some of them lack counts 0 there."""
    zeros = {name: 0 * each for part in parts for name, each in part.items()}
    return {name: np.array([part.get(name, zero) for part in parts]) for name, zero in zeros.items()}


class AgentTally:
    """The same counts from Mesa agents. An agent that joined later is in no group."""

    def __init__(self, breakdown: Breakdown, extra_states: Iterable[Any]) -> None:
        self._breakdown, self._codes = breakdown, breakdown.codes.tolist()
        self._extra, self._size = list(extra_states), len(breakdown.groups)
        self._changes: dict[str, Array] = {}  # so far, by cause and group
        self._add_cause("contact", "broadcast")
        self._changes |= {_in_layer(name): np.zeros(self._size, np.int64) for name in breakdown.layers}
        self._seen: dict[Any, tuple[int, bool]] = {}  # each agent's length of history, and side

    def _add_cause(self, *causes: str) -> None:
        for name in (f"{way}_by_{cause}" for way in ("won", "lost") for cause in causes):
            self._changes.setdefault(name, np.zeros(self._size, np.int64))

    def _layer(self, agent: Any, entry: int) -> str | None:
        layer = credit_for(agent, entry)[1] if self._breakdown.layers else None
        return layer if layer in self._breakdown.layers else None

    def read(self, agents: Iterable[Any]) -> dict[str, Array]:
        counts = {name: [0] * self._size for name in ("aware", "unaware", "zealots", *map(str, self._extra))}
        for agent in agents:
            index = getattr(agent, "index", -1)
            if not hasattr(agent, "history") or not (
                self._breakdown.by is None or 0 <= index < len(self._codes)
            ):
                continue
            group, state = 0 if self._breakdown.by is None else self._codes[index], agent.state
            side = "zealots" if state is State.ZEALOT else "aware" if agent.is_aware else "unaware"
            counts[side][group] += 1
            if state in self._extra:
                counts[str(state)][group] += 1
            length, was_aware = self._seen.get(agent, (len(agent.history), False))
            for entry, (_, cause, after) in enumerate(agent.history[length:], length):
                if counts_as_aware(after) != was_aware:
                    if (name := f"{'lost' if was_aware else 'won'}_by_{cause}") not in self._changes:
                        self._add_cause(cause)
                    self._changes[name][group] += 1
                    if name == WINS[0] and (layer := self._layer(agent, entry)):
                        self._changes[_in_layer(layer)][group] += 1
                was_aware = counts_as_aware(after)
            self._seen[agent] = len(agent.history), bool(agent.is_aware)
        found = {name: np.array(each, np.int32) for name, each in counts.items()}
        return found | {name: each.copy() for name, each in self._changes.items() if self._breakdown.causes}
