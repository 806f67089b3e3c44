"""One of the paper's models, set against a series: what a swarm needs to judge a set of parameters."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from abm.networks.loading import NetworkLike, load_network
from abm.networks.network import Adjacency, Network
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, choice
from abm.support.terms import term
from fitting.paper import kernels
from fitting.series.counts import Counts
from fitting.swarms.ranges import Ranges, narrowed

MODELS = ("symmetric", "asymmetric", "heterogeneous", "network")
PAPER_USERS = 1874
_RATES = ("lambda", "mu", "beta", "gamma", "zealots", "tau", "padding")
_TWINS = {"mu": "lambda", "gamma": "beta"}


def paper_cost(data: Array, fitted: Array) -> Any:
    """Equation 3.4, along the last axis. Missing slots are left out of both running totals."""
    seen = ~np.isnan(data)
    totals = np.cumsum(data[seen])
    return np.mean((np.cumsum(fitted[..., seen], axis=-1) - totals) ** 2, axis=-1) / totals.var()


class Problem:
    """Positions are rows in the unit box, with a column for each name in ``free``."""

    def __init__(
        self,
        counts: Counts,
        model: str,
        seed: int,
        *,
        network: NetworkLike = None,
        initialisation: str | None = None,
        bounds: Mapping[str, Any] | None = None,
        fixed: Mapping[str, Any] | None = None,
    ) -> None:
        self.counts, self.model = counts, choice("model", model, MODELS)
        self.seen, self.lengths = counts.observed, np.diff(counts.elapsed)
        self.totals = np.cumsum(counts.values[self.seen])
        self.ranges = _ranges(counts, model, bounds or {}, fixed or {})
        self.free = [name for name, (low, high) in self.ranges.items() if low < high]
        structured = model in ("heterogeneous", "network")
        self.initialisation = choice(
            "initialisation",
            initialisation or ("hub" if model == "heterogeneous" else "uniform"),
            ("uniform", "hub"),
        )
        users = PAPER_USERS if counts.activity is None else max(counts.activity.users, 10)
        graph = load_network(f"sf:n={users},exponent=2.2" if network is None else network, seed)
        if graph.contacts is not None:
            raise InputError(
                "The paper's models take no timed contacts and no layers; "
                f"leave out {term('window' if graph.windows else 'layer_column')}, or use calibrate."
            )
        if kinds := [name for name in ("directed", "weighted") if getattr(graph, name)]:
            raise InputError(
                f"The paper's models take no {' or '.join(kinds)} network; leave out {term(kinds[0])}."
            )
        if graph.is_complete and model == "network":
            raise InputError(
                "On a complete graph, the network model equals the asymmetric model. Use the asymmetric model."
            )
        self.network_name, self.nodes = graph.name, graph.nodes

        rng = np.random.default_rng([seed, 0])
        start = np.full(graph.nodes, 1 / graph.nodes)
        if self.initialisation == "hub":
            start[:] = np.arange(graph.nodes) == rng.choice(np.argsort(-graph.degrees, kind="stable")[:5])
        if counts.activity is None and not structured:
            weights = np.ones((len(counts), 1))
        else:
            limits.check_limit(
                "nodes × slots", graph.nodes * len(counts), limits.RUN_STEPS, "Use longer slots."
            )
            weights = np.full((len(counts), graph.nodes), 1 / graph.nodes)
            if counts.activity is not None:
                weights = counts.activity.sample(graph.degrees, len(counts), rng)
        self.weights = weights
        self._signal = _signal(model, graph, counts.elapsed, start, weights)

    def values(self, positions: Array) -> dict[str, Array]:
        """Every parameter of the model, for each position."""
        columns = dict(zip(self.free, positions.T, strict=True))
        nothing = np.zeros(len(positions))
        return {
            name: low + (high - low) * columns.get(name, nothing) for name, (low, high) in self.ranges.items()
        }

    def predict(self, positions: Array) -> tuple[Array, dict[str, Array]]:
        """The posts in each slot, and the background and scale where those are fitted."""
        values = self.values(positions)
        signal = self._signal(
            np.column_stack([values[name if name in values else _TWINS[name]] for name in _RATES])
        )
        if self.counts.activity is not None:
            return signal, {}
        signal = signal * self.lengths
        background, scale = _non_negative_fit(
            self.lengths[self.seen].cumsum(), signal[:, self.seen].cumsum(axis=1), self.totals
        )
        return background[:, None] * self.lengths + scale[:, None] * signal, {
            "background": background,
            "scale": scale,
        }

    def residuals(self, positions: Array) -> Array:
        """Their squares add up to cost 3.4."""
        fitted = self.predict(positions)[0][:, self.seen].cumsum(axis=1)
        return np.asarray((fitted - self.totals) / (self.totals.std() * np.sqrt(len(self.totals))))

    def cost(self, positions: Array) -> Array:
        return np.asarray(np.square(self.residuals(positions)).sum(axis=1))

    def jacobian(self, position: Array) -> Array:
        step = np.where(position > 0.5, -1, 1) * (1e-4 if self.model == "network" else 1e-7)
        rows = self.residuals(np.vstack([position, position + np.diag(step)]))
        return np.asarray((rows[1:] - rows[0]).T / step)


def _ranges(counts: Counts, model: str, bounds: Mapping[str, Any], fixed: Mapping[str, Any]) -> Ranges:
    """Rates go up to 1 a day, or higher for a window so short that this would be slow."""
    span = float(counts.elapsed[-1])
    fastest = max(1.0, 30 / span)
    ceilings = {"zealots": 1.0} | ({"lambda": 1.0, "mu": 1.0} if model == "network" else {})
    defaults = {name: (0.0, ceilings.get(name, fastest)) for name in _RATES} | {
        "tau": (0.0, span),
        "padding": (0.0, 100.0),
    }
    if model in ("symmetric", "heterogeneous"):
        defaults = {name: pair for name, pair in defaults.items() if name not in _TWINS}
    return narrowed(defaults, ceilings, counts, bounds, fixed)


def _signal(
    model: str, graph: Network, edges: Array, start: Array, weights: Array
) -> Callable[[Array], Array]:
    """Equations 3.1 and 3.2: the sum over nodes of activity times the chance of being aware."""
    if model == "network":
        order = np.argsort(graph.degrees, kind="stable")  # equal degrees in a row make the loops predictable
        graph = load_network(graph.to_scipy()[order][:, order])
        weights = np.ascontiguousarray(weights[:, order])
        return partial(
            kernels.per_node, edges=edges, start=start[order], graph=Adjacency.of(graph), weights=weights
        )
    if model == "heterogeneous":
        kinds, group, sizes = np.unique(
            np.column_stack((graph.degrees, start)), axis=0, return_inverse=True, return_counts=True
        )
        summed = np.array([np.bincount(group.ravel(), row) for row in weights])
        return partial(
            kernels.by_degree,
            edges=edges,
            start=kinds[:, 1],
            degrees=kinds[:, 0],
            shares=sizes / graph.nodes,
            weights=summed,
        )
    return partial(kernels.well_mixed, edges=edges, start=1 / graph.nodes, weights=weights.sum(axis=1))


def _non_negative_fit(x: Array, rows: Array, y: Array) -> tuple[Array, Array]:
    """For each row, the a ≥ 0 and b ≥ 0 that bring a·x + b·row closest to y."""
    xx, xy, xr, ry, rr = x @ x, x @ y, rows @ x, rows @ y, np.einsum("ij,ij->i", rows, rows) + 1e-200
    b = ((ry - xr * xy / xx) / np.maximum(rr - xr * xr / xx, 1e-12 * rr)).clip(min=0)
    a = (xy - b * xr) / xx
    return a.clip(min=0), np.where(a < 0, ry / rr, b)
