"""Rows that only add up other rows."""

from collections.abc import Sequence

import numpy as np

from tusq.data.arrays import Bools, Int64s
from tusq.errors import counted, shown
from tusq.io.base.options import Reading
from tusq.io.cells.column import Column
from tusq.io.cells.numbers import Floats, rough_numbers

_TOTAL = (
    r"(?:(?:grand|sub|order|invoice|daily|day|customer|running)[- ]?)?totals?|sum|sous[- ]total"
    r"|total g.n.ral|totale|totaal|subtotaal|(?:zwischen|gesamt|end)?summe|gesamt(?:ergebnis)?"
    r"|ergebnis|summa|razem|suma|\x{438}\x{442}\x{43e}\x{433}\x{43e}|[\x{5408}\x{5c0f}][\x{8a08}\x{8ba1}]"
)
_ALONE = rf"(?i)\W*(?:{_TOTAL})\W*"
_WITH_A_NAME = rf"(?i)\W*(?:{_TOTAL})(?:\W.*)?|.*\s(?:{_TOTAL})\W*"  # Total for Ann; Ann Total


def _sums_of_groups(values: Floats, keys: Sequence[Column], rows: Int64s) -> Floats:
    groups = np.zeros(len(rows), np.int64)
    for key in keys:
        groups = np.unique(groups << 32 | key.codes[rows] + 1, return_inverse=True)[1]
    return np.asarray(np.bincount(groups, values)[groups], float)


def _adds_up(amounts: Floats, is_named: Bools, keys: Sequence[Column], rows: Int64s) -> Bools:
    """Whether each row's amount is the sum of its itemset, its sequence, the table or a run."""
    lines = np.where(is_named, 0, np.nan_to_num(amounts))
    sums = [_sums_of_groups(lines, keys[:n_keys], rows) for n_keys in (0, 1, len(keys))]
    running = np.cumsum(lines)
    # The run of lines above it, back to the last such row, and the run below it.
    at_named = running[is_named]
    for run in (np.diff(at_named, prepend=0), np.diff(at_named, append=running[-1])):
        sums.append(np.zeros(len(rows)))
        sums[-1][is_named] = run
    return np.asarray(np.isclose(sums, amounts, rtol=1e-9, atol=0.011).any(axis=0) & (amounts != 0))


def subtotal_rows(
    keys: Sequence[Column], item: Column, factors: Sequence[Column], rows: Int64s, reading: Reading
) -> Bools:
    """Which of these rows are totals. A product may be called Total, so the sums must agree.

    `keys` are the sequence's column, then the order's.
    """
    is_total = np.zeros(len(rows), bool)
    for column in keys[1:]:  # no date is called Total
        is_total |= column.rows_with(column.matches(_WITH_A_NAME))[rows]
    example = None
    for column in (item, keys[0]):
        is_named = column.rows_with(column.matches(_WITH_A_NAME))[rows]
        if not is_named.any():
            continue
        is_alone = column.rows_with(column.matches(_ALONE))[rows]
        numbers = [rough_numbers(factor)[rows] for factor in factors]
        for suspects in filter(np.any, (is_alone, is_named & ~is_alone)):
            is_proved = np.zeros(len(rows), bool)
            if numbers:
                ignored = suspects | is_alone | is_total
                is_proved = _adds_up(np.prod(numbers, axis=0), ignored, keys, rows)
                if len(numbers) > 1:  # a total's row has no price, or the sum of the prices
                    is_summed = [
                        _adds_up(each, ignored, keys, rows) | np.isnan(each) for each in numbers
                    ]
                    is_proved |= np.all(is_summed, axis=0)
            name = column.values[int(column.codes[rows[suspects.argmax()]])].as_py()
            if 2 * is_proved[suspects].sum() > suspects.sum():
                is_total |= suspects & (is_proved | is_alone)
                example = example or name
            elif suspects is is_alone:
                reading.note(
                    f"kept {counted(int(suspects.sum()), 'row')} with {shown(name)} in "
                    f"{shown(column.header)}, since no sum shows that it adds up other rows. "
                    "If it does, remove it"
                )
    if is_total.any():
        like = f", such as {shown(example)}" if example else ""
        reading.note(f"skipped {counted(int(is_total.sum()), 'row')} of totals{like}")
    return is_total
