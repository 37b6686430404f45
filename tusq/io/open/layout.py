"""Which row of a grid of text is the header, if any is."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from tusq.errors import InputError, counted, shown
from tusq.io.base.headers import ROLES, header_score
from tusq.io.base.options import Reading
from tusq.io.open.kinds import offer_baskets

Rows = Sequence[Sequence[str]]

# A number, an amount, a date or a time.
_VALUE = re.compile(
    r"[-+(\s$\u00a3\u00a5\u20ac]*[0-9][-+0-9.,:/\s$\u20ac%)TZ]*([eE][-+]?[0-9]+|[A-Z]{2,4})?"
    r"|[0-9]{0,2}[- ]?(?!Qty|Sku)[A-Z][a-z]{2}[- ][0-9].*"
)
_NO_HEADER = (
    "If there is no header, pass header=False (--no-header), and name the columns by number, "
    "as in --sequence 1 --order 2 --item 3. If this is the header, pass header=True (--header)"
)


class Candidate(NamedTuple):
    """The likeliest header among some rows. The best sheet or delimiter has the highest rank."""

    rank: tuple[float, int]  # how many roles it names; failing that, how full the rows are
    row: int


class Layout(NamedTuple):
    headers: list[str]
    start: int  # the index of the first row of data


def _n_filled(row: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _is_value(cell: str) -> bool:
    return _VALUE.fullmatch(cell[:100]) is not None


def _shape(cell: str) -> str:
    return re.sub(r"[0-9]+", "9", cell[:100])


def value_mask(row: Sequence[str]) -> list[bool]:
    """Which of its cells are numbers or dates. Rows of one table mostly agree on that."""
    return [_is_value(cell.strip()) for cell in row]


def _votes(rows: Rows, index: int) -> tuple[int, int]:
    """How many of a row's cells stand out from those below, and how many are like them."""
    row = rows[index]
    below = [other for other in rows[index + 1 : index + 21] if list(other) != list(row)]
    n_unlike = n_alike = 0
    for place, cell in enumerate(row[:100]):
        cells = [other[place] for other in below if place < len(other) and other[place]]
        if not cell:
            continue
        if _is_value(cell):
            n_alike += 1
        elif cells and sum(map(_is_value, cells)) >= 0.8 * len(cells):
            n_unlike += 1
        else:
            n_alike += _shape(cell) in map(_shape, cells)
    return n_unlike, n_alike


def _is_data(rows: Rows, index: int, score: float) -> bool:
    n_unlike, n_alike = _votes(rows, index)
    return n_alike > n_unlike if score < 2 else n_alike > 0 and not n_unlike


def _n_named(reading: Reading) -> int:
    return len(reading.given(*ROLES))


def _scores(rows: Rows, reading: Reading) -> list[float]:
    masks = [*map(value_mask, rows), []]
    scores: list[float] = []
    for index, row in enumerate(rows):
        has_values = any(masks[index])
        if has_values and masks[index] == masks[index + 1] and max(scores, default=0) > 2:
            scores.append(0)  # the data below a header. Scoring it would be slow
            continue
        score: float = header_score(row, reading) if len(row) > 1 else 0
        # A row of data may well hold words such as "visit" and "page".
        if score > 1 and has_values and _is_data(rows, index, score):
            score = score - 0.5 if _n_named(reading) or score > 2 else 0
        scores.append(score)
    return scores


def candidate(rows: Rows, reading: Reading) -> Candidate:
    filled = [_n_filled(row) for row in rows]
    fullest = max(filled, default=0)
    if reading.header is False:
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return Candidate((max(widths.values(), default=0) / max(len(rows), 1), fullest), 0)
    if fullest < 2:
        return Candidate((0, fullest), filled.index(fullest) if rows else 0)
    scores = _scores(rows, reading)
    if (best := max(scores, default=0)) > 1:
        return Candidate((best, 0), scores.index(best))
    # With no name to go on, it is the fullest row above the data, or else the data's first row.
    full = [index for index, n in enumerate(filled) if n >= 0.75 * fullest]
    first = next((index for index in full if _is_data(rows, index, 0)), len(rows))
    above = [index for index in range(first) if 2 * filled[index] > fullest]
    return Candidate(
        (0, fullest), max(above, key=filled.__getitem__) if above else full[0] if full else 0
    )


def _data_above(rows: Rows, index: int) -> list[int]:
    """The rows above this one that are laid out like the data below it."""
    usual = [value_mask(row) for row in rows[index + 1 : index + 6]] or [value_mask(rows[index])]
    return [i for i in range(index) if any(value_mask(rows[i])) and value_mask(rows[i]) in usual]


def _doubt(name: str, rows: Rows, found: Candidate, reading: Reading) -> str | None:
    """Refuses a header that is a row of data. Where the options name its cells, it may be one."""
    index, score = found.row, found.rank[0]
    row = rows[index]
    if header_score(row) >= (2 if reading.row_order else 3) or not _is_data(rows, index, score):
        return None
    is_named = 0 < 2 * _n_named(reading) <= score + 1
    if is_named and [cell for cell in row if cell][:3] == ["0", "1", "2"]:  # as pandas has it
        return None
    above = _data_above(rows, index)
    first = (above or [index])[0]
    cells = shown(", ".join(rows[first]))
    doubt = f"{name}, row {first + 1} looks like data, not a header: {cells}. {_NO_HEADER}"
    doubt += offer_baskets(reading)
    if above or not is_named:
        raise InputError(doubt)
    return doubt if any(value_mask(row)) else None


def layout(name: str, rows: Rows, found: Candidate, reading: Reading) -> Layout:
    if reading.header is False:
        start = next((index for index, row in enumerate(rows) if _n_filled(row) > 1), 0)
        if header_score(rows[start]) > 1 and not _is_data(rows, start, 2):
            reading.note(f"read row {start + 1} as data, though it looks like a header")
        if any(any(row) and not row[0].startswith(("#", "sep=")) for row in rows[:start]):
            start = 0
        return Layout([str(n + 1) for n in range(max(map(len, rows)))], start)
    index = found.row
    if reading.header is None and (doubt := _doubt(name, rows, found, reading)):
        reading.note(doubt)
    if any(any(cell.strip() for cell in row) for row in rows[:index]):
        note = f"took row {index + 1} for the header, and skipped the {index} above it"
        if len(above := _data_above(rows, index)) > 1:
            note += f", with {counted(len(above), 'row')} like the data. Move the header to the top"
        reading.note(note)
    return Layout([cell.strip() for cell in rows[index]], index + 1)
