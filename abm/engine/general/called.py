"""The continuous clock for a user's rule on weights that fit no table.

Nothing bounds such a rule, so it is called whenever an agent's neighbours change, and the agent's next change by
contact is then drawn anew (the next reaction method; Gibson and Bruck, 2000). This runs in Python.
"""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from abm.engine.general.contact import Contact
from abm.engine.general.ties import open_window
from abm.engine.run import BY_BROADCAST, BY_CONTACT, Run, note
from abm.engine.timeline import build_timeline
from abm.engine.traits import Listeners, Traits
from abm.parameters import Parameters
from abm.rules import State, contact_strength, plain_number
from abm.support.arrays import Array


class CalledEngine:
    def __init__(self, contact: Contact, traits: Traits, parameters: Parameters, steps: int) -> None:
        self.contact, self.traits, self.parameters = contact, traits, parameters
        self.exposed = np.cumsum(traits.exposure)
        self.timeline = build_timeline(
            parameters, steps, float(self.exposed[-1]), float(contact.bounds.sum())
        )

    def advance(self, states: Array, run: Run) -> Iterator[int]:
        rng, listeners = np.random.default_rng(int(run.key)), self.traits.listeners(run.key)
        changes, start, reached = _NextChanges(self.contact, self.parameters, states, rng, run), 0.0, 0
        for piece, length in enumerate(self.timeline.lengths.tolist()):
            changes.begin_piece(int(self.timeline.slots[piece]), start)
            for elapsed, agent, side in self._news(piece, listeners, rng):
                changes.talk_until(start + elapsed)
                if changes.states[agent] == side:
                    changes.flip(agent, BY_BROADCAST, start + elapsed)
            changes.talk_until(start := start + length)
            if time := int(self.timeline.reads[piece]):
                run.aware[time], reached = changes.states.count(State.AWARE), time
                if len(run.record):
                    run.record[time] = changes.states
            yield reached

    def _news(
        self, piece: int, listeners: Listeners, rng: np.random.Generator
    ) -> list[tuple[float, int, int]]:
        """When a broadcast reaches whom, and the side on which it acts."""
        length, found = self.timeline.lengths[piece], []
        for (each, side), strength in np.ndenumerate(self.timeline.news[piece]):
            times, picks, draws = rng.random((3, rng.poisson(strength * length * self.exposed[-1])))
            agents = np.searchsorted(self.exposed, picks * self.exposed[-1], side="right")
            start, highest = self.timeline.shapes[piece, each][["piece_start", "highest"]]
            now = list(map(self.parameters.broadcasts[each].intensity, (start + times * length).tolist()))
            heard = listeners.hears[listeners.kinds[agents], each] & (draws * highest < now)
            found += [
                (time * length, agent, side)
                for time, agent in zip(times[heard].tolist(), agents[heard].tolist(), strict=True)
            ]
        return sorted(found)


class _NextChanges:
    """The agents of one run, each with the time of its next change by contact."""

    def __init__(
        self, contact: Contact, parameters: Parameters, states: Array, rng: np.random.Generator, run: Run
    ) -> None:
        self.talk, self.parameters, self.rng = contact.begin(states), parameters, rng
        self.watch, self.slot = run.watch, 0
        self.states, self.heard = states.tolist(), self.talk.heard.tolist()
        columns = (self.talk.terms.totals, contact.scales, self.talk.terms.susceptibility)
        self.agents = np.column_stack(columns).tolist()
        self.due = [math.inf] * len(states)
        self.queue: list[tuple[float, int]] = []
        for agent in range(len(states)):
            self._renew(agent, 0.0)

    def begin_piece(self, slot: int, now: float) -> None:
        """With timed contacts, those whose neighbours come or go get a new time."""
        (heard, ties, terms, turnover), is_new = self.talk, slot != self.slot
        self.slot = slot
        if turnover is not None and is_new:
            heard[:] = self.heard
            before = np.array((heard, terms.totals))
            open_window(slot - 1, turnover, np.array(self.states, np.uint8), heard, ties, terms)
            for agent in np.flatnonzero((before != (heard, terms.totals)).any(axis=0)).tolist():
                self.heard[agent], self.agents[agent][0] = float(heard[agent]), float(terms.totals[agent])
                self._renew(agent, now)

    def talk_until(self, end: float) -> None:
        while self.queue and self.queue[0][0] < end:
            time, agent = heapq.heappop(self.queue)
            if self.due[agent] == time:
                self.flip(agent, BY_CONTACT, time)

    def flip(self, agent: int, cause: int, now: float) -> None:
        (indptr, indices, units), side = self.talk.ties, self.states[agent]
        if len(self.watch.changes):
            note(self.watch, self.slot, agent, cause, side, 1)
        self.states[agent], arcs = 1 - side, slice(indptr[agent], indptr[agent + 1])
        self._renew(agent, now)
        for other, weight in zip(indices[arcs].tolist(), units[arcs].tolist(), strict=True):
            if weight or self.talk.turnover is None:  # and not a seat that is free
                self.heard[other] += -weight if side else weight
                self._renew(other, now)
        if len(self.queue) > 4 * len(self.due):  # mostly of times that no longer hold
            self.queue = sorted((time, each) for each, time in enumerate(self.due) if time < math.inf)

    def _renew(self, agent: int, now: float) -> None:
        if (side := self.states[agent]) == State.ZEALOT:
            return
        (total, scale, susceptibility), parameters = self.agents[agent], self.parameters
        rate, opposed = (
            (parameters.mu, total - self.heard[agent]) if side else (parameters.lam, self.heard[agent])
        )
        strength = susceptibility * contact_strength(
            parameters.contact, rate, plain_number(opposed / scale), plain_number(total / scale), bool(side)
        )
        self.due[agent] = now + self.rng.standard_exponential() / strength if strength else math.inf
        if strength:
            heapq.heappush(self.queue, (self.due[agent], agent))
