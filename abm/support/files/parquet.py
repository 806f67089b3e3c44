"""Parquet files, through pyarrow, which is large and therefore an extra."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from abm.support.errors import InputError, as_input_error
from abm.support.files.cells import cell
from abm.support.files.sources import Source, check_file_size
from abm.support.files.table import SAMPLE_ROWS, Table, frame_of


def is_parquet(source: Source) -> bool:
    return source.head.startswith(b"PAR1") and not source.head[4:5].isalnum() and b"\0" in source.head


def parquet_table(source: Source) -> Table:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError(
            f'{source.name} is a Parquet file; install awarenet with its parquet extra, ".[parquet]".'
        ) from None
    data, unpacked = source.read(), f"{source.name} once unpacked"
    # pyarrow's errors descend from many of Python's.
    reporting = partial(as_input_error, partial(source.damaged, "Parquet"), Exception)
    with reporting():
        about = pq.ParquetFile(pa.BufferReader(data)).metadata
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        check_file_size(unpacked, max(stored, 8 * about.num_rows))
        # As dictionaries, or a text that repeats would take its memory before it could be counted.
        file = pq.ParquetFile(
            pa.BufferReader(data),
            read_dictionary=[about.schema.column(i).path for i in range(about.num_columns)],
        )

    def read(names: list[str] | None, most: float) -> pd.DataFrame:
        columns: dict[str, list[str]] = {}
        size = rows = 0
        with reporting():
            for batch in file.iter_batches(SAMPLE_ROWS if names is None else 2**15, columns=names):
                table = pa.Table.from_batches([batch])
                while any(pa.types.is_struct(kind) for kind in table.schema.types):
                    table = table.flatten()
                for name, column in zip(table.column_names, table.columns, strict=True):
                    columns.setdefault(name, []).extend(cells := _cells(column.combine_chunks()))
                    check_file_size(unpacked, size := size + sum(map(len, cells)) + len(cells))
                if (rows := rows + len(table)) >= most:
                    break
        if len({len(cells) for cells in columns.values()}) > 1:
            raise InputError(f"{source.name} has two columns of the same name; rename one.")
        return frame_of(columns)

    def load(names: list[str], also: Callable[[str], bool]) -> pd.DataFrame:
        return read(names, about.num_rows)[names]

    sample = read(None, SAMPLE_ROWS)
    return Table.of_columns(source.name, sample, source.notes, load if len(sample) < about.num_rows else None)


def _cells(column: Any) -> list[str]:
    if not hasattr(column, "dictionary"):
        values = column.to_pylist()
        plain = set(map(type, values)) == {str} and (text := "".join(values)).isascii() and text.isprintable()
        return list(map(str.strip, values if plain else map(cell, values)))
    texts = np.array([*_cells(column.dictionary), ""], object)
    return list(texts[column.indices.fill_null(-1).to_numpy()])
