"""Arrow arrays from Python's values, from pandas' columns, and from pieces whose types differ."""

import json
from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tusq.io.cells.column import is_text, to_dictionary

_REFUSALS = (pa.ArrowException, OverflowError, TypeError, ValueError)
_SEVERAL = (list, tuple, set, frozenset, np.ndarray)


def _value_text(value: object) -> str:
    if isinstance(value, dict):
        return json.dumps(value, default=str, ensure_ascii=False)
    # A fourth decimal keeps 1.234 from looking like a thousand.
    has_three_decimals = isinstance(value, float | Decimal) and str(value)[-4:-3] == "."
    return (f"{value}0" if has_three_decimals else str(value)).encode(errors="replace").decode()


def _lists(values: Sequence[Any]) -> Any:
    """A lone value among lists is a list of one."""
    lists = [[] if v is None else list(v) if isinstance(v, _SEVERAL) else [v] for v in values]
    members = [member for each in lists for member in each]
    if any(isinstance(member, (*_SEVERAL, dict)) for member in members):
        try:
            return pa.array(values)
        except (*_REFUSALS, RecursionError):
            return pa.array([None if v is None else _value_text(v) for v in values], pa.string())
    starts = pa.array(np.cumsum([0, *map(len, lists)]), pa.int32())
    return pa.ListArray.from_arrays(starts, from_values(members))


def from_values(values: Sequence[Any]) -> Any:
    """None is missing. Values of mixed types become text, so that none is cut to fit the first."""
    kinds = set(map(type, values)) - {type(None)}
    if any(issubclass(kind, _SEVERAL) for kind in kinds):
        return _lists(values)
    is_all_dates = all(issubclass(kind, date | np.datetime64) for kind in kinds)
    has_dates = any(issubclass(kind, date | time | np.datetime64) for kind in kinds)
    is_mixed = has_dates and len(kinds) > 1
    if is_all_dates and kinds:
        if date in kinds and len(kinds) > 1:
            values = [datetime.combine(v, time()) if type(v) is date else v for v in values]
        # Arrow would put all on the first one's clock, and take those with no zone for UTC.
        is_mixed = len({str(getattr(v, "tzinfo", None)) for v in values if v is not None}) > 1
        is_mixed |= any(getattr(value, "nanosecond", 0) for value in values)
    if not is_mixed:
        try:
            return pa.array(values, from_pandas=True)
        except _REFUSALS:
            pass
    return pa.array(
        [None if value is None else _value_text(value) for value in values], pa.string()
    )


def _from_categories(series: Any) -> Any:
    categories, codes = series.cat.categories, series.cat.codes.to_numpy().astype(np.int32)
    is_bins = isinstance(categories, pd.IntervalIndex)
    values = (
        pa.array(list(map(str, categories)), pa.string())
        if is_bins
        else from_series(categories.to_series())
    )
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    indices = pa.array(codes, mask=codes < 0)
    return pa.DictionaryArray.from_arrays(indices, values, ordered=bool(series.cat.ordered))


