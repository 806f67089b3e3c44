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

_SHEET = "A workbook's sheet, an archive's file, or one of several networks in a file."
_WHERE = "Keep the edges with this value; repeatable."
_structure = partial(option, "Direction, weights and groups")
_contacts = partial(option, "Timed contacts and layers")
_DAY_FIRST = "How to read the contacts' dates, such as 01/02/2021."
_ZONE = "The zone of the contacts' clock, such as Europe/Paris."
_posts = partial(option, "A network from posts")
_rewiring = partial(option, "Rewiring, which keeps all degrees")


@dataclass
class NetworkFileOptions:
    network_format: Annotated[
        str | None,
        option(
            "Network",
            "edges, matrix, adjlist, mtx, pajek, xml, gml, json, dot, dl, lgl, dimacs, metis or sif.",
            metavar="FORMAT",
        ),
    ] = None
    network_header: Annotated[
        bool | None,
        option("Network", "Whether the first row is a header.", "--network-header/--no-network-header"),
    ] = None
    network_encoding: Annotated[
        str | None, option("Network", "The file's encoding, such as cp1250.", metavar="NAME")
    ] = None
    source_column: Annotated[
        str | None,
        option("Network", "The edges' first ends: a name, or a position from 1.", metavar="COLUMN"),
    ] = None
    target_column: Annotated[str | None, option("Network", "Their other ends.", metavar="COLUMN")] = None
    network_sheet: Annotated[
        str | None, option("Network", _SHEET, "--sheet", "--network-sheet", metavar="NAME")
    ] = None
    network_where: Annotated[
        list[str] | None, option("Network", _WHERE, "--where", "--network-where", metavar="COLUMN=VALUE")
    ] = None
    directed: Annotated[bool, _structure("Keep direction: a b means that a influences b.", "--directed")] = (
        False
    )
    reverse: Annotated[
        bool, _structure("Keep it, turned round: a b means that a follows b.", "--reverse")
    ] = False
    weighted: Annotated[bool, _structure("Keep weights. Repeated edges add up.", "--weighted")] = False
    weight_column: Annotated[
        str | None,
        _structure("The column or attribute with the weights; none counts rows.", metavar="COLUMN"),
    ] = None
    nodes: Annotated[
        str | None, _structure("A table of node attributes, with the labels first.", metavar="FILE")
    ] = None
    nodes_sheet: Annotated[str | None, _structure("That table's sheet.", metavar="NAME")] = None
    communities: Annotated[bool, _structure("Detect them, as the attribute community.", "--communities")] = (
        False
    )
    rewire: Annotated[
        float | None, _rewiring("Random swaps for each edge; 10 leaves no other structure.", metavar="SWAPS")
    ] = None
    assortativity: Annotated[
        float | None, _rewiring("Swap toward this correlation of degrees.", metavar="TARGET")
    ] = None
    clustering: Annotated[float | None, _rewiring("Swap toward this clustering.", metavar="TARGET")] = None
    window: Annotated[
        str | None,
        _contacts(
            "Keep the times. One step lasts so long: 1h, or a number in the file's units.", metavar="LENGTH"
        ),
    ] = None
    contact_time_column: Annotated[
        str | None, _contacts("The column with each contact's time, or its start.", metavar="COLUMN")
    ] = None
    contact_end_column: Annotated[
        str | None, _contacts("The column with each contact's end; none ignores the ends.", metavar="COLUMN")
    ] = None
    network_day_first: Annotated[
        bool | None,
        _contacts(_DAY_FIRST, "--day-first/--month-first", "--network-day-first/--network-month-first"),
    ] = None
    network_timezone: Annotated[
        str | None, _contacts(_ZONE, "--timezone", "--network-timezone", metavar="ZONE")
    ] = None
    loop: Annotated[bool, _contacts("After the last window, start again with the first.", "--loop")] = False
    shuffle_times: Annotated[
        bool, _contacts("Keep who meets whom, and give them the times at random.", "--shuffle-times")
    ] = False
    layer_column: Annotated[
        str | None, _contacts("The column that names each edge's layer.", metavar="COLUMN")
    ] = None
    layer: Annotated[
        list[str] | None,
        _contacts("A layer's weight, which is 1 by default; repeatable.", metavar="NAME=WEIGHT"),
    ] = None
    interactions: Annotated[
        bool,
        _posts(
            "The file has posts. Whoever is reposted, answered or quoted influences the author.",
            "--interactions",
        ),
    ] = False
    before: Annotated[
        str | None, _posts("The same, with only the posts from before this time.", metavar="TIME")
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
        """It takes out of ``given`` what it has used. An arc leads from the cited person to the author."""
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
    """For a command that reads a series too, whose flags have the plain names."""

    network_sheet: Annotated[str | None, option("Network", _SHEET, metavar="NAME")] = None
    network_where: Annotated[list[str] | None, option("Network", _WHERE, metavar="COLUMN=VALUE")] = None
    network_day_first: Annotated[
        bool | None, _contacts(_DAY_FIRST, "--network-day-first/--network-month-first")
    ] = None
    network_timezone: Annotated[str | None, _contacts(_ZONE, metavar="ZONE")] = None
    prefixed = (*NetworkFileOptions.prefixed, "sheet", "where", "day_first", "timezone")
