"""Which column of a table names the people, and which node of the network each name stands for."""

import re
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.networks.loading import MATRIX
from abm.networks.network import Network
from abm.networks.readers.adjacency import UNLABELLED
from abm.networks.readers.labels import is_integer, plain_spelling, tidy
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.files.output import as_written
from abm.support.files.table import word_key
from abm.support.terms import term
from fitting.series.columns import Columns, has_role
from fitting.series.numbers import MISSING, is_number

NUMBERINGS = ("0", "1", "rows")
_NODE = re.compile(
    r"(node|vertex|person|member|respondent|customer|adopter|ego|actor|agent)?(id|name|label)?"
)
_SAMPLE_ROWS = 20_000  # rows


class Names:
    """Finds the nodes. With a ``numbering``, a name is a node's place in the network, counted from 0 or 1."""

    def __init__(self, network: Network, numbering: str | None) -> None:
        self.network, self.numbering = network, numbering
        self._known: dict[Any, int] = (
            network.places()
            if numbering is None
            else {str(i + (numbering == "1")): i for i in range(network.nodes)}
        )
        self._loose: dict[str, int] = {}
        self._respelled: dict[str, int] = {}

    def find(self, label: str) -> int:
        """Its position, or −1."""
        if label in self._known:
            return self._known[label]
        text = tidy(as_written(label))
        place = self._known.get(text, self._known.get(plain_spelling(text), -1))
        if place < 0 and self.numbering is None:
            for i, each in enumerate(() if self._loose else self.network.labels):
                key = _loosely(str(each))
                self._loose[key] = -1 if key in self._loose else i
            if (place := self._loose.get(_loosely(text), -1)) >= 0:
                self._respelled[text] = place
        return place

    def places(self, labels: Any) -> Array:
        codes, distinct = pd.factorize(labels, use_na_sentinel=False)
        return np.asarray(np.array([self.find(str(each)) for each in distinct.tolist()], np.int64)[codes])

    def match(self, table: str, labels: list[str], notes: list[str], all_rows: pd.Series) -> Array:
        """The positions of the table's distinct labels. ``all_rows`` has also those that ``where`` left out."""
        self._respelled.clear()
        places = np.fromiter(map(self.find, labels), np.int64, len(labels))
        if self.numbering is None and self._numbers is not None:
            self._check_numbers(table, [str(each) for each in all_rows.dropna().unique()], self._numbers)
        if (places < 0).all():
            raise InputError(
                f"No node in {table} is in {self.network.name}. The table has names such as {(labels or [''])[0]!r}, "
                f"and the network has names such as {self.network.labels[0]!r}. Use the same names in both, or choose "
                f"another {term('node_column')}." + self.by_rows(len(labels))
            )
        if self.numbering is not None and (places < 0).any():
            raise InputError(
                f"{table} has the id {labels[places.argmin()]!r}, but the network has only {self.network.nodes:,} "
                f"nodes, which count from {self.numbering}. Correct that id, or change {term('numbering')}."
            )
        for text, place in islice(self._respelled.items(), 1):
            notes.append(
                f"Matched {counted(len(self._respelled), 'label')} with a different spelling, such as {text!r} to "
                f"{self.network.labels[place]!r}."
            )
        return places

    def by_rows(self, rows: int) -> str:
        """Advice for a table that may line up with a matrix."""
        fits = rows == self.network.nodes and self._in_order
        return (
            f" If the rows are in the order of the network's nodes, use {term('numbering', 'rows')}." * fits
        )

    @cached_property
    def _numbers(self) -> Array | None:
        """The network's labels, if they are whole numbers with none left out."""
        if isinstance(labels := self.network.labels, range):
            return np.arange(labels.start, labels.stop, labels.step)
        if not all(len(str(each)) < 10 and is_integer(str(each)) for each in labels):
            return None
        numbers = np.array(labels, np.int64)
        return numbers if np.ptp(numbers) == len(numbers) - 1 else None

    @property
    def _in_order(self) -> bool:
        return self._numbers is not None and bool((np.diff(self._numbers) == 1).all())

    def _check_numbers(self, table: str, labels: list[str], numbers: Array) -> None:
        """Ids from 1 nearly all match nodes from 0, and yet everyone is then somebody else."""
        labels = [each for each in labels if each.lower() not in MISSING]
        places = np.fromiter(map(self.find, labels), np.int64, len(labels))
        first, last, found = numbers.min(), numbers.max(), numbers[places[places >= 0]]
        strays = {plain_spelling(tidy(labels[i])) for i in np.flatnonzero(places < 0)[:2].tolist()}
        unlabelled = UNLABELLED in self.network.notes or self.network.name == MATRIX
        shifted = (first == 0 and strays == {str(last + 1)} and 0 not in found) or (
            first == 1 and strays == {"0"} and last not in found
        )
        if shifted or (unlabelled and 0 not in found and all(map(is_integer, strays))):
            cure = (
                f"Say which id the first node has, with {term('numbering', 0)} or {term('numbering', 1)}."
                if self._in_order
                else "Give each person the same number in both files. If the numbers already agree, add a row for node "
                f"{last * first} with the time 'never'."
            )
            raise InputError(
                f"The nodes of {self.network.name} count from {first} to {last}, but the ids in {table} "
                f"{'seem to count from ' + str(1 - first) if shifted else 'do not show where they start'}. {cure}"
                + self.by_rows(len(labels))
            )


