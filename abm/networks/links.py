"""Edges as a file or a graph lists them, and what the user wants to keep of them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from abm.networks.timing import Timing
from abm.networks.weights import checked_weights, means_no_column
from abm.support.arrays import Array
from abm.support.errors import InputError
from abm.support.terms import term


@dataclass(frozen=True, kw_only=True)
class Keep:
    """What the user wants of the edges, beyond that they are there."""

    directed: bool = False
    reverse: bool = False
    weighted: bool = False
    weight_column: str | int | None = None
    window: Any = None
    time_column: str | int | None = None
    end_column: str | int | None = None
    day_first: bool | None = None
    timezone: str | None = None
    layer_column: str | int | None = None

    @property
    def contacts(self) -> bool:
        """Whether the edges must stay apart, by their times or their layers."""
        return self.window is not None or self.layer_column is not None

    def check_no_column(self, name: str) -> None:
        """For formats that have one place for a weight."""
        if self.weight_column is not None and not self.counts_repeats:
            raise InputError(
                f"{name} has no columns to take weights from; use {term('weighted', True)} in place of "
                f"{term('weight_column')}."
            )

    @property
    def counts_repeats(self) -> bool:
        return self.weight_column is not None and means_no_column(self.weight_column)

    def own_weights(self, name: str, cells: Any, place: Callable[[int], str]) -> Array | None:
        """For such a format, its ``cells`` as weights, if they are wanted."""
        self.check_no_column(name)
        return checked_weights(cells, place) if self.weighted and not self.counts_repeats else None


@dataclass
class Links:
    """Edges between positions in ``labels``, with any loops and repeats.

    Attributes:
        one_way: Whether the source calls them arcs: for all, or for each. None if it does not say.
        has_weights: Whether the source has weights.
        weights: Those, if they were asked for.
        timing, layers: Likewise. An edge's layer is a place in ``layer_names``.
        add_up: Whether timed contacts add up within a window, if weights are kept.
    """

    name: str
    labels: Sequence[Hashable]
    sources: Any
    targets: Any
    one_way: bool | Array | None = None
    has_weights: bool = False
    weights: Array | None = None
    notes: list[str] = field(default_factory=list)
    attributes: Mapping[str, Mapping[Hashable, Any]] = field(default_factory=dict)
    ids: Sequence[Hashable] | None = None
    timing: Timing | None = None
    layers: Array | None = None
    layer_names: tuple[str, ...] = ()
    add_up: bool = True

    def of_rows(self, rows: Any) -> "Links":
        """Some of the edges."""
        parts = {name: getattr(self, name) for name in ("sources", "targets", "one_way", "weights", "layers")}
        picked = {name: np.asarray(each)[rows] for name, each in parts.items() if np.ndim(each)}
        return replace(self, timing=self.timing and self.timing.of_contacts(rows), **picked)


def is_symmetric(matrix: Any) -> bool:
    """Up to the rounding of whatever computed it. Sorts the matrix's indices."""
    matrix.sort_indices()
    turned = matrix.T.tocsr()
    if not (np.array_equal(matrix.indptr, turned.indptr) and np.array_equal(matrix.indices, turned.indices)):
        return False
    parts = (slice(i, i + 2**20) for i in range(0, matrix.nnz, 2**20))
    return all(np.allclose(matrix.data[part], turned.data[part], rtol=1e-9, atol=0) for part in parts)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
