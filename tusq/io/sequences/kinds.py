"""Telling SPMF text, plain lines, cSPADE text, baskets and tables apart, by their first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from tusq.errors import InputError, shown
from tusq.io.base.content import Content
from tusq.io.base.headers import N_CELLS_SEARCHED, N_ROWS_SEARCHED, Rows, find_header
from tusq.io.base.names import is_basket_id, numbered_name, rank
from tusq.io.base.options import Reading, offer_baskets
from tusq.io.base.text import BLANK, SAMPLE_BYTES, find_delimiter, leading_lines, split_line

N_LINES_SAMPLED = 200
# How a cell says whether a basket has its column's item. "t" and "?" are Weka's.
YES = r"(?i)1([.,]0+)?|true|t|yes|y|x|wahr|ja|vrai|oui|verdadero"
NO = r"(?i)0([.,]0+)?|false|f|no|n|falsch|nein|faux|non|falso|\?|-|na|nan|null|none|"

_FIRST_LINE = re.compile(rb"^[ \t]*+([^#%@\s].*)", re.M)
_SPMF = re.compile(rb"[0-9]+\[|<[0-9]+>|(-[12]|[^,;]*\s-[12]|.* -1 -2)(\s|$)")
# The first lines may lack their marks.
_LATER_SPMF = re.compile(rb"(?m)^[0-9 \t]++((?<=\s)-[12](?!\S)|\[)")
_TRANSACTION = re.compile(rb"[0-9 \t]++:\s*[-0-9.]+\s*:[-0-9. \t]++$")
_NOTATION = re.compile(r'^\s*(<?[({\[]|```|<\S*\s.*>\s*$)|\s([-=]*>|\u2192)\s|":|\[[-0-9.]+\]')
# Dates, times and amounts are cells of a table, never items.
_CELL = re.compile(r"[-+$\u00a3\u20ac]?[0-9]+([-/.,:][0-9]+)+\S*( \S+)*")
_TIME = re.compile(r"[0-9]{1,18}")

SPMF, TRANSACTIONS, CSPADE = "SPMF text", "SPMF transactions", "cSPADE text"
LINES, BASKETS = "a sequence on each line", "a basket on each line"


class Kind(NamedTuple):
    format: str  # as a message calls it
    delimiter: str = BLANK
    has_names: bool = False  # the first line names the items 1, 2, ...


def words_of(line: str, delimiter: str) -> list[str]:
    """None in a comment. Among fields, "#2 pencil" is an item."""
    if re.match(r"\s*[#%@]" if delimiter == BLANK else r"\s*([#%]\s|sep=.$)", line):
        return []
    return split_line(line.rstrip(f"{delimiter} \n"), delimiter) if line.strip() else []


def is_event(words: Sequence[str], *, is_sized: bool) -> bool:
    """Whether they are a sequence's id, a time, perhaps the number of items, and the items."""
    is_timed = len(words) > 2 and _TIME.fullmatch(words[1]) is not None
    return is_timed and (not is_sized or words[2] == str(len(words) - 3))


def is_event_header(words: Sequence[str]) -> bool:
    return len(words) > 2 and not any(map(_TIME.fullmatch, words))


def _is_keyed(rows: Rows) -> bool:
    """Whether the lines come in runs with one first word and a second that does not fall."""
    if len(rows) < 4 or not all(is_event(row, is_sized=False) for row in rows):
        return False
    steps = [int(b[1]) - int(a[1]) for a, b in pairwise(rows) if a[0] == b[0]]
    return 3 * len(steps) >= len(rows) and min(steps) >= 0 < max(steps)


def _has_own_ranges(rows: Rows) -> bool:
    """Whether two columns of numbers vary, and yet never meet, as ids and times do."""
    varied = (column for column in zip(*rows, strict=False) if len(set(column)) > 1)
    columns = [[int(word[:30]) for word in c] for c in varied if all(map(str.isdecimal, c))]
    return len(rows) > 4 and bool(columns) and min(map(max, columns)) < max(map(min, columns))


