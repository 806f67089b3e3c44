"""Everyone in a study, with the period in which each adopted."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.attributes import typed_cells
from abm.networks.links import counted
from abm.networks.network import Network
from abm.networks.readers.labels import failures, is_integer, plain_spelling, tidy
from abm.support import limits
from abm.support.arrays import Array
from abm.support.errors import InputError, whole
from abm.support.terms import term
from abm.support.times.parsing import NotATime, parse_times
from abm.support.times.spelling import Spelling
from fitting.adoption.columns import Layout, open_times
from fitting.adoption.nodes import Names
from fitting.adoption.panels import YES, censoring_column, is_among, panel_status
from fitting.adoption.periods import Periods, Span, check_earliest, check_latest, cut
from fitting.adoption.ties import Ties, layer_from_adoptions
from fitting.adoption.windows import cut_by_windows
from fitting.series.columns import Columns
from fitting.series.numbers import is_number_or_date


@dataclass(frozen=True, eq=False)
class Records:
    """``when`` is each node's period: 0 for before the study, and one past the last for never.

    Attributes:
        circular: What shows that the ties come from the adoptions themselves, if anything does.
        suspect: A sign of the same that is too weak alone.
        only_adopters: Whether the files seem to leave out those who never adopted.
        unlisted: How many people were added to make up the ``population``.
        unknown_ties: How many never adopted and seem to be missing from the network.
        recut: Whether the network's windows were changed to match the periods.
        ids: What the table calls each node, where that is not the node's label.
    """

    name: str
    network: Network
    when: Array
    periods: Periods
    notes: tuple[str, ...]
    columns: tuple[str, ...]
    circular: str | None
    suspect: str | None
    only_adopters: bool
    population: int | None
    unlisted: int
    unknown_ties: int
    ids: range | None
    recut: bool

    @property
    def last(self) -> int:
        return len(self.periods.starts)

    @property
    def adopters(self) -> Array:
        """Within the study."""
        return np.flatnonzero((self.when > 0) & (self.when <= self.last))


def read_records(
    source: Any,
    names: Names,
    layout: Layout,
    spelling: Spelling,
    span: Span,
    population: int | None,
    earlier_ties: bool = False,
) -> Records:
    """``earlier_ties`` are known to be older than the adoptions."""
    network, (table, extras) = names.network, open_times(source, layout, spelling, names)
    labels = table.cells[table.roles["user"]].astype(str).fillna("")
    if (nameless := labels.isin(["", "nan", "<NA>", *failures(labels.unique())])).any():
        table.notes.append(
            f"Skipped {counted(int(nameless.sum()), 'row')} with no node, such as row {nameless.idxmax()}."
        )
        table.cells, labels = table.cells[~nameless], labels[~nameless]
    codes, distinct = pd.factorize(labels)
    places = names.match(table.name, distinct.tolist(), table.notes, extras.all_rows.iloc[:, 0])
    strays = [tidy(each) for each in distinct[places < 0]]
    places[places < 0] = network.nodes + np.arange(len(strays))
    nodes, column = places[codes], table.cells[table.roles["time"]]
    if span.periods is None and {*column.unique()[:5]} - {""} in ({"0", "1"}, {"0.0", "1.0"}):
        raise InputError(
            f"{column.name!r} has only 0 and 1, so it tells who adopted but not when. Choose another "
            f"{term('time_column')}."
        )
    if not (timed := (column != "").to_numpy()).any():
        raise InputError(
            f"Nobody in {table.name} has a time under {column.name!r}; choose another {term('time_column')}."
        )
    try:
        times = parse_times(column[timed], spelling, table.notes)
    except NotATime as error:
        raise InputError(_not_a_time(error, column[timed])) from None
    written = extras.all_rows.iloc[:, 1].loc[column.index[timed]]
    if span.start is None:
        check_earliest(times, written)
    status = table.roles.get("status") or panel_status(table, extras, timed, nodes[timed], times.universal)
    if status is None and timed.all() and len(distinct) >= 0.9 * len(nodes):
        status = censoring_column(table, extras, times.universal)
    if status is None and span.end is None and span.periods is None:
        check_latest(times, written)
    if network.timing is None:
        (rows, periods), aligned = cut(times, span, spelling, table.notes), network
    else:
        rows, periods, aligned = cut_by_windows(times, span, spelling, network, table.notes)
    moments = times.universal
    if status is not None:
        adopted = is_among(table.cells[status], YES)
        rows, moments, timed = rows[adopted[timed]], moments[adopted[timed]], timed & adopted
        table.notes.append(
            f"The column {status!r} says which rows are adoptions. Everyone counts as observed until the last period."
        )
    never = len(periods.starts) + 1
    when = np.full(network.nodes + len(strays), never, np.int16)
    np.minimum.at(when, nodes[timed], rows.astype(np.int16))
    table.notes += _notes(when, never, nodes[timed], network, strays)
    if not ((when > 0) & (when < never)).any():
        raise InputError(
            f"Nobody adopts within the study; change {term('start')}, {term('end')} or {term('periods')}."
        )
    if never == 2 and not (when == 0).any():
        raise InputError(
            f"All adoptions fall in one period, so nobody adopts after a neighbour. Use a shorter {term('slot')}."
        )
    first = np.full(len(when), np.inf)
    np.minimum.at(first, nodes[timed], moments)
    cited = (
        np.column_stack((nodes, names.places(table.cells[name])))
        for name in (*extras.with_nodes, table.roles["time"])
        if name in extras.with_nodes or table.name == network.name
    )
    ties, counts = Ties(network, first), np.bincount(nodes[timed], minlength=len(when))
    circular = ties.from_adoptions(counts, cited, table.name == network.name)
    circular = None if earlier_ties else circular or layer_from_adoptions(network, first, counts)
    only_adopters = np.isfinite(first[nodes]).all()  # nobody has a row that says never
    if only_adopters and np.isfinite(first).mean() < 0.95:
        only_adopters = ties.of_adopters_only()
        if only_adopters and population is None:
            circular = circular or "only the adopters have ties of their own"
    signs, untied = [] if earlier_ties else ties.weaker_signs(when, never - 1), ties.unknown(when, never - 1)
    if signs and untied >= len(when) / 5:
        signs.append("only the adopters have ties")
    circular = circular or (", and ".join(signs) if len(signs) > 1 else None)
    unlisted = _unlisted(population, len(when))
    when = np.pad(when, (0, unlisted), constant_values=never)
    strays += [f"(unlisted {i + 1})" for i in range(unlisted)]
    return Records(
        table.name,
        _with_groups(_with_isolated(aligned, strays), table, nodes, layout.groups),
        when,
        periods,
        tuple(table.notes),
        tuple(table.cells),
        circular,
        signs[0] if signs and not circular else None,
        bool(only_adopters),
        population,
        unlisted,
        untied + unlisted * bool(only_adopters or untied),
        range(1, network.nodes + 1) if names.numbering == "1" else None,
        aligned is not network,
    )


def _not_a_time(error: NotATime, cells: pd.Series) -> str:
    if any(map(is_number_or_date, cells.unique()[:1000])):
        return f"{error.args[0]} If it means never, use {term('never', ...)}."
    return (
        f"The column {cells.name!r} has times such as {cells.iloc[0][:60]!r}, which are neither numbers nor dates. "
        "Write each period as a number, such as 21 or 1998, or as its first day, such as 2015-04-01; or choose "
        f"another {term('time_column')}."
    )


def _unlisted(population: int | None, listed: int) -> int:
    if population is None:
        return 0
    if (missing := whole(term("population"), population, 1) - listed) < 0:
        raise InputError(
            f"{term('population')} is {population:,}, but the files already list {listed:,} people. Give the "
            "number of all people who could have adopted, including those who did."
        )
    cure = f"In {term('population')}, count only the people who could have heard of the topic."
    limits.check_limit("people who are not listed", missing, limits.UNLISTED_PEOPLE, cure)
    return missing


def _notes(when: Array, never: int, timed: Array, network: Network, strays: list[str]) -> list[str]:
    notes, people = [], np.unique(timed)
    if strays:
        adopters = counted(int((when[network.nodes :] < never).sum()), "adopter")
        notes.append(
            f"Some people in the table are not in the network ({len(strays):,}, such as {strays[0]!r}). They count as "
            f"isolated people, who have no ties. They include {adopters}."
        )
    if len(timed) > len(people):
        notes.append(
            f"Took each node's first time, and left out {counted(len(timed) - len(people), 'later row')}."
        )
    if early := int((when == 0).sum()):
        notes.append(
            f"{early:,} adopted before the first period. They influence others, but the fit does not explain their "
            f"own adoption. To start the study earlier, use {term('start', ...)}. If their time means never, use "
            f"{term('never', ...)}."
        )
    if (when < never).all() and (last := int((when == never - 1).sum())) > max(5, len(when) / 10):
        notes.append(
            f"Everyone adopts, {last:,} of them in the last period. If that time means never, use {term('never', ...)}."
        )
    if late := int((when[people] == never).sum()):
        notes.append(f"{late:,} adopted after the last period, so they count as people who did not adopt.")
    return notes


def _with_isolated(network: Network, strays: list[str]) -> Network:
    if not strays:
        return network
    if network.is_complete:
        matrix = network.to_scipy()
        network = replace(
            network, indptr=matrix.indptr.astype(np.uint32), indices=matrix.indices.astype(np.uint32)
        )
    numbered = isinstance(network.labels[0], int)
    added = [
        int(plain_spelling(each)) if numbered and is_integer(plain_spelling(each)) else each
        for each in strays
    ]
    return replace(
        network,
        labels=(*network.labels, *added),
        ids=network.ids and (*network.ids, *added),
        indptr=np.pad(network.indptr, (0, len(added)), mode="edge"),
        contacts=network.contacts and replace(network.contacts, nodes=network.nodes + len(added)),
    )


def _with_groups(network: Network, table: Columns, nodes: Array, wanted: tuple[str, ...]) -> Network:
    """A column with such a name becomes a node attribute. A node's first row that has a value gives it."""
    attributes = dict(network.attributes)
    for name in table.cells:
        if name.casefold() in map(str.casefold, wanted) and name not in table.roles.values():
            cells = zip(nodes[::-1].tolist(), table.cells[name].tolist()[::-1], strict=True)
            values: dict[Hashable, Any] = {network.labels[node]: cell for node, cell in cells if cell != ""}
            attributes[name] = {**attributes.get(name, {}), **typed_cells(values)}
    return replace(network, attributes=attributes)
