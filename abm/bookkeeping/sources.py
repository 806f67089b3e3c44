"""Who persuaded an agent, picked just as :mod:`abm.engine.sources` picks it."""

from typing import Any

from abm.support.seeds import uniform


class Persuasion:
    """What an agent saw as it was persuaded. Most sources are never asked for, so each is picked only then."""

    __slots__ = ("_agent", "_key", "_opposed", "_picked", "entry")

    def __init__(self, agent: Any, key: int) -> None:
        side = agent.is_aware
        self._agent, self._key, self.entry = (
            agent,
            key,
            len(agent.history),
        )  # the entry that the change will get
        self._opposed = [each for each in agent.neighbours if each.is_aware != side]
        self._picked: tuple[Any, str | None] | None = None

    def pick(self) -> tuple[Any, str | None]:
        """The source and its layer. With timed contacts, ask before the window ends."""
        if self._picked is None:
            candidates, self._picked = self._candidates(), (None, None)
            left = uniform(self._key, self._agent.index) * sum(weight for *_, weight in candidates)
            for source, layer, weight in candidates:
                if left >= 0:
                    self._picked, left = (source, layer), left - weight
        return self._picked

    def _candidates(self) -> list[tuple[Any, str | None, float]]:
        agent, opposed = self._agent, sorted(self._opposed, key=lambda each: getattr(each, "index", -1))
        network, graph = agent.model.network, agent.model.grid.G
        if not network.weighted:
            return [(each, None, 1) for each in opposed]
        places, found = {name: i for i, name in enumerate(network.layers)}, []
        for each in opposed:
            data = graph.get_edge_data(each.pos, agent.pos, default={})
            parts = (network.layers and data.get("layers")) or {None: data.get("weight", 1)}
            found += [(each, layer, weight) for layer, weight in parts.items() if weight > 0]
        return sorted(found, key=lambda candidate: places.get(candidate[1], len(places)))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy holds the source's number. Following the agents would lead through the network in one recursion."""
        source, layer = self.pick()
        return _Copied, (self.entry, source and source.unique_id, layer, self._agent.model)


class _Copied:
    def __init__(self, entry: int, number: int | None, layer: str | None, model: Any) -> None:
        self.entry, self._number, self._layer, self._model = entry, number, layer, model

    def pick(self) -> tuple[Any, str | None]:
        return next(
            (each for each in self._model.agents if each.unique_id == self._number), None
        ), self._layer


class Named:
    """A source that a user's agent has named."""

    def __init__(self, entry: int, source: Any) -> None:
        self.entry, self._source = entry, source

    def pick(self) -> tuple[Any, str | None]:
        return self._source, None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Copied, (self.entry, self._source.unique_id, None, self._source.model)


def credit_for(agent: Any, entry: int) -> tuple[Any, str | None]:
    """The source and the layer of an entry in the agent's history."""
    known = [each for each in agent.named_sources if each.entry == entry]
    if (heard := agent.latest_persuasion) and heard.entry == entry and agent.history[entry][1] == "contact":
        known.append(heard)
    return known[0].pick() if known else (None, None)


class LastSource:
    """``agent.source``. Unlike a property, it gives way to an attribute of the same name that a subclass sets."""

    def __get__(self, agent: Any, owner: type | None = None) -> Any:
        return None if agent is None else agent.source_of(len(agent.history) - 1)
