"""Prevalence over time in theory, its long-run value, and its distance from simulated runs."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.engine.general.contact import check_strengths
from abm.engine.placement import placement_of
from abm.engine.traits import Traits
from abm.networks.attributes import groups_of
from abm.networks.dates import on_steps
from abm.networks.loading import NetworkLike, as_network
from abm.networks.network import Network
from abm.networks.tables import by_time_and_node
from abm.parameters import Parameters, settling_time, with_options
from abm.parameters.times import USUAL_STEPS, run_length
from abm.rules import State
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, choice, each_warning_once, warn
from abm.support.terms import term
from abm.support.threads import Progress
from analytics.equations import mean_field, validity
from analytics.equations.mean_field import AgentTypes
from analytics.equations.results import Comparison

if TYPE_CHECKING:
    from abm import Runs
    from analytics.equations.master_equation import MasterEquation

METHODS = ("node", "degree", "degree-weighted", "mixed", "ame")


def prevalence(
    network: NetworkLike,
    parameters: Parameters,
    *,
    method: str = "node",
    steps: int = USUAL_STEPS,
    seed: int | None = None,
    progress: Progress | None = None,
    by: str | None = None,
) -> pd.DataFrame:
    """The expected share of aware agents, as a table of ``time`` and ``prevalence``.

    Its ``attrs`` say whether it is ``exact``, and give its ``accuracy`` in words.

    Args:
        method: The equation to solve. ``node`` has one equation for each node (the paper's 2.10). ``degree`` has one
            for each degree (the paper's E.4, corrected), and ``degree-weighted`` also weights the neighbours by their
            degree. ``mixed`` follows one average agent (E.3 and E.5). ``ame`` is the approximate master equation,
            which is the most accurate on random networks, and needs the continuous clock. All methods take the
            built-in contact rules. Only ``ame`` takes a rule of your own, and only ``node`` takes timed contacts.
        seed: Fixes the network that a spec generates, as in :func:`abm.simulate`.
        by: A node attribute, to get a row for each time and ``group``. It needs the ``node`` method.

    Example:
        >>> curve = prevalence("complete:n=100", Parameters(contact="fraction", initial=0.5), steps=1)
        >>> curve["prevalence"].round(4).tolist()
        [0.5, 0.51]
    """
    graph, values = as_network(network, seed), []
    times, parameters = _times(steps, graph), on_steps(parameters, graph)
    about: dict[str, Any] = {}
    with each_warning_once():
        if by is None:
            keys: dict[str, Any] = {"time": times}
            solution: Iterable[Any] = _system(graph, parameters, method).prevalence(times)
        else:
            keys, solution, about["sizes"] = _by_group(graph, parameters, method, by, times)
        about |= {
            "exact": validity.is_exact(graph, parameters, method),
            "accuracy": validity.verdict(graph, parameters, method),
        }
    for value in solution:
        values.append(value)
        if progress is not None:
            progress(len(values), len(times))
    table = pd.DataFrame(keys | {"prevalence": np.ravel(values)})
    table.attrs = about
    return table


def _by_group(
    network: Network, parameters: Parameters, method: str, by: str, times: range
) -> tuple[dict[str, Any], Iterable[Array], dict[Any, int]]:
    if choice("method", method, METHODS) != "node":
        raise InputError(
            f"The {method} method does not tell nodes apart; with {term('by')}, use {term('method', 'node')}."
        )
    groups, codes = groups_of(network, by, term("by"))
    limits.check_limit("steps × groups", len(times) * len(groups), limits.GROUP_STEPS, "Use fewer steps.")
    types, sizes = AgentTypes.of_nodes(*starting_chances(network, parameters)), np.bincount(codes)
    chances = (
        mean_field.of_each_node(types, p, network.nodes)
        for p in mean_field.per_node(network, parameters, types).states(times)
    )
    keys = {"time": np.repeat(times, len(groups)), "group": list(groups) * len(times)}
    return (
        keys,
        (np.bincount(codes, p) / sizes for p in chances),
        dict(zip(groups, sizes.tolist(), strict=True)),
    )


def node_probabilities(
    network: NetworkLike,
    parameters: Parameters,
    *,
    steps: int = USUAL_STEPS,
    seed: int | None = None,
    zealots: Mapping[Hashable, float] | Array | None = None,
    initial: Mapping[Hashable, float] | Array | None = None,
    reach: Mapping[Hashable, float] | Array | None = None,
) -> pd.DataFrame:
    """Each node's chance of being aware, by the paper's equation 2.10. Rows are times, and columns are nodes.

    ``zealots``, ``initial`` and ``reach`` replace the values in ``parameters`` by a probability for each node.
    Give an array in the order of the node labels, or a dict by label. Nodes that the dict leaves out get 0.
    """
    graph = as_network(network, seed)
    times, parameters = _times(steps, graph), on_steps(parameters, graph)
    limits.check_limit("nodes × steps", graph.nodes * len(times), limits.RUN_STEPS, "Use fewer steps.")
    given: dict[str, Any] = {"zealots": zealots, "initial": initial, "reach": reach}
    chances = {name: _per_node(graph, name, values) for name, values in given.items() if values is not None}
    parameters = replace(parameters, **{name: () for name in chances if name != "reach"})  # type: ignore[arg-type]
    start, fixed, traits = starting_chances(graph, parameters)
    if zealots is not None and isinstance(parameters.initial, float):
        start = _spread(start.sum(), 1 - chances["zealots"])
    if initial is not None and isinstance(parameters.zealots, float):
        fixed = _spread(fixed.sum(), 1 - chances["initial"])
    start, fixed = chances.get("initial", start), chances.get("zealots", fixed)
    if (over := start + fixed > 1 + 1e-12).any():
        raise InputError(
            f"zealots plus initial is above 1 at node {graph.labels[int(over.argmax())]!r}; lower one."
        )
    if reach is not None and parameters.broadcasts:
        parameters = with_options(parameters, {"reach": 1.0})
    types = AgentTypes.of_nodes(start, fixed, traits)
    types = types._replace(
        reach=types.reach * np.resize(chances.get("reach", 1.0), len(types.reach))[:, None]
    )
    states = mean_field.per_node(graph, parameters, types).states(times)
    return by_time_and_node(graph, np.array([mean_field.of_each_node(types, p, graph.nodes) for p in states]))


@dataclass(frozen=True)
class BroadcastEffect:
    """The long-run prevalence with and without the broadcasts. The paper's Appendix A calls their difference R."""

    with_broadcast: float
    without_broadcast: float

    @property
    def effect(self) -> float:
        return self.with_broadcast - self.without_broadcast


def broadcast_effect(
    network: NetworkLike, parameters: Parameters, *, method: str = "node", seed: int | None = None
) -> BroadcastEffect:
    """How the broadcasts change the prevalence in the long run. They raise it if the ``effect`` is above 0."""
    graph = as_network(network, seed)
    if graph.windows:
        raise InputError(
            "broadcast_effect is about the long run, so it cannot take timed contacts. "
            "Compare two curves of prevalence instead, or use whatif."
        )
    parameters = on_steps(parameters, graph)
    return BroadcastEffect(
        *(long_run(graph, each, method) for each in (parameters, replace(parameters, broadcasts=())))
    )


def long_run(network: Network, parameters: Parameters, method: str) -> float:
    """Double the horizon until that moves the prevalence by less than a millionth."""
    rates = [parameters.lam + parameters.mu, sum(parameters.broadcast_strengths(math.inf))]
    first = math.ceil(settling_time(parameters) + max([16, *(4 / rate for rate in rates if rate)]))
    last = 2**18 if parameters.clock == "discrete" else 2**40
    horizons = sorted({min(first * 2**i, last) for i in range(20)})
    values = _system(network, parameters, method).prevalence([t + odd for t in horizons for odd in (0, 1)])
    before = math.nan
    for even, odd in zip(values, values, strict=False):  # the discrete map can settle on a cycle of two
        now = (even + odd) / 2
        if abs(now - before) < 1e-6 and now < 2 * before + 1e-300:
            return now
        before = now
    warn(f"The prevalence was still moving at time {horizons[-1]:,}, so its long-run value is approximate.")
    return before


def compare(runs: "Runs", method: str = "node", *, by_group: bool = False) -> Comparison:
    """Solve a theory for the runs' own network, parameters and clock, and measure how far off it is.

    With ``by_group``, it compares each group separately. The runs must then have been made with ``by``.
    """
    if by_group and runs.by is None:
        raise InputError("The runs were not counted by group; call simulate with by=...")
    if runs.model is not None:
        warn(
            f"The theory knows the standard agents only, so it ignores the changes in {runs.model.__name__}."
        )
    by, groups = (runs.by, list(runs.groups)) if by_group else (None, [None])
    theory = prevalence(runs.network, runs.parameters, method=method, steps=runs.steps, by=by)
    shares = [runs.prevalence(group) for group in groups]
    table = theory.drop(columns="prevalence").assign(
        simulated=np.ravel([each.mean(axis=1) for each in shares], "F"),
        standard_error=np.ravel([each.sem(axis=1) for each in shares], "F"),
        theory=theory["prevalence"],
    )
    table.attrs = theory.attrs
    return Comparison(runs, method, table, float((table["simulated"] - table["theory"]).abs().max()))


def _times(steps: int, network: Network) -> range:
    steps = run_length(steps, network.windows)
    limits.check_limit("steps", steps, limits.STEPS, "Use fewer steps, with higher rates.")
    return range(steps + 1)


def starting_chances(network: Network, parameters: Parameters) -> tuple[Array, Array, Traits]:
    """Each node's chance of starting aware, and of being a zealot; and how the nodes differ."""
    traits, placement = check_strengths(network, parameters)[1], placement_of(network, parameters)
    return (
        placement.chance(State.AWARE),
        placement.chance(State.ZEALOT),
        traits or Traits(network, parameters),
    )


def _system(network: Network, parameters: Parameters, method: str) -> "mean_field.MeanField | MasterEquation":
    if choice("method", method, METHODS) != "node" and network.windows:
        raise InputError(
            f"The {method} method cannot take timed contacts. Use {term('method', 'node')}, or simulate."
        )
    start, zealots, traits = starting_chances(network, parameters)
    are_alike = network.is_complete and np.ptp(start) == np.ptp(zealots) == 0 and not parameters.differences
    system: Any
    if method == "ame":
        from analytics.equations.master_equation import MasterEquation

        system = MasterEquation(network, parameters, start, zealots)
    elif method == "node" and not are_alike:
        system = mean_field.per_node(network, parameters, AgentTypes.of_nodes(start, zealots, traits))
    else:
        types = AgentTypes.of_nodes(start, zealots, traits)
        system = mean_field.by_degree(network, parameters, types, "mixed" if are_alike else method)
    validity.warn_if_poor(network, parameters, (start, zealots, traits), method)
    return system  # type: ignore[no-any-return]


def _spread(agents: float, room: Array) -> Array:
    """A group that is placed at random goes where the other group leaves room."""
    return np.asarray(room * agents / max(room.sum(), 1e-300))


def _per_node(network: Network, name: str, given: Any) -> Array:
    values = np.zeros(network.nodes)
    if hasattr(given, "items"):
        values[network.positions(given.keys(), name)] = [value for _, value in given.items()]
    elif np.shape(given) == values.shape:
        values[:] = given
    else:
        raise InputError(
            f"{name} has shape {np.shape(given)}; give one value for each of {network.nodes} nodes."
        )
    if not (fine := (values >= 0) & (values <= 1)).all():
        node = int(fine.argmin())
        raise InputError(
            f"{name} is {values[node]} at node {network.labels[node]!r}; give a number from 0 to 1."
        )
    return values
