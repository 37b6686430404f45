"""Tables in Arrow's form, and what the readers of Parquet and Feather share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data import limits
from tusq.errors import InputError
from tusq.io.base.options import Reading
from tusq.io.open.arrays import from_series, from_values
from tusq.io.open.listed import with_lines_as_rows
from tusq.io.open.old_table import Table
from tusq.io.open.source import Content

N_ROWS_SAMPLED = 2000
FIRST_TO_CAST_VIEWS = 18  # the release of PyArrow. Polars writes its text as views


@contextmanager
def refusing_damage(content: Content, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (TypeError, pa.ArrowNotImplementedError) as error:
        raise InputError(
            f"{content.name} has a column of a type that PyArrow cannot read back ({error}). "
            "Save it as numbers, dates or text"
        ) from None
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{content.name} is a damaged or cut-off {kind} file: {error}") from None


def too_many_rows(content: Content) -> InputError:
    return InputError(
        f"{content.name} has more than {limits.MAX_Q_ITEMS:,} rows. Split or sample it"
    )


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} is over {limits.MAX_INPUT_BYTES >> 30} GiB once unpacked. Split or sample it"
    )


def _leaves(fields: Any) -> Iterator[tuple[str, Any, list[int]]]:
    """Each column's name and type, and the way to it. A record's fields are columns, as user.id."""
    for place, field in enumerate(fields):
        if pa.types.is_struct(field.type) and field.type.num_fields:
            for name, kind, way in _leaves(field.type):
                yield f"{field.name}.{name}", kind, [place, *way]
        else:
            yield field.name, field.type, [place]


def learn_pandas_types() -> None:
    """pandas tells Arrow of its periods and intervals only when it first converts one."""
    pa.array(pd.array([], "period[D]"))


def _plain(array: Any) -> Any:
    """Without the types of pandas' own, and those that an older PyArrow cannot work on."""
    if "_view" in str(array.type) and int(pa.__version__.split(".")[0]) < FIRST_TO_CAST_VIEWS:
        return from_values(array.to_pylist())
    is_coded = pa.types.is_dictionary(array.type)
    kind = array.type.value_type if is_coded else array.type
    if not getattr(kind, "extension_name", "").startswith("pandas."):
        return array
    chunks = array.chunks if isinstance(array, pa.ChunkedArray) else [array]
    chunks = [chunk.dictionary.take(chunk.indices) if is_coded else chunk for chunk in chunks]
    return from_series(pa.table([pa.chunked_array(chunks, kind)], ["x"]).to_pandas()["x"])


def columnar_table(
    name: str,
    schema: Any,
    load: Callable[[list[int], bool], list[Any]],
    first_row: int,
    reading: Reading,
) -> Table:
    """`load` takes places in the schema, and whether the first rows will do."""
    leaves = list(_leaves(schema))

    def read(columns: list[int], is_sample: bool = False) -> list[Any]:
        ways = [leaves[column][2] for column in columns]
        tops = sorted({way[0] for way in ways})
        stored = dict(zip(tops, load(tops, is_sample), strict=True))
        return [
            _plain(pc.struct_field(stored[top], inner) if inner else stored[top])
            for top, *inner in ways
        ]

    headers, kinds = [leaf[0] for leaf in leaves], [leaf[1] for leaf in leaves]
    table = Table(
        name, headers, read, first_row, sample=lambda columns: read(columns, True), is_columnar=True
    )
    return with_lines_as_rows(table, kinds, reading)


def arrow_table(name: str, table: Any, first_row: int, reading: Reading) -> Table:
    def load(places: list[int], is_sample: bool) -> list[Any]:
        return list((table[:N_ROWS_SAMPLED] if is_sample else table).select(places).columns)

    return columnar_table(name, table.schema, load, first_row, reading)
