"""Parquet, read a column at a time, with each value held once however many rows repeat it."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from tusq.data import limits
from tusq.errors import InputError, shown
from tusq.io.base.content import Content, check_expansion
from tusq.io.base.options import Reading
from tusq.io.base.table import N_ROWS_SAMPLED, Flaw, Part, Table
from tusq.io.cells.column import to_dictionary
from tusq.io.open.frames import arrow_table, learn_pandas_types, refusing_damage, typed_table

BATCH_ROWS = 1 << 20
SMALL_BATCH_ROWS = 128  # for text that is spelled out in each row, where a row may hold a megabyte
MAX_LAZY_COLUMNS = 500  # to read one takes PyArrow a time that grows with their number
_LOST_ORDER = (
    "was an ordered category, but Parquet keeps that order only for text. "
    "Save it as text or plain numbers, or in Feather"
)


class _File:
    def __init__(self, content: Content, reading: Reading) -> None:
        self.content, self.reading = content, reading
        source = pa.OSFile(content.path) if content.path else pa.BufferReader(content.data)
        open_file, self.size = partial(pyarrow.parquet.ParquetFile, source), source.size()
        self.plain = plain = open_file(page_checksum_verification=True)
        self.schema, metadata = plain.schema_arrow, plain.metadata
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        self.names, self.n_rows = self.schema.names, sum(group.num_rows for group in groups)
        # For each column: what it takes once decompressed, and whether its text can be coded.
        self.n_bytes, self.spelled_out, coded = defaultdict[str, int](int), set(), []
        known = set(self.names)
        ordered = {field.name for field in self.schema if getattr(field.type, "ordered", False)}
        for index, leaf in enumerate(plain.schema):
            name = leaf.path if leaf.path in known else leaf.path.partition(".")[0]
            chunks = [group.column(index) for group in groups]
            for chunk in chunks:
                fixed = chunk.num_values * leaf.length * (leaf.length > 32)
                self.n_bytes[name] += max(chunk.total_uncompressed_size, fixed)
            # To ask for a dictionary where there is one already would lose its order.
            if leaf.physical_type == "BYTE_ARRAY" and name not in ordered:
                is_delta = any("DELTA" in str(chunk.encodings) for chunk in chunks)
                self.spelled_out.add(name) if is_delta else coded.append(leaf.path)
        # Spark's INT96 timestamps reach years for which a count of nanoseconds wraps round.
        self.file = open_file(
            metadata=metadata,
            read_dictionary=coded,
            coerce_int96_timestamp_unit="us",
            page_checksum_verification=True,
        )
        self.kinds = self.file.schema_arrow.types

    def column(self, place: int, n_wanted: int) -> Any:
        name, kind = self.names[place], self.kinds[place]
        where = f"{self.content.name}: column {shown(name)}"
        check_expansion(where, self.size, self.n_bytes[name])
        size = SMALL_BATCH_ROWS if name in self.spelled_out else min(max(n_wanted, 1), BATCH_ROWS)
        is_coded = not (kind.num_fields or pa.types.is_dictionary(kind) or "pandas" in str(kind))
        pieces: list[Any] = []
        n_rows = n_bytes = 0
        for group in range(self.file.num_row_groups):  # each has a dictionary of its own
            for batch in self.file.iter_batches(size, [group], [name], use_threads=False):
                self.reading.checkpoint()
                batch.validate(full=True)
                piece = pa.chunked_array([batch.column(batch.schema.names.index(name))])
                piece = to_dictionary(piece) if is_coded else piece
                pieces += piece.chunks
                n_rows += len(piece)
                n_bytes += piece.nbytes * (name in self.spelled_out)
                check_expansion(where, self.size, n_bytes)
                if n_rows >= n_wanted:
                    return pa.chunked_array(pieces)
        return pa.chunked_array(pieces, None if pieces else kind)

    def load(self, place: int, n_wanted: int) -> Any:
        with refusing_damage(self.content.name, "Parquet"):
            try:
                column = self.column(place, n_wanted)
            except InputError:  # a column that is too large matters only if it gets a role
                if n_wanted > N_ROWS_SAMPLED or n_wanted == self.n_rows:
                    raise
                return pa.nulls(n_wanted, self.kinds[place])
            is_int96 = self.kinds[place] == pa.timestamp("us") != self.schema.field(place).type
            if is_int96 and n_wanted == self.n_rows:  # with its nanoseconds, if they can be counted
                ends = pc.min_max(column.cast(self.kinds[place]).cast(pa.int64())).as_py().values()
                if all(abs(end or 0) < limits.MAX_INT64 // 1000 for end in ends):
                    return self.plain.read([self.names[place]], use_threads=False).column(0)
            return column


def _lost_orders(schema: Any) -> set[str]:
    """The columns that pandas wrote as ordered categories, and that come back as plain numbers."""
    numbers = {field.name for field in schema if pa.types.is_primitive(field.type)}
    try:
        columns = schema.pandas_metadata["columns"]
        return {
            each["name"] for each in columns if (each["metadata"] or {}).get("ordered")
        } & numbers
    except (TypeError, KeyError, ValueError, AttributeError):  # another writer's file
        return set()


def read(content: Content, reading: Reading) -> Table:
    learn_pandas_types()
    with refusing_damage(content.name, "Parquet"):
        file = _File(content, reading)
        if len(file.names) > MAX_LAZY_COLUMNS and not file.spelled_out:
            n_cells = file.n_rows * len(file.names)
            check_expansion(content.name, file.size, n_cells + sum(file.n_bytes.values()))
            whole = file.file.read(use_threads=False)
            whole.validate(full=True)
            return arrow_table(Part(content.name, 0), whole, reading)
    table = typed_table(Part(content.name, 0), file.schema, file.n_rows, file.load, reading)
    lost = map(table.headers.index, _lost_orders(file.schema) & set(table.headers))
    flaws = (Flaw(place, range(table.n_rows), _LOST_ORDER, ("order",)) for place in lost)
    return replace(table, flaws=tuple(flaws))