def _loosely(label: str) -> str:
    """Without case, an @ in front, or leading zeros."""
    return label.casefold().lstrip("@").lstrip("0") or label


def node_column(table: Columns, names: Names, time: str | None) -> str:
    """One that is called so and holds nodes; failing that, the only one whose cells show that they are nodes."""
    own, columns = table.own_names(), list(table.cells)
    others = [name for name in columns if name != time and not has_role(own[name], "time")]
    others = [name for name in others if any(names.find(cell) >= 0 for cell in table.sample(name))]
    named = [name for name in others if has_role(own[name], "user") or _NODE.fullmatch(word_key(own[name]))]
    held = [name for name in named if word_key(own[name]) != "id"] or named
    if not held:
        marks = {name: _node_evidence(table.cells[name][:_SAMPLE_ROWS], names) for name in others}
        held = [name for name in others if marks[name] and marks[name] == max(marks.values())]
        if len(columns) == 2 and columns[0] in (others if columns[0] == "column 1" else held):
            held = columns[:1]
    if len(held) > 1:
        raise InputError(
            f"{table.name} has nodes in {table.choices(held)}; choose one with {term('node_column', ...)}."
        )
    if not held:
        doubt = f" The numbers in {table.choices(others)} may match by chance." * bool(others)
        raise InputError(
            f"No column of {table.name} clearly holds the network's labels, such as "
            f"{names.network.labels[0]!r}.{doubt} Check that both files use the same names, or choose with "
            f"{term('node_column', ...)} among: {table.choices()}.{names.by_rows(len(table.cells))}"
        )
    if len(columns) > 2 and columns[0] != held[0]:
        table.notes.append(
            f"Took the nodes from {held[0]!r}; {term('node_column', ...)} chooses another column."
        )
    return str(held[0])


def check_counter(table: Columns, names: Names, others: list[str]) -> None:
    """Row numbers match the nodes by chance. So a column that may count rows must have no rival among ``others``."""
    node, cells = table.roles["user"], table.cells[:_SAMPLE_ROWS]
    ids = pd.to_numeric(cells[node], errors="coerce").dropna()
    counts = len(ids) > len(cells) / 2 and ids.is_unique and ids.max() - ids.min() < 2 * len(ids)
    if not counts or word_key(node).startswith(("node", "vertex")):
        return
    for name in others:
        steps = pd.to_numeric(cells[name], errors="coerce").to_numpy(float) - np.arange(len(cells))
        index = {*steps} in ({0}, {1}) or word_key(name) in ("column1", "unnamed0")
        if index or not _node_evidence(cells[name], names):
            continue
        ours, theirs = names.places(cells[node]), names.places(cells[name])
        both = (ours >= 0) & (theirs >= 0)
        a, b = ours[both], theirs[both]
        if both.any() and not names.network.is_complete:
            ties = names.network.to_scipy()
            if np.mean((a == b) | (ties[a, b] != 0) | (ties[b, a] != 0)) >= 0.9:
                continue  # it names the same people, or their friends
        raise InputError(
            f"{node!r} and {name!r} in {table.name} could both be the column of the nodes, but {node!r} may just "
            f"hold row numbers. Choose with {term('node_column', node)} or {term('node_column', name)}."
        )


def _node_evidence(column: pd.Series, names: Names) -> int:
    """0 if a column may be something else than nodes, 1 if it holds nodes, and more if it does so in every row.

    Words that are labels are evidence. Small numbers are not, since an age or a count is also some node's number.
    They must name each person once, or name most of the network.
    """
    cells = column.astype(str).fillna("")
    cells = cells[~cells.str.lower().isin(MISSING)]
    distinct = cells.unique().tolist()
    found = [cell for cell in distinct if names.find(cell) >= 0]
    full, once = len(cells) >= 0.95 * len(column), len(distinct) >= 0.95 * len(cells)
    if all(map(is_number, found)):
        numbers = pd.to_numeric(pd.Series(found, dtype=object), errors="coerce")
        rare = np.ptp(numbers.to_numpy(float)) > 10 * names.network.nodes if found else False
        most = len(found) >= 0.8 * names.network.nodes
        if not (most or (len(found) >= len(distinct) / 2 and (rare or (once and full)))):
            return 0
    return 1 + (len(found) >= len(distinct) / 2) * (1 + full + (full and once))