def from_series(series: Any) -> Any:
    """An Arrow array. A column of mixed types becomes text, and bins become ordered text."""
    if isinstance(series.dtype, pd.SparseDtype):
        series = series.sparse.to_dense()
    held = pd.api.types.infer_dtype(series) if series.dtype == object else ""
    if held in ("interval", "period"):
        series = series.infer_objects()
    if isinstance(series.dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    if isinstance(series.dtype, pd.IntervalDtype):
        series = series.astype("category")
    if isinstance(series.dtype, pd.CategoricalDtype):
        if isinstance(series.cat.categories, pd.IntervalIndex) and not series.cat.ordered:
            series = series.cat.reorder_categories(
                series.cat.categories.sort_values(), ordered=True
            )
        return _from_categories(series)
    if held in ("", "string", "integer", "floating"):
        try:
            return pa.array(series, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
            pass
    values = series.to_numpy(object, copy=True)
    values[series.isna().to_numpy()] = None
    return from_values(values.tolist())


def _chunks(array: Any) -> list[Any]:
    return list(array.chunks) if isinstance(array, pa.ChunkedArray) else [array]


def _decode_dictionary(array: Any) -> Any:
    return array.cast(array.type.value_type) if pa.types.is_dictionary(array.type) else array


def text_values(array: Any) -> Any:
    """The distinct texts in it, if it holds text."""
    if pa.types.is_dictionary(array.type):
        pieces = [chunk.dictionary for chunk in _chunks(array)]
        array = pa.chunked_array(pieces, array.type.value_type)
    return pc.unique(array).drop_null() if is_text(array) else pa.array([], pa.string())


def as_text(array: Any) -> Any:
    array = _decode_dictionary(array)
    if is_text(array) or pa.types.is_null(array.type) or pa.types.is_integer(array.type):
        return array.cast(pa.string())
    if pa.types.is_floating(array.type):
        texts = pc.if_else(pc.is_nan(array), None, array).cast(pa.string())
        is_whole = pc.and_(pc.equal(pc.floor(array), array), pc.less(pc.abs(array), 2.0**53))
        wholes = pc.if_else(is_whole, array, None).cast(pa.int64()).cast(pa.string())
        return pc.coalesce(wholes, pc.replace_substring_regex(texts, r"(\.\d{3})$", r"\10"))
    values = array.to_pylist()
    return pa.array(
        [None if value is None else _value_text(value) for value in values], pa.string()
    )


def _is_list(kind: Any) -> bool:
    return bool(pa.types.is_list(kind) or pa.types.is_large_list(kind))


def _common_type(kinds: set[Any]) -> Any:
    """A type that loses nothing of any of these, or None."""
    families = (
        pa.types.is_integer,
        pa.types.is_timestamp,
        pa.types.is_decimal,
        pa.types.is_duration,
    )
    if not any(all(map(is_member, kinds)) for is_member in families):
        return None
    schemas = [pa.schema([("", kind)]) for kind in kinds]
    return pa.unify_schemas(schemas, promote_options="permissive").types[0]


def _common_order(dictionaries: list[Any]) -> list[Any] | None:
    """The one order of all their values that agrees with each of them, if there is just one."""
    sorter: TopologicalSorter[Any] = TopologicalSorter()
    lists = [each.to_pylist() for each in dictionaries]
    steps = {step for values in lists for step in pairwise([None, *values])}
    for earlier, later in steps:
        sorter.add(later, earlier)
    try:
        order = list(sorter.static_order())
    except CycleError:
        return None
    return order[1:] if steps.issuperset(pairwise(order)) else None


def _concatenate_dictionaries(pieces: Sequence[Any]) -> Any:
    """Only the distinct values are brought to one type. Ordered categories keep their order."""
    chunks = [each for piece in pieces for each in _chunks(piece) if len(each)]
    chunks = [to_dictionary(pa.chunked_array([each])).chunk(0) for each in chunks]
    values = concatenate([each.dictionary for each in chunks])
    ends = np.cumsum([0, *(len(each.dictionary) for each in chunks)])
    is_ordered = all(each.type.ordered for each in chunks if len(each.dictionary))
    order = _common_order([values[a:b] for a, b in pairwise(ends)]) if is_ordered else None
    common = pc.unique(values) if order is None else pa.array(order, values.type)
    places = pc.index_in(values, common).combine_chunks()
    codes = [places[start:].take(each.indices) for start, each in zip(ends, chunks, strict=False)]
    return pa.chunked_array(
        [pa.DictionaryArray.from_arrays(each, common, ordered=order is not None) for each in codes]
    )


def concatenate(pieces: Sequence[Any]) -> Any:
    """One array. Pieces whose types have no common one become text."""
    kinds = {piece.type for piece in pieces if piece.null_count < len(piece)} or {pa.string()}
    if len(kinds) > 1 and any(map(_is_list, kinds)):
        return from_values([value for piece in pieces for value in piece.to_pylist()])
    if any(map(pa.types.is_dictionary, kinds)) and not any(map(pa.types.is_nested, kinds)):
        return _concatenate_dictionaries(pieces)

    def join_as(kind: Any, convert: Any) -> Any:
        parts = [convert(p) if p.null_count < len(p) else pa.nulls(len(p), kind) for p in pieces]
        return pa.chunked_array([chunk for part in parts for chunk in _chunks(part)], kind)

    try:
        if (kind := next(iter(kinds)) if len(kinds) == 1 else _common_type(kinds)) is not None:
            return join_as(kind, lambda piece: piece if piece.type == kind else piece.cast(kind))
    except pa.ArrowException:
        pass
    return join_as(pa.string(), as_text)
