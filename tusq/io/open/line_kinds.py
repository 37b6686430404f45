"""Telling plain lines of sequences, cSPADE text and tables apart, by their first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from tusq.errors import InputError, shown
from tusq.io.base.headers import N_LINES_SEARCHED, header_score, is_table, leading_lines
from tusq.io.base.options import Reading
from tusq.io.open.kinds import SAMPLE_BYTES, Kind, offer_baskets
from tusq.io.open.source import Content
from tusq.io.sequences.lines import is_event, is_event_header, words_of

N_LINES_SAMPLED = 200

_NOTATION = re.compile(r'^\s*(<?[({\[]|```|<\S*\s.*>\s*$)|\s([-=]*>|\u2192)\s|":|\[[-0-9.]+\]')
# Dates, times and amounts are cells of a table, never items.
_CELL = re.compile(r"[-+$\u00a3\u20ac]?[0-9]+([-/.,:][0-9]+)+\S*( \S+)*")


def is_table_cell(word: str) -> bool:
    return _CELL.fullmatch(word) is not None


def _is_keyed(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the lines come in runs with the same first word and a rising second one."""
    if len(rows) < 4 or not all(is_event(row, is_sized=False) for row in rows):
        return False
    steps = [int(b[1]) - int(a[1]) for a, b in pairwise(rows) if a[0] == b[0]]
    is_grouped = len(rows) - len(steps) == len({row[0] for row in rows})
    is_even = len(set(map(len, rows))) == 1  # a table may give one moment several rows
    return is_grouped and 3 * len(steps) >= len(rows) and min(steps) >= (0 if is_even else 1)


def _has_own_ranges(rows: Sequence[Sequence[str]]) -> bool:
    """Whether two columns of numbers vary, and yet never meet, as ids and times do."""
    columns = [
        [int(word[:30]) for word in column]
        for column in zip(*rows, strict=False)
        if all(map(str.isdecimal, column)) and len(set(column)) > 1
    ]
    return len(rows) > 4 and bool(columns) and min(map(max, columns)) < max(map(min, columns))


def _has_header(rows: Sequence[Sequence[str]], is_delimited: bool) -> bool:
    """Whether an early line names columns. Items may be called "visit" or "order" too."""
    n_uses = Counter(word for row in set(map(tuple, rows)) for word in row)
    for row in rows[:N_LINES_SEARCHED]:
        if all(n_uses[word] == 1 for word in row):
            if header_score(row) > 1:
                return True
        elif is_delimited and header_score(row) > 2:
            return True
    return False


def are_sequences(rows: Sequence[Sequence[str]], *, is_delimited: bool) -> bool:
    """Whether lines of words are sequences of items, and not the rows of a table."""
    widths = Counter(map(len, rows))
    if max(widths, default=0) < 2 or any("" in row for row in rows):
        return False
    if 2 * sum(any(map(is_table_cell, row)) for row in rows) >= len(rows):
        return False
    if (is_delimited and len(widths) == 1) or _has_header(rows, is_delimited):
        return False
    # An item may stand anywhere in a sequence, where each column has values of its own.
    firsts, others = {row[0] for row in rows}, {word for row in rows for word in row[1:]}
    is_mixed = 3 * len(firsts & others) >= len(firsts)
    has_digits = [any(map(str.isdigit, row)) for row in rows]
    if len(rows) > 1 and not has_digits[0] and all(has_digits[1:]) and len(widths) == 1:
        return False
    if max(widths.values()) < 0.8 * len(rows):
        return is_mixed or not is_delimited or all(all(map(str.isdigit, row)) for row in rows)
    if is_delimited or _is_keyed(rows) or _has_own_ranges(rows):
        return False
    n_numeric = {sum(map(str.isdigit, row)) for row in rows}
    return is_mixed or n_numeric in ({0}, set(widths))


def _has_names(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first line lists the items that the others give by number."""
    numbers = {word for row in rows[1:] for word in row}
    is_ragged = len(set(map(len, rows[1:]))) > 2
    named = set(map(str, range(1, len(rows[0]) + 1)))
    return is_ragged and numbers <= named and not any(map(str.isdigit, rows[0]))


def _sampled_lines(data: bytes) -> list[str]:
    end = data.find(b"\n", SAMPLE_BYTES)
    records = leading_lines(data[: end if end > 0 else None], SAMPLE_BYTES)
    lines = [line.decode(errors="replace").rstrip("\n").replace("\n", " ") for line in records]
    return [line for line in lines if line.strip()[:1] not in "#%@"][:N_LINES_SAMPLED]


def _kind_of(lines: list[str]) -> Kind:
    text = "\n".join(lines)
    if not lines or re.search(r"[\x00-\x08\x0e-\x1f]", text):
        return Kind("delimited")
    marks = [mark for mark in "\t,;" if 2 * sum(mark in line for line in lines) >= len(lines)]
    separator = marks[0] if marks else None
    if separator == "\t" and not re.search(r"[^\W\d]", text):
        lines, separator = [line.replace("\t", " ") for line in lines], None
    rows = [row for line in lines if (row := words_of(line, separator))]
    if not rows or 2 * sum("|" in line for line in lines) >= len(lines):
        return Kind("delimited")

    events = rows[is_event_header(rows[0]) :]
    n_sized = sum(is_event(row, is_sized=True) for row in events)
    share = 0.5 if _is_keyed(events) else 0.9  # the other lines are then named as wrong
    is_even = bool(marks) and len(set(map(len, events))) == 1  # with a constant third column
    if len(events) > 1 and n_sized >= share * len(events) and not is_even:
        return Kind("sized events", separator)
    is_ragged = not marks and len(set(map(len, events))) > 1
    if is_ragged and _is_keyed(events) and not any(map(is_table_cell, text.split())):
        return Kind("events")
    if not marks and _has_names(rows):
        return Kind("named lines")
    is_lines = are_sequences(rows, is_delimited=bool(marks))
    return Kind("lines", separator) if is_lines else Kind("delimited")


def _check_notation(name: str, lines: list[str]) -> None:
    """Brackets and arrows mean something that reading word by word would lose."""
    marked = [found[0].strip() for line in lines if (found := _NOTATION.search(line))]
    if 2 * len(marked) >= len(lines):
        raise InputError(
            f"{name} is in no format that tusq knows: its lines have {shown(marked[0])}. Give a "
            "table, or a sequence on each line, like tea bun, or like tea jam -1 bun -1 -2"
            + offer_baskets(Reading())
        )


def kind_of_lines(content: Content, wanted: str | None) -> Kind:
    """For text that has no mark of any format."""
    lines = _sampled_lines(content.data)
    kind = _kind_of(lines)
    if kind.format == "lines" and wanted is None and is_table(content.data, needs_header=False):
        return Kind("delimited")
    if kind.format == "lines":
        _check_notation(content.name, lines)
    if kind.format == "delimited" and wanted == "spmf":
        is_numbers = lines and re.fullmatch(r"[0-9\s]+", lines[0])
        return Kind("lines" if is_numbers else "spmf")
    return kind
