"""Columns that name things: sequences, items and their descriptions."""

import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Bools, Int32s, Int64s
from tusq.data.labels import INTEGER, Labels
from tusq.errors import counted, shown
from tusq.io.base.names import is_named
from tusq.io.base.options import Reading
from tusq.io.cells.column import MISSING, Column, is_text, matches, to_numpy

_NULL_MARKERS = r"(?i)null|nan|nat|#?n/a|<na>|\\N|\(blank\)|0000-00-00.*"
# These are also real names and codes, so they mean "missing" only where all else has a digit.
_DOUBTFUL_MARKERS = r"NA|None|-+|\?"

# Nan is a bread, so among items only these spellings count.
_NULL_ITEMS = r"NULL|null|NaN|nan|#N/A|<NA>|\\N|\(blank\)|\(not set\)|\(null\)|undefined"
_ANONYMOUS_IDS = (
    r"(?i)[(<\[]?(?:(?:guest|anonymous|unknown|walk[-_ ]?in|cash|default|no|unregistered)"
    r"(?:[-_ ]?(?:customer|user|client|checkout|sales?|visitor))|guest|anonymous|anon|unknown"
    r"|walk[-_ ]?in|not set|undefined|unassigned|not provided|not available|non[-_ ]?member|gast"
    r"|anonym|anonyme|an.nimo|unbekannt|laufkund(?:e|schaft)|barverkauf|invit.|invitado|inconnu"
    r"|desconocido|ospite|onbekend|consumidor final|client de passage"
    r"|0{8}(?:-0{4}){3}-0{12})[)>\]]?"
)
_PLACEHOLDER_IDS = r"(?i)-1|cash|none|-+|\?|(guest|anonymous|no[-_.]?(e?mail|reply)|none)@.*"


def without_null_markers(column: Column) -> Column:
    """Otherwise every row with no customer would join one giant customer called NULL."""
    if not is_text(column.values):
        return column
    is_null = matches(column.values, _NULL_MARKERS)
    is_doubtful = matches(column.values, _DOUBTFUL_MARKERS)
    if is_doubtful.any() and (is_null | is_doubtful | matches(column.values, r"|.*\d.*")).all():
        is_null |= is_doubtful
    return column.without(is_null)


def without_anonymous_ids(column: Column, rows: Int64s, reading: Reading) -> Int64s:
    """The rows less those of Guest and its kind, who are many people under one name."""
    is_anonymous = column.matches(_ANONYMOUS_IDS)
    is_skipped = column.rows_with(is_anonymous)[rows]
    if not is_skipped.any():
        return rows
    name = shown(column.values[int(column.codes[rows[is_skipped.argmax()]])].as_py())
    remedy = "To tell them apart, pass sequence= (--sequence) with a column such as the order's id"
    if is_skipped.all():
        reading.note(f"every {shown(column.header)} is like {name}, which is no one. {remedy}")
        return rows
    reading.note(
        f"skipped {counted(int(is_skipped.sum()), 'row')} whose {shown(column.header)} is like "
        f"{name}, which stands for many people. {remedy}"
    )
    return rows[~is_skipped]


def null_items(column: Column, reading: Reading) -> Bools:
    """Which values mean "no item". A program writes one marker, so several are left as names."""
    is_null = column.matches(_NULL_ITEMS)
    is_doubtful = column.matches(f"{_NULL_MARKERS}|{_DOUBTFUL_MARKERS}") & ~is_null
    if is_doubtful.any() and not (is_null | is_doubtful | column.matches(r"|.*\d.*")).all():
        is_doubtful &= column.matches("(?i)n/a")
    if is_null.sum() == 1 and not is_doubtful.any() and column.n_rows(is_null):
        reading.note(
            f"took {shown(column.first(is_null))} in {shown(column.header)} for an empty cell"
        )
        return is_null
    if column.n_rows(is_null | is_doubtful):
        reading.note(
            f"kept {shown(column.first(is_null | is_doubtful))} in {shown(column.header)} as an "
            "item. If it means none, empty those cells or pass exclude= (--exclude)"
        )
    return np.zeros_like(is_null)


def note_rounded(column: Column, reading: Reading) -> None:
    """Spreadsheets and floats cut long numbers short, and different ones become the same."""
    is_rounded = column.matches(r"\d([.,]\d{1,9})?[eE]\+(09|1\d|2\d)")
    if pa.types.is_floating(column.values.type) and not is_named("a time", column.header):
        exact = 2.0 ** (53 if column.values.type == pa.float64() else 24)
        is_rounded = np.abs(to_numpy(column.values)) > exact
    if is_rounded.any():
        reading.note(
            f"{shown(column.header)} has lost digits in {counted(column.n_rows(is_rounded), 'row')}"
            f", such as {shown(column.first(is_rounded))}, so different values may have become "
            "one. Export it again, as text"
        )


def _merge_float_spellings(column: Column, reading: Reading) -> Column:
    """A column with gaps turns 101 into 101.0. But 1.0 may be a version, so it stays."""
    has_point = column.matches(r"-?\d{3,}\.0+")
    if not has_point.any():
        return column
    whole = column.substitute(r"\.0+$", "").values
    if not (is_duplicate := has_point & to_numpy(pc.is_in(whole, column.values))).any():
        return column
    example = column.first(is_duplicate)
    reading.note(
        f"read values of {shown(column.header)} like {shown(example)} as "
        f"{shown(example.partition('.')[0])}, which it also holds"
    )
    return column.substitute(r"^(-?\d+)\.0+$", r"\1")


