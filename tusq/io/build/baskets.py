"""Item cells that hold several items: lists, or text with a separator.

`split` also takes in the columns after the item's that have no name, or one like ``item 2``.
"""

import ast
import json
import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Int64s, offsets, ranges, renumber
from tusq.errors import InputError, counted, shown
from tusq.io.base.names import is_named
from tusq.io.base.options import Reading
from tusq.io.cells.column import MISSING, Column, is_list, is_text, matches, to_numpy

N_SAMPLED = 2000

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_MEMBER = re.compile(rf"\s*({_QUOTED})|([^,]+)", re.S)
# As Python, JSON, NumPy, PostgreSQL and R write them.
_OPENING = r"(?:frozenset|set|array|list|c)?[\[({]+"
_LIST = rf"(?s){_OPENING}.*[\])}}]"
_SURE_LIST = (
    rf"""(?s){_OPENING}\s*(?:{_QUOTED})\s*(?:[,'"].*)?[\])}}]+"""
    r"|\[[^\[\]]*,[^\[\]]*\]|\{[^:]*,[^:]*\}|\[\d+(\s+\d+)+\]"
)
_INTERVAL = r"\([-\d.]+, [-\d.]+\]|\[[-\d.]+, [-\d.]+\)"


def holds_lists(column: Column) -> bool:
    """Whether its cells are lists, or text that spells them."""
    if is_list(column.values):
        return True
    if not is_text(column.values) or not matches(column.values[:50], _LIST).any():
        return False
    # A cell of one item may have no brackets, but brackets alone, as in [deleted], prove nothing.
    is_sure = column.matches(_SURE_LIST) & ~column.matches(r"""\{\s*["'][^"']*["']\s*:.*""")
    is_most = 2 * column.n_rows(column.matches(_LIST)) >= column.is_filled.sum()
    return bool(is_most and is_sure.any() and not column.matches(_INTERVAL).any())


def _unquote(text: str) -> str:
    if "\\" in text:
        for parse in (json.loads, ast.literal_eval):
            try:
                return str(parse(text)).encode(errors="replace").decode()
            except (ValueError, SyntaxError):
                pass
    return text[1:-1]


def _members(text: str) -> list[str]:
    found = re.fullmatch(
        rf"(?s){_OPENING}(.*?)[\])}}]+"
        if text[-2:] in ("})", "])")
        else rf"(?s){_OPENING}(.*)[\])}}]",
        text,
    )
    if found is None:
        return [text]
    if re.fullmatch(r"[\d\s]*", found[1]):
        return found[1].split()
    members = _MEMBER.findall(found[1])
    return [
        _unquote(quoted) if quoted else bare
        for quoted, bare in members
        if bare.strip() not in ("None", "null", "nan")
    ]


def _lists(column: Column, separator: str | None, reading: Reading) -> Any:
    if is_list(column.values):
        return column.values
    if separator is not None and not holds_lists(column):
        return pc.split_pattern(column.values.cast(pa.large_string()), separator)
    example = shown(column.first(column.matches(_LIST)))
    reading.note(f"read each cell of {shown(column.header)}, such as {example}, as a list of items")
    return pa.array(map(_members, column.values.to_pylist()), pa.large_list(pa.large_string()))


def join_cells(columns: list[Column], separator: str) -> Column:
    """The first column, with the others' cells added to its own."""
    first = columns[0]
    if len(columns) == 1 or any(is_list(column.values) for column in columns):
        return first
    cells = (
        column.values.cast(pa.string()).take(pa.array(column.codes, mask=~column.is_filled))
        for column in columns
    )
    texts = pc.binary_join_element_wise(*cells, separator, null_handling="replace")
    return Column.of(first.table, first.header, texts)


def explode_cells(column: Column, separator: str | None, reading: Reading) -> tuple[Column, Int64s]:
    """One row for each item of each cell, and the index of the row that it came from."""
    lists = _lists(column, separator, reading)
    members = Column.of(column.table, column.header, lists.flatten())
    if is_list(members.values):
        raise InputError(
            f"{column.table.name}: column {shown(column.header)} holds lists of lists. Give each "
            "row one itemset, or pass whole sequences to Database.from_sequences"
        )
    lengths = to_numpy(pc.list_value_length(lists)).astype(np.int64)
    sizes = lengths[column.codes]
    codes = members.codes[ranges(offsets(lengths)[column.codes], sizes)]
    parents = np.repeat(np.arange(len(sizes)), sizes)
    parents, codes = parents[codes != MISSING], codes[codes != MISSING]
    if n_empty := len(sizes) - int(np.count_nonzero(np.diff(parents, prepend=-1))):
        reading.note(f"skipped {counted(n_empty, 'row')} with no item in {shown(column.header)}")
    used, codes = renumber(codes)
    rows = parents if column.rows is None else column.rows[parents]
    return replace(members, values=members.values.take(used), codes=codes, rows=rows), parents


def _is_separator(texts: list[str], separator: str, is_plural: bool) -> bool:
    """The parts of "tea, jam" are also met alone or in another place, unlike "Shirt, red"."""
    if 5 * sum(separator in text for text in texts) < len(texts):
        return False
    cells = [[part.strip() for part in text.split(separator) if part.strip()] for text in texts]
    several = [cell for cell in cells if len(cell) > 1]
    if not several:
        return False
    firsts, laters = {cell[0] for cell in several}, {part for cell in several for part in cell[1:]}
    known = (firsts & laters) | {cell[0] for cell in cells if len(cell) == 1}
    counts = Counter(part in known for cell in several for part in cell)
    share = counts[True] / counts.total()
    if separator == " ":  # "green tea" beside "tea" is no basket
        return share >= 0.9 and len(several) > 1
    # Names rarely have a separator with no space after it, let alone a varying number of them.
    is_tight = not any(re.search(rf"{re.escape(separator)}[\s\d]", text) for text in texts)
    is_likely = share >= 0.25 or len(set(map(len, several))) > 1
    if is_tight and is_likely and separator in ",;|" and len(several) > 1:
        return True
    return is_plural or (share >= 0.5 and (len(several) > 1 or share == 1))


def note_baskets(column: Column, reading: Reading) -> None:
    if not is_text(column.values):
        return
    sample = column.values[:: max(1, len(column.values) // N_SAMPLED)]
    texts = [text[:2000] for text in sample.to_pylist()]
    for separator in (",", ";", "|", "\n", " + ", " & ", " / ", " "):
        example = next((text for text in texts if separator in text), None)
        if example and _is_separator(texts, separator, is_named("several", column.header)):
            reading.note(
                f"read each cell of {shown(column.header)}, such as {shown(example)}, as one item. "
                f"If it holds several, pass split={separator!r} (--split)"
            )
            return
