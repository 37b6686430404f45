"""What the numbers say about a column of money: whose total it is, and what it is made of."""

from typing import NamedTuple

import numpy as np

from tusq.data.arrays import Bools
from tusq.io.base import names
from tusq.io.cells.numbers import Floats
from tusq.io.guess.evidence import Evidence, neighbours

_ROUNDING = 0.0051  # of a price or a total, to cents


def agree(total: Floats, expected: Floats, quantity: Floats | float = 1) -> Bools:
    return np.asarray(np.abs(total - expected) <= _ROUNDING * (1 + np.abs(quantity)))


def is_order_total(evidence: Evidence, total: int, factors: tuple[int, ...] = ()) -> bool:
    """Whether it is the whole order's: the same on each of its lines, or on its first alone.

    `factors` are the line's quantity and price, if it has them.
    """
    evidence = evidence.of_some_sequences()
    numbers, items = evidence.numbers(total), evidence.codes(evidence.item)
    orders = evidence.groups([evidence.sequence, *(evidence.order_ids() or evidence.order)])
    first, second = neighbours(orders)
    is_telling = (items[first] != items[second]) & (numbers[first] != 0)
    is_telling &= ~np.isnan(numbers[first]) | ~np.isnan(numbers[second])
    first, second = first[is_telling], second[is_telling]
    is_blank = np.isnan(numbers[first]) | np.isnan(numbers[second])
    if not len(first) or ((numbers[first] == numbers[second]) | is_blank).mean() < 0.9:
        return False
    if factors:
        product = np.prod([evidence.numbers(place) for place in factors], axis=0)
        return bool(agree(numbers[first], product[first]).mean() < 0.5)
    if is_blank.mean() > 0.5:  # as a purchase's revenue is, among page views
        return False
    # Lines are also alike where nearly everything has one price, and now and then by chance.
    totals = numbers[first[np.unique(orders[first], return_index=True)[1]]]
    is_varied = 2 * np.unique(totals, return_counts=True)[1].max() <= len(totals) + 1
    header = names.plain(evidence.headers[total])
    return bool(is_varied) and header != "utility" and (len(totals) > 1 or "total" in header)


class Pairs(NamedTuple):
    """Pairs of rows with one item in different quantities."""

    n_all: int
    n_same: int  # with the same amount, as a price has
    n_in_step: int  # with the same amount for each unit, as a line's total has


def against_quantity(evidence: Evidence, amount: int, quantity: int) -> Pairs:
    evidence = evidence.of_some_sequences()
    amounts, units = np.abs(evidence.numbers(amount)), np.abs(evidence.numbers(quantity))
    first, second = neighbours(evidence.codes(evidence.item))
    crossed = amounts[first] * units[second], amounts[second] * units[first]
    is_telling = (units[first] != units[second]) & (crossed[0] > 0) & (crossed[1] > 0)
    is_same, is_in_step = amounts[first] == amounts[second], np.isclose(*crossed, rtol=2e-3)
    return Pairs(*(int((is_telling & each).sum()) for each in (True, is_same, is_in_step)))


def explains(evidence: Evidence, kind: str, total: Floats, product: Floats) -> bool:
    """Whether a column of tax or discount, as an amount or a rate, makes up the difference."""
    gap, size = np.abs(total - product), np.abs(product)
    for place in filter(evidence.has_values, evidence.columns_named(kind)):
        given = np.abs(np.nan_to_num(evidence.numbers(place)))
        if any(
            agree(gap, each).mean() >= 0.9 for each in (given, size * given, size * given / 100)
        ):
            return True
    return False
