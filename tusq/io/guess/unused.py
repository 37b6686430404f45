"""Notes on columns that got no role, where their values suggest that they matter."""

from collections.abc import Mapping
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Int64s
from tusq.errors import counted, shown
from tusq.io.base import names
from tusq.io.base.numerals import CURRENCY
from tusq.io.cells.column import Column, is_list
from tusq.io.cells.numbers import rough_numbers
from tusq.io.guess.evidence import Evidence, neighbours


def _could_be(role: str, column: Column, evidence: Evidence) -> bool:
    """Whether the first rows of a column under an unknown name look like money, or a quantity."""
    numbers = rough_numbers(column)[column.is_filled]
    if not np.nan_to_num(numbers).any() or np.isnan(numbers).mean() > 0.1:
        return False
    numbers, header = numbers[~np.isnan(numbers)], column.header
    if column.matches(f".*({CURRENCY}).*").any():
        return role != "quantity"
    if names.is_named("no amount", header) or names.rank("order", header):
        return False
    is_count = not (numbers % 1).any() and np.median(numbers) < 100
    if names.is_named("money", header) or not is_count:
        return role != "quantity"
    if role != "quantity":
        return role == "utility" or numbers.max() > 5  # not a flag or a rating
    # A quantity is rarely 0, and is no property of the item or the customer.
    for key in (evidence.item, evidence.sequence):
        first, second = neighbours(evidence.column(key).codes[: len(column.codes)])
        if len(first) >= 10 and (column.codes[first] == column.codes[second]).all():
            return False
    return bool((numbers > 1).any() and (numbers == 0).mean() < 0.05)


def _candidates(evidence: Evidence, role: str) -> str:
    samples = evidence.samples([place for place in evidence.free() if evidence.headers[place]])
    found = [place for place, column in samples.items() if _could_be(role, column, evidence)]
    return " or ".join(map(evidence.name, found[:5]))


def note_amounts(evidence: Evidence, amounts: Mapping[str, int]) -> None:
    """Where the utility lacks a quantity or money, names the columns that may hold it."""
    has_price = "price" in amounts or evidence.reading.prices is not None
    if "utility" in amounts or (has_price and "quantity" in amounts):
        return
    if has_price:
        if found := _candidates(evidence, "quantity"):
            evidence.note(
                f"counted each row as one unit. If {found} says how many, "
                "pass quantity= (--quantity)"
            )
    elif not amounts:
        note = "found no utility, quantity or price column: each row counts 1"
        if found := _candidates(evidence, "utility"):
            note += f". If {found} is what a row is worth, pass utility= (--utility)"
        evidence.note(note)
    elif found := _candidates(evidence, "price"):
        evidence.note(
            f"each row is worth its {evidence.name(amounts['quantity'])}. If {found} is money, "
            "pass price= (--price) for the price of one, or utility= (--utility) for a total"
        )


def note_other_money(evidence: Evidence, amounts: Mapping[str, int]) -> None:
    """Where it is a matter of choice: profit or sales, and a bare total or a name for sales."""
    money = amounts.get("utility", amounts.get("price"))
    if money is None:
        return
    ranks, is_ordinary = evidence.ranks("utility"), evidence.is_ordinary
    if evidence.is_named("profit", money):
        found = _candidates(evidence, "utility")
    elif not all(is_ordinary(role, place) for role, place in amounts.items()):
        found = " or ".join(map(evidence.name, evidence.columns_named("profit")))
    elif evidence.is_named("any total", money):
        sales = [place for place, rank in ranks.items() if rank == names.Rank(True, 0)]
        numbers = evidence.numbers(money) if sales else np.empty(0)
        sales = [
            each
            for each in filter(evidence.has_values, sales)
            if not np.array_equal(evidence.numbers(each), numbers, True)
        ]
        found = " or ".join(map(evidence.name, sales))
    else:
        return
    if found:
        taken = " times ".join(map(evidence.name, amounts.values()))
        evidence.note(f"each row is worth its {taken}. For {found}, pass utility= (--utility)")


def note_discount(evidence: Evidence) -> None:
    places = filter(evidence.has_values, evidence.columns_named("discount"))
    for place in [each for each in places if np.nan_to_num(evidence.numbers(each)).any()][:1]:
        evidence.note(
            f"{evidence.name(place)} is not taken off the prices. If it should be, add a "
            "column of net amounts and pass utility= (--utility)"
        )


def note_currencies(evidence: Evidence, amounts: Mapping[str, int], rows: Int64s) -> None:
    """Not a refusal, since the amounts may have been converted already."""
    money = amounts.get("utility", amounts.get("price"))
    if money is None or names.names_its_currency(evidence.headers[money]):
        return
    places = evidence.columns_named("currency") or [
        place
        for place, column in evidence.samples(evidence.free()).items()
        if (is_code := column.matches(f"(?:{CURRENCY})?")).all() and len(is_code) > 1
    ]
    for place in filter(evidence.has_values, places):
        if is_list((column := evidence.key(place)).values):
            continue
        held = column.take(rows[column.is_filled[rows]]).values.cast(pa.string())
        if (n_currencies := len(pc.unique(pc.utf8_upper(held)))) > 1:
            listed = ", ".join(map(shown, held[:4].to_pylist()))
            evidence.note(
                f"added up {evidence.name(money)} in {n_currencies} currencies as if they were "
                f"one: {evidence.name(place)} holds {listed}. Convert them, or keep one with "
                f"where= (--where {shown(f'{column.header}={held[0]}')})"
            )


def note_zones(evidence: Evidence) -> None:
    for place in filter(evidence.has_values, evidence.columns_named("zone")[:1]):
        first, second = neighbours(evidence.codes(evidence.sequence))
        codes = evidence.codes(place)
        if (codes[first] != codes[second]).any():
            evidence.note(
                f"{evidence.name(place)} changes within a sequence, but times are compared as "
                "written. If they are local times, write each with its zone"
            )


def unnamed_after_item(evidence: Evidence) -> list[int]:
    """A basket may run on into columns with no header, or with one like "item 2"."""
    stem = names.simplify(evidence.headers[evidence.item]).rstrip("1")

    def is_more(place: int) -> bool:
        name = names.simplify(evidence.headers[place])
        is_numbered = name[-1:].isdigit() and name.rstrip("0123456789") in (stem, "unnamed")
        return place not in evidence.taken and (not name or (is_numbered and not name.isdigit()))

    later = range(evidence.item + 1, len(evidence.headers))
    evidence.load(places := list(takewhile(is_more, later)))
    return list(filter(evidence.has_values, places))


def note_unnamed_items(evidence: Evidence) -> None:
    if n_filled := len(unnamed_after_item(evidence)):
        evidence.note(
            f"left out the values in {counted(n_filled, 'column')} with no name of their own after "
            f"{evidence.name(evidence.item)}. If they are more items, pass "
            f"split={evidence.table.delimiter or ','!r} (--split)"
        )
