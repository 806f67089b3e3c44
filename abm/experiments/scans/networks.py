"""A scan's networks: one for each source and each combination of the varied numbers of a spec or of rewiring."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

from abm.networks.generators import settings_of, with_numbers
from abm.networks.loading import NetworkLike, is_spec
from abm.networks.network import Network
from abm.networks.rewiring import REWIRING
from abm.support import limits

Loader: TypeAlias = Callable[..., Network]
"""Takes a source, the seed, and the numbers of rewiring by name."""


def network_numbers(among: Collection[str] | None, sources: Sequence[NetworkLike]) -> list[str]:
    """The numbers that all these networks have."""
    first, *others = (settings_of(each) if is_spec(each) else REWIRING for each in sources)
    return [
        name for name in first if all(name in each for each in others) and (among is None or name in among)
    ]


def network_grid(
    sources: Sequence[NetworkLike], numbers: Mapping[str, list[Any]], seed: int, load: Loader
) -> tuple[list[str], tuple[Network, ...]]:
    """The sources' names, and the networks, with the last number changing fastest."""
    count = len(sources) * math.prod(map(len, numbers.values()))
    limits.check_limit("networks in a scan", count, limits.SCAN_NETWORKS, "Use a coarser grid.")
    names, networks, edges = [], [], 0
    for source in sources:
        for values in product(*numbers.values()):
            chosen = dict(zip(numbers, values, strict=True))
            swaps = {name: chosen.pop(name) for name in REWIRING if name in chosen}
            networks.append(load(with_numbers(source, chosen) if chosen else source, seed, **swaps))
            edges += len(networks[-1].indices) // 2
            limits.check_limit(
                "edges in a scan's networks", edges, limits.EDGES * len(sources), "Use a coarser grid."
            )
        names.append(source if is_spec(source) else networks[-1].name)
    return names, tuple(networks)
