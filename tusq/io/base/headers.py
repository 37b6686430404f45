"""Which row of a grid of text is the header, if any is. This needs no PyArrow."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from tusq.errors import InputError, shown
from tusq.io.base.names import rank, simplify
from tusq.io.base.options import Reading, offer_baskets

Rows = Sequence[Sequence[str]]

N_ROWS_SEARCHED = 50
N_CELLS_SEARCHED = 300  # of a row. One-hot baskets have thousands
ROLES = ("sequence", "order", "item", "utility", "quantity", "price")

# A number, an amount, a date or a time.
_VALUE = re.compile(
    r"[-+(\s$\u00a3\u00a5\u20ac]*[0-9][-+0-9.,:/\s$\u20ac%)TZ]*([eE][-+]?[0-9]+|[A-Z]{2,4})?"
    r"|[0-9]{0,2}[- ]?(?!Qty|Sku)[A-Z][a-z]{2}[- ][0-9].*"
)


class Header(NamedTuple):
    row: int
    score: float  # about how many roles it names


def surest(role: str, headers: Sequence[str]) -> list[int]:
    """The places of the headers with the surest name for the role that any of them has."""
    ranks = [rank(role, header) for header in headers]
    best = min(filter(None, ranks), default=None)
    return [place for place, each in enumerate(ranks) if each and each == best]


def header_score(cells: Sequence[str], reading: Reading | None = None) -> int:
    """How many roles a row could name. A column that an option names counts twice."""
    score, cells = 0, cells[:N_CELLS_SEARCHED]
    words = [cell for cell in cells if any(map(str.isalpha, cell[:200]))]
    for role in ROLES:
        if (given := getattr(reading, role, None)) is not None:
            names = [given, *given.split(",")] if isinstance(given, str) else given
            score += 2 * bool(set(map(simplify, names)) & set(map(simplify, cells)))
        else:
            score += any(rank(role, word) for word in words)
    return score


def value_mask(row: Sequence[str]) -> list[bool]:
    """Which of its cells are numbers or dates. Rows of one table mostly agree on that."""
    return [bool(_VALUE.fullmatch(cell.strip()[:100])) for cell in row[:N_CELLS_SEARCHED]]


def _is_data(rows: Rows, index: int, score: float) -> bool:
    """Whether its cells are like those below them. The higher its score, the more it takes."""
    row = rows[index]
    below = [other for other in rows[index + 1 : index + 21] if other != row]
    n_unlike = n_alike = 0
    for place, (cell, is_value) in enumerate(zip(row, value_mask(row), strict=False)):
        cells = [other[place] for other in below if place < len(other) and other[place]]
        if is_value:
            n_alike += 1
        elif cell and cells and sum(value_mask(cells)) >= 0.8 * len(cells):
            n_unlike += 1
        elif cell:
            shape, *shapes = (re.sub(r"[0-9]+", "9", each[:100]) for each in [cell, *cells])
            n_alike += shape in shapes
    return n_alike > n_unlike if score < 2 else n_alike > 0 and not n_unlike


def find_header(rows: Rows, reading: Reading) -> Header:
    """The first of the rows that name most roles, or else the fullest row above the data."""
    filled = [sum(map(bool, row)) for row in rows]
    masks = [*map(value_mask, rows), []]
    best = Header(0, 0)
    for index, row in enumerate(rows):
        has_values = any(masks[index])
        if has_values and masks[index] == masks[index + 1] and best.score > 2:
            continue  # the data below a header, which would be slow to score
        score: float = header_score(row, reading) if filled[index] > 1 else 0
        # A row of data may well hold words such as "visit" and "page".
        if score > 1 and has_values and _is_data(rows, index, score):
            score = score - 0.5 if reading.given(*ROLES) or score > 2 else 0
        if score > max(best.score, 1):
            best = Header(index, score)
    if best.score or not any(filled):
        return best
    full = [index for index, n in enumerate(filled) if n >= 0.75 * max(filled)]
    first = next((index for index in full if _is_data(rows, index, 0)), len(rows))
    above = [index for index in range(first) if 2 * filled[index] > max(filled)]
    return Header(max(above, key=filled.__getitem__, default=full[0]), 0)


def headers_and_start(name: str, rows: Rows, reading: Reading) -> tuple[list[str], int]:
    """The columns' names, and the index of the first row of data. No row of data is a header."""
    if reading.header is False:
        is_remark = (not any(row) or row[0].startswith(("#", "sep=")) for row in rows)
        start = next((index for index, skipped in enumerate(is_remark) if not skipped), 0)
        start = min([start, *(index for index, row in enumerate(rows) if all(row) and row[1:])])
        return [str(place + 1) for place in range(max(map(len, rows)))], start
    index, score = find_header(rows, reading)
    row = rows[index]
    usual = [value_mask(each) for each in rows[index + 1 : index + 6]] or [value_mask(row)]
    above = [at for at in range(index) if any(mask := value_mask(rows[at])) and mask in usual]
    is_known = header_score(row) >= (2 if reading.row_order else 3)
    # pandas heads its columns 0, 1, 2, and so the options may name what looks like data.
    is_named = not above and 0 < 2 * len(reading.given(*ROLES)) <= score + 1
    is_named &= not any(value_mask(row)) or [cell for cell in row if cell][:3] == ["0", "1", "2"]
    is_data = not (is_known or is_named) and _is_data(rows, index, score)
    if reading.header is None and (is_data or len(above) > 1):
        first = (above or [index])[0]
        raise InputError(
            f"{name}, row {first + 1} looks like data, not a header: "
            f"{shown(', '.join(rows[first]))}. If there is no header, pass header=False "
            "(--no-header), and name the columns by number, as in --sequence 1 --order 2 --item 3. "
            f"If row {index + 1} is the header, pass header=True (--header){offer_baskets(reading)}"
        )
    if any(map(any, rows[:index])):
        reading.note(f"{name}: took row {index + 1} for the header, and skipped what is above it")
    return list(row), index + 1
