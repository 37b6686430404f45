"""Columns that name things: customers, items and their descriptions."""

import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Bools, Int32s
from tusq.data.labels import INTEGER, Labels
from tusq.io.cells.column import (
    MISSING,
    Column,
    first_rows,
    groups,
    is_number,
    is_text,
    matches,
    to_numpy,
)


def lost_digits(column: Column) -> Bools:
    """For each value. Spreadsheets and floats cut long numbers short, as in 4.00638E+12."""
    if pa.types.is_floating(column.values.type):
        exact = 2.0 ** (53 if column.values.type == pa.float64() else 24)
        return np.asarray(np.abs(to_numpy(column.values)) > exact)
    texts = column.as_text() if is_number(column.values) else column
    is_long = texts.matches(r"\d{16,}")  # of which a spreadsheet keeps 15 digits
    is_padded = is_long.sum() > 2 and np.array_equal(is_long, texts.matches(r"\d{15}0+"))
    return is_long if is_padded else texts.matches(r"\d([.,]\d{1,9})?[eE]\+(09|1\d|2\d)")


def without_float_ends(column: Column, *, is_item: bool = False) -> Column:
    """A column with gaps turns 17850 into 17850.0 in most tools. An item 1.0 may be a version."""
    has_point = column.matches(r"-?\d{3,}\.0+" if is_item else r"-?\d+\.0")
    if not has_point.any():
        return column
    whole = column.substitute(r"^(-?\d+)\.0+$", r"\1").values
    if is_item and not (has_point & to_numpy(pc.is_in(whole, column.values))).any():
        return column
    return column.respelled(whole)


def to_nfc(texts: Any) -> Any:
    """So that an accent from macOS, or a blank from a web page, reads like any other."""
    is_foreign = pc.invert(pc.string_is_ascii(texts))
    foreign = pc.replace_substring(texts.filter(is_foreign), "\xa0", " ").to_pylist()
    composed = [unicodedata.normalize("NFC", text) for text in foreign]
    return pc.replace_with_mask(texts, is_foreign, pa.array(composed, texts.type))


def _as_labels(values: Any) -> Any:
    """64-bit integers if all are plain integers, else text."""
    if not is_text(values) and not pa.types.is_temporal(values.type):
        try:
            return values.cast(pa.int64())
        except pa.ArrowException:
            pass
    texts = values.cast(pa.large_string())
    if matches(texts, INTEGER.pattern).all():
        try:
            return texts.cast(pa.int64())
        except pa.ArrowInvalid:  # past 64 bits
            pass
    return to_nfc(texts)


def lookalikes(texts: Any) -> list[str]:
    """Two that differ only as Milk and milk or 007 and 7 do, if there are such."""
    folded = pc.utf8_rtrim(pc.utf8_lower(pc.utf8_normalize(texts, "NFKC")), ".")
    folded = pc.replace_substring_regex(folded, r"^0*(\d+)(\.0+)?$", r"\1")
    kinds = to_numpy(pc.dictionary_encode(folded).indices)
    alike = np.flatnonzero(kinds == np.bincount(kinds).argmax())
    return list(texts.take(alike[:2]).to_pylist()) if len(alike) > 1 else []


def ranked(column: Column) -> Column:
    """With its values as labels, in rising order."""
    column = column.respelled(_as_labels(column.values))
    order = to_numpy(pc.sort_indices(column.values))
    ranks = np.full(len(order) + 1, MISSING, np.int32)  # the last is for the missing
    ranks[order] = np.arange(len(order))
    return replace(column, values=column.values.take(order), codes=ranks[column.codes])


def labels_of(column: Column) -> Labels:
    """Of a `ranked` column."""
    if is_text(column.values):
        return Labels(names=tuple(column.values.to_pylist()))
    return Labels(to_numpy(column.values))


def with_fallback(column: Column, rows: Any, texts: Any, codes: Any) -> Column:
    """The column as text, in which these rows have ``texts[codes]``."""
    values = pa.concat_arrays([column.as_text().values, texts.cast(pa.large_string())])
    coded, all_codes = pc.dictionary_encode(values), column.codes.copy()
    all_codes[rows] = len(column.values) + codes
    all_codes = np.append(to_numpy(coded.indices), np.int32(MISSING))[all_codes]
    return replace(column, values=coded.dictionary, codes=all_codes)


def joined(columns: list[Column], separator: str, *, needs_all: bool = True) -> Column:
    """One column of the others' texts. A row that lacks any has none, if it needs all."""
    if len(columns) == 1:
        return columns[0]
    firsts = first_rows(codes := groups(column.codes for column in columns))
    cells = (
        c.as_text().values.take(pa.array(c.codes[firsts], mask=~c.is_filled[firsts]))
        for c in columns
    )
    mark, handling = (
        pa.scalar(separator, pa.large_string()),
        "emit_null" if needs_all else "replace",
    )
    texts = pc.binary_join_element_wise(*cells, mark, null_handling=handling)
    column = replace(columns[0], values=texts.fill_null(""), codes=codes)
    return column.without(to_numpy(texts.is_null())).take(slice(None))


def add_descriptions(labels: Labels, items: Int32s, column: Column, rows: Any) -> Labels:
    """The labels, with the description that each item has most often."""
    table = pa.table({"item": items, "code": column.codes[rows]})
    pairs = table.group_by(["item", "code"], use_threads=False).aggregate([([], "count_all")])
    item, code, count = (to_numpy(pairs[name]) for name in ("item", "code", "count_all"))
    order = np.lexsort((-code, count))  # the commonest is set last
    order, descriptions = order[code[order] != MISSING], np.full(len(labels), "", object)
    descriptions[item[order]] = to_numpy(to_nfc(column.as_text().values.take(code[order])))
    return replace(labels, descriptions=tuple(descriptions.tolist()))


# What leaves a value the same: 17850.0 is 17850, a date is its midnight, and TRUE is true.
_SAME = (
    (r"^(-?\d+)\.0*$|^(-?\d+\.\d*[1-9])0+$", r"\1\2"),
    (r"^-?0E[-+]\d+$", "0"),  # as a stored decimal spells it
    (r"^(\d{4}-\d\d-\d\d)T", r"\1 "),
    (r"^(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)\.0+$", r"\1"),
    (r"^(\d{4}-\d\d-\d\d) 00:00(:00)?$", r"\1"),
    (r"^(?i:true)$", "true"),
    (r"^(?i:false)$", "false"),
)


def comparable(texts: Any) -> Any:
    texts = to_nfc(texts.cast(pa.large_string()))
    for pattern, replacement in _SAME:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    return texts
