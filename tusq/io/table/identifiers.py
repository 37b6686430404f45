"""Columns that name things: sequences, items and their descriptions."""

import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Int32s, Int64s
from tusq.data.labels import INTEGER, Labels
from tusq.errors import shown
from tusq.io.table.model import MISSING, Column, is_text, matches, to_numpy

_NULL_MARKERS = r"(?i)null|nan|nat|#?n/a|<na>|\\N|\(blank\)"
# These are also real names and codes, so they mean "missing" only where all else has a digit.
_DOUBTFUL_MARKERS = r"NA|None|-+|\?"


def without_null_markers(column: Column) -> Column:
    """Otherwise every row with no customer would join one giant customer called NULL."""
    if not is_text(column.values):
        return column
    is_null = matches(column.values, _NULL_MARKERS)
    is_doubtful = matches(column.values, _DOUBTFUL_MARKERS)
    if is_doubtful.any() and (is_null | is_doubtful | matches(column.values, r"|.*\d.*")).all():
        is_null |= is_doubtful
    return column.without(is_null)


def _composed(texts: Any) -> Any:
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
    return _composed(texts)


def _note_lookalikes(header: str, texts: Any, notes: list[str]) -> None:
    """They may be slips, but codes such as 85123A and 85123a can also be different things."""
    folded = pc.utf8_rtrim(pc.utf8_lower(pc.utf8_normalize(texts, "NFKC")), ".")
    groups = to_numpy(pc.dictionary_encode(folded).indices)
    sizes = np.bincount(groups)
    if len(sizes) < len(texts):
        first, second = texts.take(np.flatnonzero(groups == sizes.argmax())[:2]).to_pylist()
        notes.append(
            f"kept apart {int(sizes[sizes > 1].sum()):,} values of {shown(header)} that look "
            f"alike, such as {shown(first)} and {shown(second)}"
        )


def _ranked(column: Column, notes: list[str]) -> tuple[Any, Int32s]:
    """The distinct labels in order, and each row's rank among them."""
    coded = pc.dictionary_encode(_as_labels(column.values))
    if is_text(coded.dictionary):
        _note_lookalikes(column.header, coded.dictionary, notes)
    order = to_numpy(pc.sort_indices(coded.dictionary))
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order))
    return coded.dictionary.take(order), ranks[to_numpy(coded.indices)][column.codes]


def sequence_ids(column: Column, notes: list[str]) -> tuple[Any, Int32s]:
    # A column with gaps turns 17850 into 17850.0 on its way through most tools.
    if is_text(column.values) and matches(column.values, r"-?\d+(\.0)?").all():
        column = replace(column, values=pc.replace_substring(column.values, ".0", ""))
    ids, rows = _ranked(column, notes)
    return to_numpy(ids), rows


def item_labels(column: Column, notes: list[str]) -> tuple[Labels, Int32s]:
    labels, items = _ranked(column, notes)
    if is_text(labels):
        return Labels(names=tuple(labels.to_pylist())), items
    return Labels(to_numpy(labels)), items


def described(labels: Labels, items: Int32s, column: Column, rows: Int64s) -> Labels:
    """The labels, with the description that each item has most often."""
    codes = column.codes[rows]
    has_one = codes != MISSING
    pairs, counts = np.unique(
        items[has_one].astype(np.int64) << 32 | codes[has_one], return_counts=True
    )
    pairs = pairs[np.lexsort((-counts, pairs >> 32))]
    commonest = pairs[np.diff(pairs >> 32, prepend=-1) != 0]
    descriptions = np.full(len(labels), "", object)
    texts = column.values.take(commonest & 0xFFFFFFFF).cast(pa.large_string())
    descriptions[commonest >> 32] = to_numpy(_composed(texts))
    return replace(labels, descriptions=tuple(descriptions.tolist()))
