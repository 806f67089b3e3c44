from typing import Annotated

import typer

from awarenet.cli import console
from awarenet.cli.options import NETWORK_HELP, Json, NetworkFileOptions, Seed


def run(
    source: Annotated[str, typer.Argument(help=NETWORK_HELP)],
    file: NetworkFileOptions,
    seed: Seed = None,
    json: Json = False,
) -> None:
    """Describe a network, and say what was dropped in reading it."""
    import numpy as np
    from scipy.sparse.csgraph import connected_components

    network = file.load(source, seed)
    degrees = network.degrees
    sizes = (
        np.array([network.nodes])
        if network.is_complete
        else np.bincount(connected_components(network.to_scipy(), directed=False)[1])
    )
    facts = {
        "nodes": network.nodes,
        "edges": network.edges,
        "mean_degree": round(float(degrees.mean()), 4),
        "largest_degree": int(degrees.max()),
        "isolated_nodes": int((degrees == 0).sum()),
        "components": len(sizes),
        "largest_component": int(sizes.max()),
    }
    if json:
        console.print_json(facts | {"notes": network.notes})
    else:
        console.summary(network.name, {name.replace("_", " "): f"{value:,}" for name, value in facts.items()})
