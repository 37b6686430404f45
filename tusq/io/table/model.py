"""A table as the readers see it, whatever it was stored in."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Bools, Int32s, Int64s, renumber
from tusq.errors import InputError, shown

MISSING = -1


@dataclass(frozen=True)
class Table:
    name: str
    headers: list[str]
    read: Callable[[list[int]], list[Any]]  # Arrow arrays for the columns at these places
    first_row: int  # the number by which the user knows the first row of data
    delimiter: str | None = None
    sample: Callable[[list[int]], list[Any]] | None = None  # `read` for only the first rows
    place: Callable[[int], str] | None = None  # where a row of data is, if not at its number
    # Called once, with the places of the columns in use: refuses or notes what matters only then.
    vet: Callable[[list[int]], None] | None = None


def is_text(values: Any) -> bool:
    return bool(pa.types.is_string(values.type) or pa.types.is_large_string(values.type))


def to_numpy(values: Any) -> Any:
    return values.to_numpy(zero_copy_only=False)


def matches(values: Any, pattern: str) -> Bools:
    found: Bools = to_numpy(pc.match_substring_regex(values, f"^(?:{pattern})$"))
    return found


@dataclass(frozen=True)
class Column:
    """A column's distinct values, and each row's code for one. Text is parsed once per value."""

    table: Table
    header: str
    values: Any
    codes: Int32s
    rows: Int64s | None = None  # which of the table's rows these are, if not all

    @classmethod
    def of(cls, table: Table, header: str, array: Any) -> "Column":
        chunks = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
        try:
            if not pa.types.is_dictionary(chunks.type):
                chunks = pc.dictionary_encode(chunks.cast(_workable(chunks.type)))
            coded = chunks.combine_chunks()
            values = coded.dictionary.cast(_workable(coded.dictionary.type))
        except pa.ArrowException:
            raise InputError(
                f"{table.name}: column {shown(header)} holds {chunks.type}. "
                "Give each row one number, date or text"
            ) from None
        codes = to_numpy(coded.indices.cast(pa.int32()).fill_null(MISSING))
        column = cls(table, header, values, codes)
        if is_text(values):
            column = replace(column, values=pc.utf8_trim_whitespace(values.fill_null("")))
            return column.without(to_numpy(pc.equal(column.values, "")))
        return column.without(to_numpy(pc.is_null(values, nan_is_null=True)))

    def without(self, is_missing: Bools) -> "Column":
        """The column with some of its values counted as missing."""
        if not is_missing.any():
            return self
        return replace(self, codes=np.where(is_missing[self.codes], np.int32(MISSING), self.codes))

    def holds(self, text: str) -> Bools:
        """Which rows hold exactly this text."""
        if not is_text(self.values) or not len(self.values):
            return np.zeros(len(self.codes), bool)
        found: Bools = to_numpy(pc.equal(self.values, text))[self.codes] & (self.codes != MISSING)
        return found

    def take(self, rows: Int64s) -> "Column":
        """Some rows of the table, with only the values that they use. None may be missing."""
        column = replace(self, codes=self.codes[rows], rows=rows)
        is_missing = column.codes == MISSING
        if is_missing.any():
            raise InputError(
                f"{column.locate(int(is_missing.argmax()))}: column {shown(self.header)} is empty. "
                f"Fill it in or remove the row ({int(is_missing.sum()):,} in all)"
            )
        used, codes = renumber(column.codes)
        return replace(column, values=self.values.take(used), codes=codes)

    def locate(self, index: int) -> str:
        row = index if self.rows is None else int(self.rows[index])
        if self.table.place is not None:
            return self.table.place(row)
        return f"{self.table.name}, row {self.table.first_row + row}"

    def refusal(self, is_wrong: Bools, cause: str) -> InputError:
        """An error that names the first row with one of these values."""
        index = int(is_wrong[self.codes].argmax())
        value = self.values[int(self.codes[index])].as_py()
        return InputError(
            f"{self.locate(index)}: {shown(value)} in column {shown(self.header)} {cause}"
        )


def _workable(kind: Any) -> Any:
    """A type that Arrow's compute functions all accept."""
    if pa.types.is_null(kind) or pa.types.is_string_view(kind) or pa.types.is_binary(kind):
        return pa.string()
    if pa.types.is_boolean(kind):
        return pa.int8()
    return pa.float32() if pa.types.is_float16(kind) else kind
