"""Where a method is exact, and where it is known to be poor. docs/accuracy.md has the measurements."""

from collections.abc import Iterator

import numpy as np

from abm.engine.placement import placement_of
from abm.engine.traits import Traits
from abm.networks import structure
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.support.arrays import Array
from abm.support.errors import warn
from abm.support.terms import term

_CLUSTERED = 0.15  # above that of a random graph of the same density
_ASSORTED = 0.3
_SPARSE = 20  # neighbours
_APART = 0.3  # the correlation, over the edges, of being in a group


def is_exact(network: Network, parameters: Parameters, method: str) -> bool:
    """With λ = μ and a rule that is linear, the pairs' correlations cancel from the per-node equation."""
    linear = parameters.contact in ("linear", "fraction") or parameters.lam == 0
    if not (
        method == "node" and parameters.clock == "continuous" and parameters.lam == parameters.mu and linear
    ):
        return False
    return not (placement_of(network, parameters).random_zealots or Traits(network, parameters).is_random)


def verdict(network: Network, parameters: Parameters, method: str) -> str:
    """How accurate the method is here, in a few words."""
    if is_exact(network, parameters, method):
        return "exact for the mean over runs, since λ = μ"
    if method != "ame" and (network.windows or network.degrees.mean() < _SPARSE):
        return "rough, because the network is sparse; check it against simulated runs"
    return "an approximation"


def warn_if_poor(
    network: Network, parameters: Parameters, chances: tuple[Array, Array, Traits], method: str
) -> None:
    """``chances`` are each node's of starting aware and of being a zealot, and how the nodes differ."""
    if network.is_complete or not network.edges or method == "node":
        return
    found = []
    if method == "ame" and network.nodes > 100:
        density = 2 * network.edges / network.nodes / (network.nodes - 1)
        if (clustering := structure.clustering(network)[0]) > density + _CLUSTERED:
            found.append(f"strong clustering ({clustering:.2f})")
        if abs(assortativity := structure.assortativity(network) or 0) > _ASSORTED:
            found.append(f"strongly correlated degrees ({assortativity:.2f})")
    found += [name for name, values in _marks(parameters, *chances) if _keep_together(network, values)]
    if found:
        warn(
            f"The {method} method is known to be poor with {' and '.join(dict.fromkeys(found))}, as in {network.name}. "
            f"Check it against simulated runs{'' if method == 'ame' else ', or use ' + term('method', 'node')}."
        )


def _marks(
    parameters: Parameters, start: Array, zealots: Array, traits: Traits
) -> Iterator[tuple[str, Array]]:
    """What tells nodes apart, besides their degrees. The coarse methods spread each evenly."""
    linked = "are mostly linked to each other"
    yield f"zealots who {linked}", zealots == 1
    yield f"first aware agents who {linked}", start == 1
    if "audience" in parameters.differences:
        _, kinds, hears = next(traits.possibilities())[1]
        for inside in hears[kinds].T:
            yield f"an audience whose members {linked}", inside


def _keep_together(network: Network, inside: Array) -> bool:
    if inside.min() == inside.max():
        return False
    first, second = inside[network.arc_sources()], inside[network.indices]  # an edge counts each way
    return bool(first.std() * second.std() > 0 and np.corrcoef(first, second)[0, 1] > _APART)
