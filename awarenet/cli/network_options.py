"""The options that say how a network is read, and what is done to it."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import fitting
from abm.support.errors import parse_value
from abm.support.flags import network_flag
from abm.support.terms import renaming, speaking
from awarenet.cli import console
from awarenet.cli.options import assignments, option, seed_for

if TYPE_CHECKING:
    from abm import Network

_SHEET = (
    "Which part of the file to read: a sheet of a workbook, a file in an archive, or one of several networks."
)
_WHERE = "Keep only the edges that have this value in this column. You can repeat this option."
_structure = partial(option, "Direction, weights and groups")
_contacts = partial(option, "Timed contacts and layers")
_DAY_FIRST = "Whether the day or the month comes first in a contact's date, such as 01/02/2021."
_ZONE = "The time zone in which the contacts were recorded, such as Europe/Paris."
_posts = partial(option, "A network from posts")
_rewiring = partial(option, "Rewiring, which keeps all degrees")


@dataclass
class NetworkFileOptions:
    network_format: Annotated[
        str | None,
        option(
            "Network",
            "The format of the network's file: edges, matrix, adjlist, mtx, pajek, xml, gml, json, dot, dl, lgl, "
            "dimacs, metis or sif. By default, awarenet detects it.",
            metavar="FORMAT",
        ),
    ] = None
    network_header: Annotated[
        bool | None,
        option(
            "Network",
            "Whether the first row of the network's file holds the names of the columns.",
            "--network-header/--no-network-header",
        ),
    ] = None
    network_encoding: Annotated[
        str | None,
        option("Network", "The text encoding of the network's file, such as cp1250.", metavar="NAME"),
    ] = None
    source_column: Annotated[
        str | None,
        option(
            "Network",
            "The column with the first node of each edge. Give its name, or its number (the first column is 1).",
            metavar="COLUMN",
        ),
    ] = None
    target_column: Annotated[
        str | None, option("Network", "The column with the second node of each edge.", metavar="COLUMN")
    ] = None
    network_sheet: Annotated[
        str | None, option("Network", _SHEET, "--sheet", "--network-sheet", metavar="NAME")
    ] = None
    network_where: Annotated[
        list[str] | None, option("Network", _WHERE, "--where", "--network-where", metavar="COLUMN=VALUE")
    ] = None
    directed: Annotated[
        bool,
        _structure(
            "Keep the direction of the edges. The row 'a b' then means that a influences b.", "--directed"
        ),
    ] = False
    reverse: Annotated[
        bool,
        _structure(
            "Read the edges as directed, but reverse them. "
            "The row 'a b' then means that a follows b, so b influences a.",
            "--reverse",
        ),
    ] = False
    weighted: Annotated[
        bool,
        _structure(
            "Keep the weights of the edges. If an edge is repeated, its weights are added up.", "--weighted"
        ),
    ] = False
    weight_column: Annotated[
        str | None,
        _structure(
            "Take the weights from this column or edge attribute. With 'none', each row has the weight 1.",
            metavar="COLUMN",
        ),
    ] = None
    nodes: Annotated[
        str | None,
        _structure(
            "A table of node attributes, such as age or class. Its first column holds the labels of the nodes.",
            metavar="FILE",
        ),
    ] = None
    nodes_sheet: Annotated[
        str | None, _structure("The sheet to read, if the file of --nodes is a workbook.", metavar="NAME")
    ] = None
    communities: Annotated[
        bool,
        _structure("Detect communities, and store them in the node attribute 'community'.", "--communities"),
    ] = False
    rewire: Annotated[
        float | None,
        _rewiring(
            "Swap the ends of edges at random, with this many attempts per edge. 10 makes the network fully random.",
            metavar="SWAPS",
        ),
    ] = None
    assortativity: Annotated[
        float | None,
        _rewiring(
            "Rewire toward this assortativity, from -1 to 1. Above 0, hubs tend to link to other hubs.",
            metavar="TARGET",
        ),
    ] = None
    clustering: Annotated[
        float | None,
        _rewiring(
            "Rewire toward this clustering, from 0 to 1. "
            "Clustering is how often two neighbours of a node are linked to each other.",
            metavar="TARGET",
        ),
    ] = None
    window: Annotated[
        str | None,
        _contacts(
            "Use the times of the contacts, and let one step last this long. "
            "Give a length such as 1h, or a number in the same unit as the file's times.",
            metavar="LENGTH",
        ),
    ] = None
    contact_time_column: Annotated[
        str | None,
        _contacts("The column with the time at which each contact happens or starts.", metavar="COLUMN"),
    ] = None
    contact_end_column: Annotated[
        str | None,
        _contacts(
            "The column with the time at which each contact ends. With 'none', end times are ignored.",
            metavar="COLUMN",
        ),
    ] = None
    network_day_first: Annotated[
        bool | None,
        _contacts(_DAY_FIRST, "--day-first/--month-first", "--network-day-first/--network-month-first"),
    ] = None
    network_timezone: Annotated[
        str | None, _contacts(_ZONE, "--timezone", "--network-timezone", metavar="ZONE")
    ] = None
    loop: Annotated[
        bool, _contacts("After the last window of contacts, start again with the first window.", "--loop")
    ] = False
    shuffle_times: Annotated[
        bool,
        _contacts(
            "Keep who meets whom, but shuffle the times among the contacts. This tests whether the timing matters.",
            "--shuffle-times",
        ),
    ] = False
    layer_column: Annotated[
        str | None,
        _contacts("The column that names the layer of each edge, such as work or home.", metavar="COLUMN"),
    ] = None
    layer: Annotated[
        list[str] | None,
        _contacts(
            "Set the weight of a layer, as in work=0.5. The default is 1. You can repeat this option.",
            metavar="NAME=WEIGHT",
        ),
    ] = None
    interactions: Annotated[
        bool,
        _posts(
            "Build the network from a file of posts. "
            "If Bo reposts, answers or quotes Ann, then Ann influences Bo.",
            "--interactions",
        ),
    ] = False
    before: Annotated[
        str | None,
        _posts("Like --interactions, but use only the posts from before this time.", metavar="TIME"),
    ] = None
    prefixed: ClassVar[tuple[str, ...]] = ("format", "header", "encoding")

    def load(self, source: str, seed: int | None, **changes: Any) -> "Network":
        """Load the network and print its notes. A seed is drawn only if something random needs one."""
        from abm.networks.loading import is_drawn, load_network
        from abm.networks.rewiring import REWIRING
        from abm.networks.timing import TIMING

        others = ("directed", "reverse", "weighted", "weight_column", "nodes", "nodes_sheet", "communities")
        columns = ("contact_time_column", "contact_end_column", "layer_column")
        given = {name: getattr(self, name) for name in (*others, *columns, *TIMING, *REWIRING)} | changes
        is_random = (
            is_drawn(source) or given["shuffle_times"] or any(given[name] is not None for name in REWIRING)
        )
        seed = seed_for(seed) if is_random else None
        where = assignments(network_flag("where", None, self.prefixed), self.network_where, may_be_empty=True)
        reading: dict[str, Any] = {
            "encoding": self.network_encoding,
            "sheet": self.network_sheet,
            "where": where,
            "day_first": self.network_day_first,
            "timezone": self.network_timezone,
        }
        given["layers"] = {
            name: parse_value(text) for name, text in assignments("--layer", self.layer).items()
        }
        with speaking(partial(network_flag, prefixed=self.prefixed)):
            if self.interactions or self.before is not None:
                network = load_network(self._from_posts(source, reading, given), seed, **given)
            else:
                layout: dict[str, Any] = {"format": self.network_format, "header": self.network_header}
                layout |= {"source_column": self.source_column, "target_column": self.target_column}
                network = load_network(source, seed, **layout, **reading, **given)
        told = vars(self).setdefault("_told", set())  # a scan may load one file many times
        console.note(*(note for note in network.notes if (source, note) not in told))
        told.update((source, note) for note in network.notes)
        return network

    def _from_posts(self, source: str, reading: dict[str, Any], given: dict[str, Any]) -> "Network":
        """An arc leads from the cited person to the author. The options that are used here leave ``given``."""
        with renaming(
            user_column="target_column", cited_column="source_column", time_column="contact_time_column"
        ):
            return fitting.interactions(
                source,
                before=self.before,
                weighted=self.weighted,
                window=given.pop("window"),
                user_column=self.target_column,
                cited_column=self.source_column,
                time_column=given.pop("contact_time_column"),
                **reading,
            )


@dataclass
class SecondFileOptions(NetworkFileOptions):
    """For a command that also reads a series. There ``--sheet`` is for the series, and ``--network-sheet`` is ours."""

    network_sheet: Annotated[str | None, option("Network", _SHEET, metavar="NAME")] = None
    network_where: Annotated[list[str] | None, option("Network", _WHERE, metavar="COLUMN=VALUE")] = None
    network_day_first: Annotated[
        bool | None, _contacts(_DAY_FIRST, "--network-day-first/--network-month-first")
    ] = None
    network_timezone: Annotated[str | None, _contacts(_ZONE, metavar="ZONE")] = None
    prefixed = (*NetworkFileOptions.prefixed, "sheet", "where", "day_first", "timezone")
