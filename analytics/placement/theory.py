"""What the per-node equation says of a choice of nodes, and of every node that could be added to it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from abm.engine.tables import strengths_for
from abm.engine.traits import Traits, news_at
from abm.networks.attributes import groups_of
from abm.networks.contacts import Edges
from abm.networks.network import Network
from abm.parameters import Parameters, measured_broadcasts
from abm.rules import CLOSED_FORMS, contact_strength
from abm.support.arrays import Array
from abm.support.errors import collect_warnings
from abm.support.threads import checkpoint
from analytics.equations import mean_field
from analytics.equations.curves import starting_chances
from analytics.equations.validity import is_exact
from analytics.placement.task import Nodes, Task

_LINEAR = ("final_prevalence", "mean_prevalence")
_SNAPSHOTS = 64


class _Sums(NamedTuple):
    """For each node, over its neighbours, and over those whom it influences."""

    toward: Callable[[Array], Array]
    back: Callable[[Array], Array]
    degrees: Array

    @classmethod
    def of(cls, network: Network) -> "_Sums":
        if network.is_complete:
            return cls(*(lambda values: values.sum() - values,) * 2, network.degrees)
        matrix = network.to_scipy()
        return cls(matrix.T.__matmul__, matrix.__matmul__, network.weighted_degrees)


class Theory:
    """Values have the task's sign, so that more is better. A measure that it does not know is always 0.

    Attributes:
        cost: Roughly the seconds that a value takes. It is reckoned, not timed, so that a seed fixes the search.
    """

    def __init__(self, task: Task) -> None:
        self._task, network, parameters = task, task.network, task.parameters
        self._values: dict[frozenset[int], float] = {}
        self._rule = {} if parameters.contact in CLOSED_FORMS else nearest_closed_form(network, parameters)
        linear = task.measure in _LINEAR or task.by is not None
        self.knows_measure = linear or task.measure == "peak_prevalence"
        self.exact = linear and not self._rule and is_exact(network, parameters, "node")
        self._counted = np.ones(network.nodes)
        if task.by is not None:
            groups, codes = groups_of(network, task.by, "by")
            self._counted = codes == groups.index(task.group)
        self._counted = self._counted / self._counted.sum()
        with collect_warnings():
            self._exposure = Traits(network, parameters).exposure
        self._sums: dict[tuple[int, int], _Sums] = {}
        arc = 25e-9 if network.weighted and parameters.contact == "product" else 2e-9
        steps = task.steps if parameters.clock == "discrete" else 2 * min(task.steps, 300)
        if parameters.clock == "continuous":  # the solver starts anew at each change of a measured value
            steps += 20 * sum(len(each.switches(task.steps)) for each in measured_broadcasts(parameters))
        if network.windows:  # and at each window, whose edges must be gathered too
            steps += task.steps * (1 if parameters.clock == "discrete" else 12)
        self.cost = 1e-3 + steps * (60e-6 + 50e-9 * network.nodes + arc * network.arcs_in_a_step)

    def _system(self, nodes: Nodes) -> mean_field.MeanField:
        checkpoint()
        network, parameters = self._task.network, replace(self._task.with_nodes(nodes), **self._rule)
        with collect_warnings():  # the runs give those that are true of the model itself
            return mean_field.per_node(
                network, parameters, mean_field.AgentTypes.of_nodes(*starting_chances(network, parameters))
            )

    def _path(self, nodes: Nodes, times: Sequence[int]) -> Array:
        system, n = self._system(nodes), self._task.network.nodes
        return np.array(
            [self._counted @ mean_field.of_each_node(system.types, p, n) for p in system.states(times)]
        )

    def value(self, nodes: Nodes) -> float:
        if self.knows_measure and (key := frozenset(nodes)) not in self._values:
            task = self._task
            path = self._path(
                nodes, [task.steps] if task.measure.startswith("final") else range(task.steps + 1)
            )
            self._values[key] = task.sign * float(
                path.max() if task.measure.startswith("peak") else path.mean()
            )
        return self._values.get(frozenset(nodes), 0.0)

    def settled(self, nodes: Nodes) -> int:
        """For how many of the last times, up to half, the effect of these nodes is within 5% of its final one.

        A mean over those times ranks choices as the final prevalence does, with much less noise.
        """
        times = range(self._task.steps // 2, self._task.steps + 1)
        effect = (self._path(nodes, times) - self._path((), times))[::-1]
        return max(1, int(np.cumprod(np.abs(effect - effect[0]) < 0.05 * abs(effect[0])).sum()))

    def promise(self, nodes: Nodes) -> Array:
        """To first order, what each node would add to these, for all nodes in O(edges) a step.

        The adjoint a holds the measure's derivative by each node's chance p, and is carried backward in time through
        the linearised equation. A first aware agent adds (1 − p)·a at time 0. A zealot takes away all that its p passed
        on. A listener adds the broadcast's pull, times a.
        """
        task, system, n = self._task, self._system(nodes), self._task.network.nodes
        times = np.unique(np.linspace(0, task.steps, _SNAPSHOTS + 1).round().astype(int)).tolist()
        path = [mean_field.of_each_node(system.types, p, n) for p in system.states(times)]
        last = (
            int(np.argmax([self._counted @ p for p in path]))
            if task.measure == "peak_prevalence"
            else len(path) - 1
        )
        at_end = task.measure.startswith("final") or task.measure == "peak_prevalence"
        adjoint, source = self._counted * at_end, self._counted * (not at_end) / max(task.steps, 1)
        free, gains = 1 - system.types.zealots[:n], -adjoint * path[last] * (task.role == "zealots")
        for (start, p), (end, later) in reversed(list(pairwise(zip(times[: last + 1], path, strict=False)))):
            p, time = (p + later) / 2, (start + end - 1) / 2
            sums = self._sums_between(start, end)
            rate, slope = self._linearised(system, p, time, sums)
            parts = int(np.clip(math.ceil((end - start) * max(1, 2 * np.median(rate))), 1, 8))
            span = (end - start) / parts
            kept, acting = np.exp(-rate * span), -np.expm1(-rate * span) / rate
            # One moment cannot stand for measured values, which may all come in a few steps.
            moments = range(start, end) if measured_broadcasts(task.parameters) else [time]
            up, down = np.outer(news_at(task.parameters, moments).sum(axis=1).mean(axis=0), self._exposure)
            pull = (up * (free - p) - down * p) * (1 - (up + down) / (up + down + rate + 1 / task.steps))
            for _ in range(parts):
                passed = sums.back(slope * acting * adjoint) + source * span
                gains += pull * acting * adjoint if task.role == "audience" else -p * passed
                adjoint = kept * adjoint + passed
                adjoint /= max(1, adjoint.max())  # around an unstable state it would grow without end
        if task.role == "initial":
            gains = (1 - path[0]) * adjoint
        return np.asarray(task.sign * gains if self.knows_measure else np.abs(gains))

    def _linearised(
        self, system: mean_field.MeanField, p: Array, time: float, sums: _Sums
    ) -> tuple[Array, Array]:
        """How fast each node forgets its own p, and how fast it follows a unit of its neighbours'."""
        parameters, degrees, n = system.parameters, sums.degrees, len(p)
        aware, nudge = sums.toward(p), 1e-6 * degrees + 1e-300
        rate = 1e-12 + sum(mean_field.of_each_node(system.types, each, n) for each in system.news(time))
        slope = np.zeros(n)
        for strength, opposed, share in (
            (parameters.lam, aware, 1 - system.types.zealots[:n] - p),
            (parameters.mu, (degrees - aware).clip(min=0), p),
        ):
            now, more = (
                system.types.susceptibility[:n]
                * contact_strength(str(parameters.contact), strength, each, degrees)
                for each in (opposed, opposed + nudge)
            )
            rate, slope = rate + now, slope + share * (more - now) / nudge * (degrees > 0)
        return np.asarray(rate), slope

    def _sums_between(self, start: int, end: int) -> _Sums:
        """Timed contacts count by their mean over these steps."""
        network = self._task.network
        if (key := (start, end) if network.windows else (0, 0)) not in self._sums:
            if network.contacts is not None and network.windows:
                edges = Edges(
                    *map(np.concatenate, zip(*map(network.by_window().edges, range(start, end)), strict=True))
                )
                mean = scipy.sparse.csr_array(
                    (edges.weights / (end - start), edges[:2]), shape=(network.nodes,) * 2
                )
                network = network.with_edges(mean if network.directed else mean + mean.T)
            self._sums[key] = _Sums.of(network)
        return self._sums[key]


def nearest_closed_form(network: Network, parameters: Parameters) -> dict[str, Any]:
    """The closed form and rates closest to another rule, in squares, over the cases that this network has."""
    degrees = np.quantile(network.weighted_degrees, np.linspace(0.05, 1, 20), method="nearest").repeat(9)
    opposed = degrees * np.tile(np.linspace(0, 1, 9), 20)
    opposed = opposed if network.weighted else opposed.round().astype(int)
    rates, fits = np.append(0, np.geomspace(1e-5, 1, 100)), []
    for rule in CLOSED_FORMS:
        offered = contact_strength(rule, rates[:, None], opposed, degrees)
        errors = [
            ((offered - strengths_for(parameters, aware, opposed, degrees)) ** 2).sum(axis=1)
            for aware in (False, True)
        ]
        lam, mu = (float(rates[each.argmin()]) for each in errors)
        fits.append((sum(each.min() for each in errors), {"contact": rule, "lam": lam, "mu": mu}))
    return min(fits, key=lambda fit: fit[0])[1]
