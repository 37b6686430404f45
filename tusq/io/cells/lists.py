"""Item cells that hold several items: lists, or text with a separator."""

import ast
import json
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Int64s, offsets, ranges
from tusq.errors import InputError, shown
from tusq.io.cells.column import MISSING, Column, is_list, is_text, matches, to_numpy

N_SAMPLED = 2000
WITH_QUANTITY = r"\d+ ?[x\x{d7}] .+|.+ [x\x{d7}] ?\d+"  # as in "2 x Tea"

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


def _members(text: str) -> list[str]:
    if (found := re.fullmatch(rf"(?s){_OPENING}(.*?)(?:[\]}}]\)|[\])}}])", text)) is None:
        return [text]
    if re.fullmatch(r"[\d\s]*", found[1]):
        return found[1].split()
    members = [each for each in _MEMBER.findall(found[1]) if each[1].strip() != "None"]
    return [_unquote(quoted) if quoted else bare for quoted, bare in members]


def _unquote(text: str) -> str:
    for parse in (json.loads, ast.literal_eval) if "\\" in text else ():
        with suppress(ValueError, SyntaxError):
            return str(parse(text)).encode(errors="replace").decode()
    return text[1:-1]


def _lists(column: Column, separator: str | None) -> Any:
    if is_list(column.values):
        return column.values
    if separator is not None and not holds_lists(column):
        return pc.split_pattern(column.as_text().values, separator)
    return pa.array(map(_members, column.values.to_pylist()), pa.large_list(pa.large_string()))


def explode_cells(column: Column, separator: str | None) -> tuple[Column, Int64s]:
    """A row for each item of each cell, and the row that it came from."""
    lists = _lists(column, separator)
    members = Column.of(column.table, column.header, lists.flatten()).without_nulls()
    if is_list(members.values):
        raise InputError(
            f"{column.table.name}: column {shown(column.header)} holds lists of lists. Give each "
            "row one itemset, or pass whole sequences to Database.from_sequences"
        )
    lengths = to_numpy(pc.list_value_length(lists).fill_null(0)).astype(np.int64)
    sizes = np.append(lengths, 0)[column.codes]
    codes = members.codes[ranges(offsets(lengths)[column.codes], sizes)]
    parents = np.repeat(np.arange(len(sizes)), sizes)[codes != MISSING]
    return replace(members, codes=codes[codes != MISSING], rows=parents), parents


def _share_met_apart(cells: list[list[str]]) -> float:
    """The parts of "tea, jam" are also met alone or in another place, unlike "Shirt, red"."""
    several = [cell for cell in cells if len(cell) > 1]
    firsts, laters = {cell[0] for cell in several}, {part for cell in several for part in cell[1:]}
    known = (firsts & laters) | {cell[0] for cell in cells if len(cell) == 1}
    counts = Counter(part in known for cell in several for part in cell)
    return counts[True] / counts.total() if len(several) > 1 else 0


def likely_separator(column: Column, least_share: float) -> str | None:
    """What parts the items, if many cells list several, and this share of those are met apart."""
    if not is_text(column.values):
        return None
    sample = column.values[:: max(1, len(column.values) // N_SAMPLED)]
    for separator in (",", ";", "|", "\n"):
        if 5 * pc.sum(pc.match_substring(sample, separator)).as_py() < len(sample):
            continue
        lists = pc.split_pattern(sample, separator)
        is_counted = matches(pc.utf8_trim_whitespace(lists.flatten()), WITH_QUANTITY).all()
        cells = [[part.strip() for part in cell if part.strip()] for cell in lists.to_pylist()]
        if is_counted or _share_met_apart(cells) >= least_share:
            return separator
    return None
