"""One column of a table, with each distinct value held once."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Bools, Int32s, Int64s
from tusq.errors import InputError, listed, shown
from tusq.io.base.refusal import Refusal
from tusq.io.base.table import Table

MISSING = -1
N_VALUES_NAMED = 4  # in an error

_NULLS = (
    r"(?i:null|#?n/a|<na>|\((blank|null|not set)\))|NaN|nan|NAN|NaT|\\N|undefined|-+|0000-00-00.*"
)
# These are also real names and codes, so they mean "missing" only where all else has a digit.
_DOUBTFUL_NULLS = r"NA|None|\?"


def is_text(values: Any) -> bool:
    return bool(pa.types.is_string(values.type) or pa.types.is_large_string(values.type))


def is_number(values: Any) -> bool:
    kind = values.type
    return bool(
        pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind)
    )


def is_list(values: Any) -> bool:
    kinds = (pa.types.is_list, pa.types.is_large_list, pa.types.is_fixed_size_list)
    return any(is_kind(values.type) for is_kind in kinds)


def is_nested(values: Any) -> bool:
    return bool(pa.types.is_nested(getattr(values.type, "storage_type", values.type)))


def to_numpy(values: Any) -> Any:
    return values.to_numpy(zero_copy_only=False)


def matches(values: Any, pattern: str) -> Bools:
    found: Bools = to_numpy(pc.match_substring_regex(values, f"^(?:{pattern})$"))
    return found


def groups(codes: Iterable[Any]) -> Int32s:
    """For each row, a number for its codes in these arrays. They are given out in order, from 0."""
    first, *others = codes
    keys = first.astype(np.int64) + 1
    for each in others:
        if int(keys.max(initial=0)) >= 2**31:
            keys = to_numpy(pc.dictionary_encode(keys).indices).astype(np.int64)
        keys *= int(each.max(initial=0)) + 2
        keys += each + 1
    numbers: Int32s = to_numpy(pc.dictionary_encode(keys).indices)
    return numbers


def first_rows(numbers: Int32s) -> Int64s:
    """The first row of each of the `groups`."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=np.int32(-1)))


def n_groups(*codes: Any) -> int:
    return int(groups(codes).max(initial=-1)) + 1


def neighbours(numbers: Any, times: Any = None) -> tuple[Int64s, Int64s]:
    """The indices of pairs of rows with one number, in the order of their times."""
    order = np.argsort(numbers, kind="stable") if times is None else np.lexsort((times, numbers))
    is_same = np.diff(numbers[order]) == 0
    return order[:-1][is_same], order[1:][is_same]


@dataclass(frozen=True)
class Column:
    """A column's distinct values, and each row's code for one. Text is parsed once per value."""

    table: Table
    header: str
    values: Any
    codes: Int32s
    rows: Any = None  # which of the table's rows these are, if not all
    is_ranked: bool = False  # the values are an ordered category's, in its order

    @classmethod
    def of(cls, table: Table, header: str, array: Any) -> "Column":
        chunks = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])
        if is_list(chunks):
            lists = chunks.combine_chunks()
            column = cls(table, header, lists, np.arange(len(lists), dtype=np.int32))
            return column.without(to_numpy(lists.is_null()))
        try:
            coded = to_dictionary(chunks).combine_chunks()
            values = _to_computable(coded.dictionary)
        except MemoryError:  # Arrow's is an ArrowException too
            raise
        except pa.ArrowException:
            raise InputError(
                f"{table.name}: column {shown(header)} holds {chunks.type}. "
                "Give each row one number, date or text"
            ) from None
        codes = to_numpy(coded.indices.fill_null(MISSING))
        column = cls(table, header, values, codes, is_ranked=coded.type.ordered)
        if is_text(values):
            column = column.respelled(pc.utf8_trim_whitespace(values.fill_null("")))
            return column.without(to_numpy(pc.equal(column.values, "")))
        return column.without(to_numpy(pc.is_null(values, nan_is_null=True)))

    @property
    def delimiter(self) -> str | None:
        return self.table.delimiter

    @cached_property
    def is_filled(self) -> Bools:
        """For each row."""
        filled: Bools = self.codes != MISSING
        return filled

    def matches(self, pattern: str) -> Bools:
        """For each value. Only text matches."""
        if not is_text(self.values):
            return np.zeros(len(self.values), bool)
        return matches(self.values, pattern)

    def is_wordy(self) -> bool:
        return bool(self.matches(r"\D+").all())

    @cached_property
    def index(self) -> dict[Any, list[int]]:
        """Where conditions keep its values by their spellings."""
        return {}

    def substitute(self, pattern: str, replacement: str) -> "Column":
        return replace(self, values=pc.replace_substring_regex(self.values, pattern, replacement))

    def in_nfkc(self) -> "Column":
        return replace(self, values=pc.utf8_normalize(self.values, "NFKC"))

    def rows_with(self, chosen: Bools) -> Bools:
        """Which rows hold one of these values."""
        if not chosen.any():
            return np.zeros(len(self.codes), bool)
        return np.append(chosen, False)[self.codes]

    def n_rows(self, chosen: Bools) -> int:
        return int(self.rows_with(chosen).sum())

    def first(self, chosen: Bools) -> Any:
        """The first of these values that a row holds."""
        return self.values[int(self.codes[self.rows_with(chosen).argmax()])].as_py()

    def without(self, is_missing: Bools) -> "Column":
        """The column with some of its values counted as missing."""
        if not is_missing.any():
            return self
        return replace(self, codes=np.where(is_missing[self.codes], np.int32(MISSING), self.codes))

    def without_nulls(self) -> "Column":
        """With NULL and its kind as missing. Otherwise they would be one giant customer."""
        is_null, is_doubtful = self.matches(_NULLS), self.matches(_DOUBTFUL_NULLS)
        if is_doubtful.any() and (is_null | is_doubtful | self.matches(r"|.*\d.*")).all():
            is_null |= is_doubtful
        return self.without(is_null)

    def respelled(self, values: Any) -> "Column":
        """With these values in place of its own. Those that are now the same share a code."""
        if values.equals(self.values):
            return self
        coded = pc.dictionary_encode(values)
        codes = np.append(to_numpy(coded.indices), np.int32(MISSING))[self.codes]
        return replace(self, values=coded.dictionary, codes=codes)

    def as_text(self) -> "Column":
        return replace(self, values=self.values.cast(pa.large_string()))

    def distinct(self) -> "Column":
        """With a row for each value."""
        return replace(self, codes=np.arange(len(self.values), dtype=np.int32))

    def take(self, rows: Any) -> "Column":
        """Some rows of the table, with only the values that they use."""
        codes, is_used = self.codes[rows], np.zeros(len(self.values) + 1, bool)
        is_used[codes] = True  # the last is for the missing
        if not is_used[:-1].all():
            codes = np.append(np.cumsum(is_used[:-1]) - 1, MISSING).astype(np.int32)[codes]
        kept = self.rows if isinstance(rows, slice) else rows
        return replace(self, values=self.values.filter(is_used[:-1]), codes=codes, rows=kept)

    def without_gaps(self) -> "Column":
        return self.take(np.flatnonzero(self.is_filled))

    def locate(self, index: int) -> str:
        return self.table.locate(index if self.rows is None else int(self.rows[index]))

    def refusal(self, is_wrong: Bools, cause: str, **remedy: Any) -> InputError:
        """An error that names the first row with one of these values, and counts the rest."""
        rows = np.flatnonzero(self.rows_with(is_wrong))
        first, *others = self.values.take(pc.unique(self.codes[rows])[:N_VALUES_NAMED]).to_pylist()
        more = f", with {listed(list(map(shown, others)))}" if others else ""
        count = f" ({len(rows):,} rows in all{more})" if len(rows) > 1 else ""
        cell = f"{self.locate(int(rows[0]))}: {shown(first)} in column {shown(self.header)}"
        return Refusal(f"{cell}{count} {cause}", **remedy)


