"""Parquet, read a column at a time, with each text held once however many rows repeat it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from tusq.data import limits
from tusq.errors import InputError, shown
from tusq.io.base.options import Reading
from tusq.io.cells.column import to_dictionary
from tusq.io.open.columnar import (
    N_ROWS_SAMPLED,
    columnar_table,
    learn_pandas_types,
    refusing_damage,
    too_large,
    too_many_rows,
)
from tusq.io.open.old_table import Table
from tusq.io.open.packing import check_expansion
from tusq.io.open.source import Content

BATCH_ROWS = 1 << 20
# For text that PyArrow can only spell out in each row, when a row may hold a megabyte.
SMALL_BATCH_ROWS = 128


def _has_plain_text(kind: Any) -> bool:
    """Whether it, or a type inside it, holds text or bytes outside a dictionary."""
    kind = getattr(kind, "storage_type", kind)
    if kind.num_fields:
        return any(_has_plain_text(kind.field(index).type) for index in range(kind.num_fields))
    return str(kind).removeprefix("large_").removesuffix("_view") in ("string", "binary")


def _fits_nanoseconds(column: Any) -> bool:
    """Whether its timestamps, in microseconds, lie between the years 1678 and 2261."""
    ends = pc.min_max(column.cast(pa.int64())).as_py().values()
    return all(abs(end or 0) < limits.MAX_INT64 // 1000 for end in ends)


def _lost_orders(schema: Any) -> set[str]:
    """The columns that pandas wrote as ordered categories, and that come back as plain values."""
    kept = {field.name for field in schema if pa.types.is_dictionary(field.type)}
    try:
        columns = schema.pandas_metadata["columns"]
        return {each["name"] for each in columns if (each["metadata"] or {}).get("ordered")} - kept
    except (TypeError, KeyError, ValueError, AttributeError):  # another writer's file
        return set()


class _File:
    def __init__(self, content: Content, reading: Reading) -> None:
        self.content, self.reading = content, reading
        self.open = partial(pyarrow.parquet.ParquetFile, pa.BufferReader(content.data))
        self.plain = self.open()
        self.schema, metadata = self.plain.schema_arrow, self.plain.metadata
        self.groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        self.leaves = list(self.plain.schema)
        # To ask for a dictionary where there is one already would lose its order.
        ordered = tuple(f"{each.name}." for each in self.schema if "ordered=1" in str(each.type))
        coded = [
            leaf.path
            for index, leaf in enumerate(self.leaves)
            if leaf.physical_type == "BYTE_ARRAY"
            and not f"{leaf.path}.".startswith(ordered)
            and not any("DELTA" in str(group.column(index).encodings) for group in self.groups)
        ]
        # Spark's INT96 timestamps reach years for which a count of nanoseconds wraps round.
        self.file = self.open(
            metadata=metadata, read_dictionary=coded, coerce_int96_timestamp_unit="us"
        )
        self.kinds = self.file.schema_arrow.types

    def n_bytes(self, leaves: list[int]) -> int:
        """What these parts of a column take once they are decompressed."""
        chunks = [(self.leaves[i], group.column(i)) for i in leaves for group in self.groups]
        sizes = (
            max(c.total_uncompressed_size, c.num_values * (leaf.length > 32) * leaf.length)
            for leaf, c in chunks
        )
        return int(sum(sizes))

    def pieces(self, file: Any, place: int, n_rows: int) -> Iterator[Any]:
        """Row group by row group, since each has a dictionary of its own."""
        name = self.schema.names[place]
        for group in range(len(self.groups)):
            for batch in file.iter_batches(n_rows, [group], [name], use_threads=False):
                self.reading.checkpoint()
                batch.validate(full=True)
                yield batch.column(batch.schema.get_all_field_indices(name)[0])

    def column(self, place: int, is_sample: bool) -> Any:
        name, kind = self.schema.names[place], self.kinds[place]
        where = f"{self.content.name}: column {shown(name)}"
        leaves = [i for i, leaf in enumerate(self.leaves) if f"{leaf.path}.".startswith(f"{name}.")]
        check_expansion(where, len(self.content.data), self.n_bytes(leaves))
        is_spelled_out = _has_plain_text(kind)
        n_rows = SMALL_BATCH_ROWS if is_spelled_out else N_ROWS_SAMPLED if is_sample else BATCH_ROWS
        is_int96 = pa.types.is_timestamp(kind) and self.leaves[leaves[0]].physical_type == "INT96"
        is_number = pa.types.is_integer(kind) or kind == pa.float64() or pa.types.is_timestamp(kind)
        is_coded = (is_spelled_out and not kind.num_fields) or (is_number and not is_int96)
        pieces: list[Any] = []
        n_read = n_bytes = 0
        for piece in self.pieces(self.file, place, n_rows):
            n_read, n_bytes = n_read + len(piece), n_bytes + piece.nbytes * is_spelled_out
            if is_sample or kind.num_fields:  # which is wanted only so far, or is kept as it is
                check_expansion(where, len(self.content.data), n_bytes)
            elif n_bytes > limits.MAX_INPUT_BYTES:
                raise too_large(where)
            pieces += to_dictionary(pa.chunked_array([piece])).chunks if is_coded else [piece]
            if is_sample and n_read >= N_ROWS_SAMPLED:
                break
        column = pa.chunked_array(pieces, None if pieces else kind)
        if is_int96 and pieces and not is_sample and _fits_nanoseconds(column):
            return pa.chunked_array(list(self.pieces(self.plain, place, BATCH_ROWS)))
        return column

    def load(self, places: list[int], is_sample: bool) -> list[Any]:
        with refusing_damage(self.content, "Parquet"):
            return [self.sample(each) if is_sample else self.column(each, False) for each in places]

    def sample(self, place: int) -> Any:
        """A column that is too large to read matters only if it gets a role."""
        try:
            return self.column(place, True)
        except InputError:
            kind = self.kinds[place] if pa.types.is_struct(self.kinds[place]) else pa.null()
            return pa.nulls(min(self.file.metadata.num_rows, N_ROWS_SAMPLED), kind)


def parquet_table(content: Content, reading: Reading) -> Table:
    learn_pandas_types()
    with refusing_damage(content, "Parquet"):
        file = _File(content, reading)
    if file.plain.metadata.num_rows > limits.MAX_Q_ITEMS:
        raise too_many_rows(content)
    table = columnar_table(content.name, file.schema, file.load, 1, reading)

    def check_roles(roles: Mapping[str, int]) -> None:
        order = {table.headers[place] for role, place in roles.items() if role.startswith("order")}
        for name in sorted(order & _lost_orders(file.schema)):
            reading.note(
                f"sorted {shown(name)} by its values: it was an ordered category, but Parquet "
                "keeps that order only for text. If they differ, save it as text or in Feather, "
                "or pass another order= (--order)"
            )

    return replace(table, check_roles=check_roles)
