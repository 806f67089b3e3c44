from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import abm
from abm.support.files.output import csv_pieces
from abm.support.results import aligned
from awarenet.cli import console
from awarenet.cli.delivery import Delivery, deliver
from awarenet.cli.network_options import NetworkFileOptions
from awarenet.cli.options import NETWORK_HELP, Json, Seed, option

if TYPE_CHECKING:
    import pandas as pd

_OF_TIMES = ("contacts", "span", "windows", "empty_windows")
_MEANINGS = {
    "mean_degree": "A node's degree is its number of neighbours.",
    "components": "A component is a part of the network that has no edge to the other parts.",
    "clustering": "Clustering and transitivity say how often two neighbours of a node are linked to each other.",
    "assortativity": "Assortativity is positive if nodes tend to link to nodes with a similar degree.",
    "reciprocity": "Reciprocity is the share of arcs for which the opposite arc exists too.",
}


def run(
    source: Annotated[str, typer.Argument(help=NETWORK_HELP)],
    file: NetworkFileOptions,
    seed: Seed = None,
    json: Json = False,
    out: Annotated[
        Path | None,
        option(
            "Output",
            "Write the node attributes to this CSV file. Other commands can read it with --nodes.",
            metavar="FILE",
        ),
    ] = None,
) -> None:
    """Describe a network, and show how its file was read and what was left out."""
    network = file.load(source, seed)
    facts = abm.describe_network(network)

    def summary() -> None:
        if json:
            console.print_json(facts | {"notes": network.notes})
        else:
            meanings = [text for name, text in _MEANINGS.items() if facts[name] is not None]
            console.say("\n".join([aligned(network.name, _rows(facts)), *meanings]))

    deliver(summary, [Delivery(out, lambda: csv_pieces(_node_table(network)))])


def _rows(facts: dict[str, Any]) -> dict[str, str]:
    rows = {
        "arcs" if name == "edges" and facts["directed"] else name.replace("_", " "): (
            f"{round(value, 6 if name == 'total_weight' else 4):,}"
        )
        for name, value in facts.items()
        if isinstance(value, int | float) and not isinstance(value, bool) and name not in _OF_TIMES
    }
    if "windows" in facts:
        rows |= {
            "contacts": f"{facts['contacts']:,}",
            "span": f"from {facts['first_time']} to {facts['last_time']}",
            "windows": f"{facts['windows']:,} (each lasts {facts['window']})",
            "empty windows": f"{facts['empty_windows']:,}",
        }
    for name, each in facts.get("layers", {}).items():
        ties = ("arc" if facts["directed"] else "edge") + "s" * (each["edges"] != 1)
        rows[f"layer {name}"] = f"{each['edges']:,} {ties}, weight {each['weight']:g}"
    for name, each in facts["attributes"].items():
        common = ", ".join(
            f"{value[:20]!r} ({count:,})" for value, count in list(each["commonest"].items())[:3]
        )
        few = each["values"] <= facts["nodes"] / 2 and each["values"] < 100
        values = (
            f"from {each['lowest']:g} to {each['highest']:g}"
            if "lowest" in each and not few
            else f"such as {common}"
        )
        missing = f"; {each['missing']:,} missing" * bool(each["missing"])
        rows[f"attribute {name}"] = (
            f"{each['values']:,} value{'s' * (each['values'] != 1)}, {values}{missing}"
        )
    return rows


def _node_table(network: "abm.Network") -> "pd.DataFrame":
    import pandas as pd

    columns = {"node": network.labels} | {
        "node_attribute" if name == "node" else name: list(map(values.get, network.labels))
        for name, values in network.attributes.items()
    }
    return pd.DataFrame({name: pd.Series(values, dtype=object) for name, values in columns.items()})
