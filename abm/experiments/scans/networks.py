"""A scan's networks: one for each source and each combination of the varied settings of loading it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

from abm.networks.generators import settings_of, with_numbers
from abm.networks.loading import NetworkLike, is_spec
from abm.networks.network import Network
from abm.networks.rewiring import REWIRING
from abm.networks.timing import TIMING
from abm.support import limits
from abm.support.seeds import MASK

Loader: TypeAlias = Callable[..., Network]
"""Takes a source, the seed, and the settings of rewiring and of timed contacts by name."""


def network_numbers(among: Collection[str] | None, sources: Sequence[NetworkLike]) -> list[str]:
    """The numbers that all these networks have."""
    first, *others = (settings_of(each) if is_spec(each) else (*REWIRING, *TIMING) for each in sources)
    return [
        name for name in first if all(name in each for each in others) and (among is None or name in among)
    ]


def network_places(
    names: Sequence[str], vary: Mapping[str, list[Any]], table: Mapping[str, list[int]]
) -> list[tuple[int, ...]]:
    """The combinations of these options that occur, as places among their values; the last changes fastest."""
    alone, together = ([name for name in names if (name in table) == side] for side in (False, True))
    rows = list(dict.fromkeys(zip(*(table[name] for name in together), strict=True))) or [()]
    order = [[*alone, *together].index(name) for name in names]
    grid = product(*(range(len(vary[name])) for name in alone))
    return [tuple((*places, *row)[i] for i in order) for places, row in product(grid, rows)]


def network_grid(
    sources: Sequence[NetworkLike],
    values: Mapping[str, list[Any]],
    combinations: list[tuple[int, ...]],
    seed: int,
    draws: int,
    load: Loader,
) -> tuple[list[str], tuple[Network, ...]]:
    """The sources' names, and for each combination the networks of ``draws`` seeds in a row."""
    cure = "Use a coarser grid, or a smaller sample."
    limits.check_limit("networks in a scan", len(combinations) * draws, limits.SCAN_NETWORKS, cure)
    names, networks, edges = [""] * len(sources), [], 0
    for places, draw in product(combinations, range(draws)):
        at = dict(zip(values, places, strict=True))
        source = sources[which := at.pop("network", 0)]
        chosen = {name: values[name][place] for name, place in at.items()}
        swaps = {name: chosen.pop(name) for name in (*REWIRING, *TIMING) if name in chosen}
        networks.append(
            load(with_numbers(source, chosen) if chosen else source, (seed + draw) & MASK, **swaps)
        )
        edges += len(networks[-1].indices) // 2 + (
            len(timing.starts) if (timing := networks[-1].timing) else 0
        )
        limits.check_limit("edges in a scan's networks", edges, limits.EDGES * len(sources), cure)
        names[which] = source if is_spec(source) else networks[-1].name
    return names, tuple(networks)
