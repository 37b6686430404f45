"""Arrow arrays from Python's values, and from pieces whose types differ."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data import limits
from tusq.io.cells.column import is_list, is_text, to_dictionary

_SEVERAL = (list, tuple, set, frozenset, np.ndarray)


def chunked(array: Any) -> Any:
    """Given a chunked array as a chunk, PyArrow would copy it value by value."""
    return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])


def coded(array: Any) -> Any:
    """One array of distinct values, with each row's index of one."""
    is_coded = isinstance(array, pa.DictionaryArray)
    return array if is_coded else to_dictionary(chunked(array)).combine_chunks()


def _texts(values: Sequence[Any]) -> Any:
    def spelled(value: object) -> str:
        # A fourth decimal keeps 1.234 from looking like a thousand.
        has_three_decimals = isinstance(value, float | Decimal) and str(value)[-4:-3] == "."
        return f"{value}{'0' * has_three_decimals}".encode(errors="replace").decode()

    return pa.array([None if value is None else spelled(value) for value in values], pa.string())


def _records(values: Sequence[Any]) -> Any:
    """A field that a record lacks is missing there, which takes memory too."""
    records = [value or {} for value in values]
    names = dict.fromkeys(chain.from_iterable(records))
    most = max(limits.ANY_EXPANSION_BYTES // 8, limits.MAX_EXPANSION * sum(map(len, records)))
    if not 0 < len(names) <= limits.MAX_FIELDS or len(names) * len(records) > most:
        return _texts(values)
    fields = [from_values([record.get(name) for record in records]) for name in names]
    return pa.StructArray.from_arrays(fields, _texts(list(names)).to_pylist())


def from_values(values: Sequence[Any]) -> Any:
    """None is missing. Values of mixed types become text, so that none is cut to fit the first."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {dict}:
        return _records(values)
    if any(issubclass(kind, _SEVERAL) for kind in kinds):  # a lone value is a list of one
        lists = [[] if v is None else v if isinstance(v, _SEVERAL) else [v] for v in values]
        starts = pa.array(np.cumsum([0, *map(len, lists)]), pa.int32())
        return pa.ListArray.from_arrays(starts, from_values(list(chain.from_iterable(lists))))
    is_mixed = len(kinds) > 1 and any(issubclass(k, date | time | np.datetime64) for k in kinds)
    if kinds and all(issubclass(kind, date | np.datetime64) for kind in kinds):
        if is_mixed:
            values = [datetime.combine(v, time()) if type(v) is date else v for v in values]
        # Arrow would put all on the first one's clock, and take those with no zone for UTC.
        is_mixed = len({str(getattr(v, "tzinfo", None)) for v in values if v is not None}) > 1
        is_mixed |= any(getattr(value, "nanosecond", 0) for value in values)
    if not is_mixed:
        with suppress(pa.ArrowInvalid, NotImplementedError, OverflowError, TypeError, ValueError):
            return pa.array(values, from_pandas=True)
    return _texts(values)


def as_text(array: Any) -> Any:
    if pa.types.is_dictionary(array.type):
        array = array.cast(array.type.value_type)
    if is_text(array) or pa.types.is_null(array.type) or pa.types.is_integer(array.type):
        return array.cast(pa.string())
    if not pa.types.is_floating(array.type):
        return _texts(array.to_pylist())
    texts = pc.if_else(pc.is_nan(array), None, array).cast(pa.string())
    is_whole = pc.and_(pc.equal(pc.floor(array), array), pc.less(pc.abs(array), 2.0**53))
    wholes = pc.if_else(is_whole, array, None).cast(pa.int64()).cast(pa.string())
    return pc.coalesce(wholes, pc.replace_substring_regex(texts, r"(\.\d{3})$", r"\10"))


def concatenate(pieces: Sequence[Any]) -> Any:
    """One chunked array. Where the types differ, each distinct value becomes text."""
    chunks = [chunk for piece in pieces for chunk in chunked(piece).chunks]
    filled = [chunk for chunk in chunks if chunk.null_count < len(chunk)]
    kinds = {chunk.type for chunk in filled} or {pa.string()}
    if len(kinds) > 1 and any(map(is_list, filled)):
        return pa.chunked_array([from_values([v for each in chunks for v in each.to_pylist()])])
    kind, *others = kinds
    is_ordered = pa.types.is_dictionary(kind) and kind.ordered
    # Categories that differ have no one order.
    is_mixed = others or (is_ordered and any(c.dictionary != filled[0].dictionary for c in filled))
    kind = pa.dictionary(pa.int32(), pa.string()) if is_mixed else kind

    def converted(chunk: Any) -> Any:
        if chunk.null_count == len(chunk):
            return pa.nulls(len(chunk), kind)
        if not is_mixed:
            return chunk
        chunk = coded(chunk)
        return as_text(chunk.dictionary).dictionary_encode().take(chunk.indices)

    return pa.chunked_array(list(map(converted, chunks)), kind)