def _distinct_views(views: Any) -> Any:
    """Any number of views may point at one long text, which a cast would copy for each."""
    _, pointers, *texts = views.buffers()
    pointers = np.frombuffer(pointers, "V16", len(views), 16 * views.offset)
    is_null = to_numpy(views.is_null())
    distinct, codes = np.unique(np.where(is_null, np.void(16), pointers), return_inverse=True)
    values = pa.Array.from_buffers(
        views.type, len(distinct), [None, pa.py_buffer(distinct), *texts]
    )
    return pc.dictionary_encode(_to_computable(values)).take(pa.array(codes, mask=is_null))


def _repeats_texts(chunks: Any) -> bool:
    """Whether its cells are views, which add up to far more than it holds."""
    if str(chunks.type) not in ("string_view", "binary_view"):
        return False
    views = (np.frombuffer(each.buffers()[1], np.int32) for each in chunks.chunks if len(each))
    n_bytes = sum(int(each[: len(each) // 4 * 4 : 4].sum()) for each in views)
    return bool(n_bytes > 16 * chunks.get_total_buffer_size())


def to_dictionary(chunks: Any) -> Any:
    """A chunked array of distinct values and 32-bit codes, which any two chunks can share."""
    kind = chunks.type
    if pa.types.is_dictionary(kind):
        return chunks.cast(pa.dictionary(pa.int32(), kind.value_type, kind.ordered))
    if _repeats_texts(chunks):
        return pa.chunked_array([_distinct_views(each) for each in chunks.chunks if len(each)])
    return pc.dictionary_encode(_to_computable(chunks))


def _spelled_bytes(values: Any, *, is_uuid: bool) -> Any:
    """Bytes as the text that they hold, or else as UUIDs or in hexadecimal."""
    if not is_uuid:
        try:
            return values.cast(pa.large_binary()).cast(pa.large_string())
        except pa.ArrowInvalid:
            pass
    texts = [
        str(uuid.UUID(bytes=each)) if len(each) == 16 else each.hex()
        for each in values.cast(pa.large_binary()).fill_null(b"").to_pylist()
    ]
    spelled = pa.array(texts, pa.large_string())
    return spelled if isinstance(values, pa.Array) else pa.chunked_array([spelled])


def _to_computable(values: Any) -> Any:
    """The values in a type that Arrow's compute functions all accept."""
    is_uuid = "uuid" in getattr(values.type, "extension_name", "")
    if isinstance(values.type, pa.BaseExtensionType):
        values = values.cast(values.type.storage_type)
    kind = values.type
    if "binary" in str(kind).partition("<")[0]:
        return _spelled_bytes(values, is_uuid=is_uuid)
    if pa.types.is_null(kind) or pa.types.is_string_view(kind):
        return values.cast(pa.string())
    if pa.types.is_boolean(kind):
        return values.cast(pa.int8())
    if pa.types.is_decimal(kind) and kind.bit_width < 128:
        return values.cast(pa.decimal128(kind.precision, kind.scale))
    return values.cast(pa.float32()) if pa.types.is_float16(kind) else values
