"""Telling a header row by the names in it. Price tables use this without PyArrow."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from tusq.io.base.names import rank, simplify
from tusq.io.base.options import Reading

__all__ = ["N_LINES_SEARCHED", "header_score", "simplify", "split_line", "surest"]

N_LINES_SEARCHED = 50  # for the header
ROLES = ("sequence", "order", "item", "utility", "quantity", "price")


DELIMITERS = ",;\t|"
_LINE = re.compile(rb'(?:[^"\n]++|(?<![^,;\t| \n])"(?:[^"]++|"")*+"(?![^,;\t| \n])|")++\n?|\n')


def leading_lines(data: bytes, n_lines: int = N_LINES_SEARCHED) -> list[bytes]:
    """The first lines. A line break inside a quoted cell does not end one."""
    return [line[0] for line in islice(_LINE.finditer(data), n_lines)]


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's fields, unquoted and trimmed."""
    text = line[:100_000].replace("\n", " ")
    fields = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    return [field.strip() for field in fields]


def surest(role: str, headers: Sequence[str]) -> list[int]:
    """The places of the headers with the surest name for the role that any of them has."""
    ranks = [rank(role, header) for header in headers]
    best = min(filter(None, ranks), default=None)
    return [place for place, each in enumerate(ranks) if each and each == best]


def header_score(cells: Sequence[str], reading: Reading | None = None) -> int:
    """How many roles a row could name. The header is the first row with the best score."""
    score = 0
    words = [cell for cell in cells if any(map(str.isalpha, cell[:200]))]
    for role in ROLES:
        if (given := getattr(reading, role, None)) is not None:
            names = [given, *given.split(",")] if isinstance(given, str) else given
            score += 2 * bool(set(map(simplify, names)) & set(map(simplify, cells)))
        else:
            score += any(rank(role, word) for word in words)
    return score


def is_table(data: bytes, *, needs_header: bool) -> bool:
    """Whether a delimiter gives its first lines one width. Comments count as lines here."""
    lines = [line.decode(errors="replace") for line in leading_lines(data) if line.strip()]
    for delimiter in DELIMITERS:
        if 2 * sum(delimiter in line for line in lines) <= len(lines):
            continue
        rows = [split_line(line, delimiter) for line in lines]
        width, n_rows = Counter(map(len, rows)).most_common(1)[0]
        is_even = width > 2 and n_rows >= 0.8 * len(rows)
        if is_even and not needs_header and delimiter != "\t":  # tabs may stand for blanks
            return True
        if 2 * n_rows > len(rows) > 1 and any(
            len(row) == width and header_score(row) > 2 - is_even and len(set(row)) == width
            for row in rows[:5]
        ):
            return True
    return False