def _note_placeholder_ids(header: str, ids: Any, rows: Int32s, reading: Reading) -> None:
    """An id that is unlike the rest, or has far more rows, may be everyone without a card."""
    sizes = np.bincount(rows)
    if len(sizes) < 2:
        return
    texts = ids.cast(pa.large_string())
    is_round = matches(texts, "0+|9{4,}")
    is_suspect = matches(texts, _PLACEHOLDER_IDS) & (sizes > 1)
    if not is_text(ids):
        numbers = to_numpy(ids)
        is_suspect &= numbers.min() == -1
        is_apart = np.diff(numbers.astype(float)) > 1000
        is_suspect[[0, -1]] |= (is_round & (sizes > 1))[[0, -1]] & is_apart[[0, -1]]
    second, largest = np.partition(sizes, -2)[-2:]
    if is_round[sizes.argmax()]:
        is_suspect[sizes.argmax()] |= largest >= max(3 * second, 6)
    elif len(sizes) >= 20:
        is_suspect[sizes.argmax()] |= largest >= max(10 * second, len(rows) / 5)
    for suspect in np.flatnonzero(is_suspect)[:3].tolist():
        reading.note(
            f"{shown(ids[suspect].as_py())} in {shown(header)} has {sizes[suspect]:,} of the "
            f"{len(rows):,} rows. If it stands for many people, empty those cells, or pass "
            "max_share= (--max-share)"
        )


def to_nfc(texts: Any) -> Any:
    """NFC, so that an accent reads the same from macOS as from anywhere else."""
    is_foreign = pc.invert(pc.string_is_ascii(texts))
    composed = [unicodedata.normalize("NFC", text) for text in texts.filter(is_foreign).to_pylist()]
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


def _note_lookalikes(header: str, texts: Any, reading: Reading) -> None:
    """They may be slips, but codes such as 85123A and 85123a can also be different things."""
    folded = pc.utf8_rtrim(pc.utf8_lower(pc.utf8_normalize(texts, "NFKC")), ".")
    folded = pc.replace_substring_regex(folded, r"^0*(\d+)(\.0+)?$", r"\1")
    groups = to_numpy(pc.dictionary_encode(folded).indices)
    sizes = np.bincount(groups)
    if len(sizes) < len(texts):
        first, second = texts.take(np.flatnonzero(groups == sizes.argmax())[:2]).to_pylist()
        reading.note(
            f"kept apart {int(sizes[sizes > 1].sum()):,} values of {shown(header)} that look "
            f"alike, such as {shown(first)} and {shown(second)}"
        )


def _rank_labels(column: Column, reading: Reading) -> tuple[Any, Int32s]:
    """The distinct labels in order, and each row's rank among them."""
    note_rounded(column, reading)
    coded = pc.dictionary_encode(_as_labels(_merge_float_spellings(column, reading).values))
    if is_text(coded.dictionary):
        _note_lookalikes(column.header, coded.dictionary, reading)
    order = to_numpy(pc.sort_indices(coded.dictionary))
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order))
    return coded.dictionary.take(order), ranks[to_numpy(coded.indices)][column.codes]


def sequence_ids(column: Column, reading: Reading) -> tuple[Any, Int32s]:
    # A column with gaps turns 17850 into 17850.0 on its way through most tools.
    if is_text(column.values) and matches(column.values, r"-?\d+(\.0)?").all():
        column = replace(column, values=pc.replace_substring(column.values, ".0", ""))
    ids, rows = _rank_labels(column, reading)
    _note_placeholder_ids(column.header, ids, rows, reading)
    return to_numpy(ids), rows


def item_labels(column: Column, reading: Reading) -> tuple[Labels, Int32s]:
    labels, items = _rank_labels(column, reading)
    if is_text(labels):
        return Labels(names=tuple(labels.to_pylist())), items
    return Labels(to_numpy(labels)), items


def add_descriptions(labels: Labels, items: Int32s, column: Column, rows: Int64s) -> Labels:
    """The labels, with the description that each item has most often."""
    codes = column.codes[rows]
    # Most items have one description, so only the rows of the others need counting.
    some_code = np.full(len(labels), MISSING, np.int32)
    some_code[items] = codes
    is_disputed = np.zeros(len(labels), bool)
    is_disputed[items[codes != some_code.take(items)]] = True
    is_counted = is_disputed.take(items) & (codes != MISSING)
    settled = np.flatnonzero(~is_disputed & (some_code != MISSING))
    keys = items[is_counted].astype(np.int64) << 32 | codes[is_counted]
    pairs, counts = np.unique(
        np.append(keys, settled << 32 | some_code[settled]), return_counts=True
    )
    pairs = pairs[np.lexsort((-counts, pairs >> 32))]
    commonest = pairs[np.diff(pairs >> 32, prepend=-1) != 0]
    descriptions = np.full(len(labels), "", object)
    texts = column.values.take(commonest & 0xFFFFFFFF).cast(pa.large_string())
    descriptions[commonest >> 32] = to_numpy(to_nfc(texts))
    return replace(labels, descriptions=tuple(descriptions.tolist()))
