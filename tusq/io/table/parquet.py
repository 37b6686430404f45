"""Parquet files."""

from typing import Any

import pyarrow as pa
import pyarrow.parquet

from tusq.data.limits import MAX_Q_ITEMS
from tusq.errors import InputError
from tusq.io.source import Content
from tusq.io.table.model import Table


def _damaged(content: Content, error: Exception) -> InputError:
    return InputError(f"{content.name} is a damaged or cut-off Parquet file: {error}")


def parquet_table(content: Content) -> Table:
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content.data))
        names = file.schema_arrow.names
    except (pa.ArrowInvalid, OSError) as error:
        raise _damaged(content, error) from None
    if file.metadata.num_rows > MAX_Q_ITEMS:
        raise InputError(f"{content.name} has more than {MAX_Q_ITEMS:,} rows. Split or sample it")

    def read(columns: list[int]) -> list[Any]:
        wanted = [names[column] for column in columns]
        try:
            table = file.read(wanted, use_threads=False)
        except (pa.ArrowInvalid, OSError) as error:
            raise _damaged(content, error) from None
        return [table[name] for name in wanted]

    return Table(content.name, names, read, 1)