def _is_unique(row: Sequence[str], rows: Rows) -> bool:
    """Whether its words are in no other line. Items may be called "visit" or "order" too."""
    words = set(row) - {""}
    return all(words.isdisjoint(other) for other in rows if other != row)


def _has_header(rows: Rows) -> bool:
    index, score = find_header(rows[:N_ROWS_SEARCHED], Reading())
    return score > 1 and _is_unique(rows[index], rows)


def are_sequences(rows: Rows, *, is_delimited: bool) -> bool:
    """Whether lines of words are sequences of items, and not the rows of a table."""
    widths = Counter(map(len, rows))
    if max(widths, default=0) < 2 or any("" in row for row in rows) or _has_header(rows):
        return False
    if _is_keyed(rows) or 2 * sum(any(map(_CELL.fullmatch, row)) for row in rows) >= len(rows):
        return False
    # An item may stand anywhere in a sequence, where each column has values of its own.
    firsts, others = {row[0] for row in rows}, {word for row in rows for word in row[1:]}
    is_mixed = 3 * len(firsts & others) >= len(firsts)
    is_alike = len({word.isdigit() for word in firsts | others}) == 1
    if max(widths.values()) < 0.8 * len(rows):
        return is_mixed or is_alike or not is_delimited
    n_numbers = [sum(map(str.isdigit, row)) for row in rows]
    is_headed = len(rows) > 1 and not n_numbers[0] and all(n_numbers[1:])
    return (is_mixed or is_alike) and not (is_delimited or is_headed or _has_own_ranges(rows))


def _is_table_of_baskets(rows: Rows) -> bool:
    """Whether it has a header, or a column of dates, prices, flags or quantities."""
    head = rows[0]
    stems = [(numbered_name(word) or (word,))[0] for word in head[:N_CELLS_SEARCHED] if word]
    is_named = any(is_basket_id(stem) or rank("item", stem) for stem in stems)
    if _has_header(rows) or (len(stems) > 1 and is_named and _is_unique(head, rows)):
        return True
    top = max(rows[:5], key=lambda row: sum(bool(re.search(r"[^\W\d]{2}", x)) for x in row))
    body = [row[:N_CELLS_SEARCHED] for row in rows[rows.index(top) + 1 :] if row != top]
    cells = [cell for row in body for cell in row if cell]
    n_amounts = sum(any(re.fullmatch(p, cell) for p in (YES, NO, r"-?[\d.,]+")) for cell in cells)
    names = [word for word in top if word and not re.fullmatch(r"[\d.,]+", word)]
    if len(names) > 1 and 2 * n_amounts > len(cells) and _is_unique(names, body):
        return True
    columns = list(zip(*(rows[1:] if len(rows) > 2 else rows), strict=False))
    if len(rows) > 1 and any(all(map(_CELL.fullmatch, column)) for column in columns):
        return True
    n_numbers = sum(all(map(str.isdigit, column)) for column in columns)
    has_words = any(all(word and not word.isdigit() for word in column) for column in columns)
    is_even = len(rows) > 1 and len(set(map(len, rows))) == 1
    return is_even and (
        (n_numbers > 1 and has_words) or (set(cells) == {"0", "1"} and n_numbers > 2)
    )


def _is_table(lines: list[str], *, needs_header: bool) -> bool:
    """Whether a mark gives most lines one width. Comments count, as in ``#1001,ann``."""
    if (delimiter := find_delimiter(lines, None)) == BLANK:
        return False
    rows = [split_line(line, delimiter) for line in lines if line.strip()]
    width, n_rows = Counter(map(len, rows)).most_common(1)[0]
    index, score = find_header(rows, Reading())
    is_even = width > 2 and n_rows >= 0.8 * len(rows)
    is_headed = (
        score > 2 - is_even and width > 1 and (len(rows[index]) <= width or not needs_header)
    )
    return is_headed or (is_even and not needs_header and delimiter != "\t")


def _kind_of_rows(rows: Rows, delimiter: str) -> Kind | None:
    events, is_delimited = rows[is_event_header(rows[0]) :], delimiter != BLANK
    is_ragged = len(set(map(len, events))) > 1
    share = 0.5 if _is_keyed(events) else 0.9  # the other lines are then named as wrong
    n_sized = sum(is_event(row, is_sized=True) for row in events)
    if len(events) > 1 and n_sized >= share * len(events) and (is_ragged or not is_delimited):
        return Kind(CSPADE, delimiter)
    numbers = {word for row in rows[1:] for word in row}
    are_named = numbers <= set(map(str, range(1, len(rows[0]) + 1))) and numbers.isdisjoint(rows[0])
    if are_named and not is_delimited and len(set(map(len, rows[1:]))) > 2:
        return Kind(LINES, has_names=True)
    return Kind(LINES, delimiter) if are_sequences(rows, is_delimited=is_delimited) else None


def sequence_kind(content: Content, reading: Reading, *, is_spmf: bool) -> Kind | None:
    """None for a table. `is_spmf` is the user's word that it holds sequences."""
    if reading.header or (reading.header is False and not reading.baskets):
        return None
    data, first = content.data, _FIRST_LINE.search(content.data)
    if first and _TRANSACTION.match(first[1]):
        return Kind(TRANSACTIONS)
    is_numbers = first and re.fullmatch(rb"[0-9\s]+", first[1])
    if (
        not first
        or _SPMF.match(first[1])
        or (is_numbers and _LATER_SPMF.search(data[:SAMPLE_BYTES]))
    ):
        is_delimited = re.match(rb"\s*+[^\n,;\t|]{0,2000}[,;\t|]", data)
        is_table = is_delimited and _is_table(leading_lines(data), needs_header=bool(first))
        return None if is_table and not is_spmf else Kind(SPMF)
    if reading.given("sequence", "order", "item"):
        return None
    end = data.find(b"\n", 4 * SAMPLE_BYTES)
    lines = leading_lines(data[: end if end > 0 else None], N_LINES_SAMPLED)
    if any(re.search(r"[\x00-\x08\x0e-\x1f]", line) for line in lines):
        return None
    if reading.baskets:
        given = reading.delimiter or reading.split
        if given and len(given) > 1 and not reading.delimiter:
            return None
        delimiter = find_delimiter([x for x in lines if words_of(x, ",")], given, share=0)
        rows = [row for line in lines if (row := words_of(line, delimiter))]
        kind = _kind_of_rows(rows, BLANK) if rows and delimiter == BLANK else None
        if kind and (kind.has_names or kind.format == CSPADE):
            return kind
        return Kind(BASKETS, delimiter) if rows and not _is_table_of_baskets(rows) else None
    if reading.delimiter is not None:
        return None
    if not is_spmf and _is_table(lines[:N_ROWS_SEARCHED], needs_header=False):
        return None
    lines = [line for line in lines if words_of(line, BLANK)]
    delimiter = find_delimiter(lines, None)
    is_ragged = len({len(line.split()) for line in lines}) > 1
    if delimiter == "\t" and is_ragged and not re.search(r"[^\W\d]", "".join(lines)):
        delimiter = BLANK
    rows = [row for line in lines if (row := words_of(line, delimiter))]
    if not rows or delimiter == "|" or (kind := _kind_of_rows(rows, delimiter)) is None:
        return Kind(LINES if is_numbers else SPMF) if is_spmf else None
    # Brackets and arrows mean something that reading word by word would lose.
    marks = [found[0].strip() for line in lines if (found := _NOTATION.search(line))]
    if kind.format == LINES and 2 * len(marks) >= len(lines):
        raise InputError(
            f"{content.name} is in no format that tusq knows: its lines have {shown(marks[0])}. "
            "Give a table, or a sequence on each line, like tea bun, or like tea jam -1 bun -1 -2"
            + offer_baskets(reading)
        )
    return kind
