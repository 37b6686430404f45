"""The rules for the utility: which columns say what a row is worth.

Where a table has a quantity, a price and a total:

- A total that is their product, with or without a tax column, leaves the product.
- Sales or revenue that differs from the product is what was paid.
- A bare total or amount that differs is taken if it agrees on a quarter of the rows, or a discount
  column explains it. Otherwise the product is. A note gives both sums.
- A total that is the same on each line of an order gives way to the line's own amount. With no
  such amount it is taken, and a note says that it counts several times.
- A price that grows in step with the quantity is a line's total, and is taken alone.
"""

from collections.abc import Mapping

import numpy as np

from tusq.errors import InputError, counted
from tusq.io.base import names
from tusq.io.cells.column import is_list, is_text
from tusq.io.guess import sums, unused
from tusq.io.guess.evidence import Evidence

AMOUNTS = ("utility", "quantity", "price")


def candidates(evidence: Evidence, given: Mapping[str, int]) -> list[int]:
    """The columns that these rules may look at."""
    if "utility" in given:
        is_netted = evidence.reading.negative == "net"
        return [
            *evidence.columns_named("order id")[:1],
            *(evidence.ranks("quantity") if is_netted else ()),
        ]
    places = [place for role in AMOUNTS for place in evidence.ranks(role)]
    if evidence.ranks("utility"):
        places += evidence.columns_named("order id")[:1]
    if evidence.ranks("price"):
        places += evidence.columns_named("discount") + evidence.columns_named("tax")
    return places


def _holds_numbers(evidence: Evidence, role: str, place: int) -> bool:
    """Under an ordinary name one digit is enough: reading the column will name any bad cell."""
    if not evidence.has_values(place) or is_list((column := evidence.column(place)).values):
        return False
    if evidence.is_ordinary(role, place):
        return not is_text(column.values) or bool(column.matches(r"(?s).*[\pN-].*").any())
    is_number = np.isfinite(evidence.numbers(place))
    # Revenue may be on few rows, but a factor that most rows lack belongs to something else.
    is_number = is_number[evidence.codes(place) > 0] if role == "utility" else is_number
    return 2 * int(is_number.sum()) > len(is_number)


def _numeric_columns(evidence: Evidence, role: str) -> list[int]:
    return [place for place in evidence.ranks(role) if _holds_numbers(evidence, role, place)]


def _surest(evidence: Evidence, role: str, places: list[int]) -> int:
    ranks = evidence.ranks(role)
    first, *tied = (place for place in places if ranks[place] == ranks[places[0]])
    for rival in tied:
        if not np.array_equal(evidence.numbers(first), evidence.numbers(rival), equal_nan=True):
            if evidence.is_ordinary(role, first):
                raise evidence.ambiguity_error(role, [first, *tied])
            evidence.note(
                f"took {evidence.name(first)} for the {role}, though {evidence.name(rival)} fits "
                f"too. Pass {role}= (--{role}) to choose"
            )
    return first


def _factors(evidence: Evidence, given: Mapping[str, int], *roles: str) -> dict[str, int]:
    factors = {}
    for role in roles:
        if role in given:
            factors[role] = given[role]
        elif places := _numeric_columns(evidence, role):
            factors[role] = _surest(evidence, role, places)
    return factors


def _beats_the_product(
    evidence: Evidence, place: int, quantity: int, price: int, *, is_favoured: bool
) -> bool:
    """Whether a column of line totals is what was paid. A note says where the two differ."""
    total, units, prices = map(evidence.numbers, (place, quantity, price))
    product = units * prices
    is_known = np.isfinite(total) & np.isfinite(product)
    agrees = sums.agree(np.abs(total), np.abs(product), units)[is_known]
    if agrees.all():  # then the fuller one serves
        is_fuller = agrees.any() and np.isfinite(total).sum() > np.isfinite(product).sum()
        return is_favoured or bool(is_fuller)
    is_less = (np.abs(total) <= np.abs(product) + 0.01)[is_known].all()
    is_proved = (
        agrees.mean() >= 0.25  # the rest were on offer, or their price was cut short
        or sums.agree(total, prices)[is_known].all()  # the "price" is itself the total
        or (is_less and sums.explains(evidence, "discount", total, product))
    )
    if not is_proved and sums.explains(evidence, "tax", total, product):
        return is_favoured
    # A bare "total" may hold tax or shipping, but "sales" of about the right size are the sales.
    ratio = np.nansum(np.abs(total)) / max(np.nansum(np.abs(product)), 1e-30)
    is_likely = not evidence.is_named("any total", place) and 0.3 < ratio < 3
    is_taken = (is_proved or is_likely) and is_known.sum() >= 0.9 * np.isfinite(product).sum()
    is_taken = is_taken or is_favoured
    name = evidence.name(place)
    choice = f"took the product. For the other, pass utility={name} (--utility)"
    if is_taken:
        choice = f"took {name}. For the product, pass price={evidence.name(price)} (--price)"
    evidence.note(
        f"{name} is not {evidence.name(quantity)} times {evidence.name(price)} in "
        f"{counted(int((~agrees).sum()), 'row')} ({np.nansum(total):,.2f} against "
        f"{np.nansum(product):,.2f} in all): {choice}"
    )
    return bool(is_taken)


def _is_a_line_total(evidence: Evidence, price: int, quantity: int) -> bool:
    """Some systems, Amazon's among them, call the total of a line its price."""
    pairs = sums.against_quantity(evidence, price, quantity)
    is_in_step = pairs.n_in_step > 2 * pairs.n_same and 2 * pairs.n_in_step >= pairs.n_all
    is_amazons = evidence.headers[price].lower() == "item-price" and any(
        names.is_named("amazon", header) for header in evidence.headers
    )
    name, units = evidence.name(price), evidence.name(quantity)
    if (is_in_step and pairs.n_in_step > 1) or (is_amazons and pairs.n_same <= pairs.n_in_step):
        evidence.note(
            f"took {name} for a line's total, with {units} already in it. If it is the price of "
            f"one, pass price={name} (--price)"
        )
        return True
    if is_in_step:
        evidence.note(
            f"{name} grows with {units}. If it is a line's total, pass utility={name} (--utility)"
        )
    return False


def _with_a_product(evidence: Evidence, totals: list[int], factors: dict[str, int]) -> int | None:
    """The column of line totals to take in place of quantity times price, if there is one."""
    quantity, price = factors["quantity"], factors["price"]
    is_sure = evidence.is_named("line price", price) or all(
        evidence.is_ordinary(role, place) for role, place in factors.items()
    )
    for place in totals:
        if evidence.is_named("order total", place):
            continue
        if sums.is_order_total(evidence, place, (quantity, price)):
            continue
        if evidence.is_named("profit", place):
            continue
        is_favoured = not is_sure and evidence.is_ordinary("utility", place)
        if is_favoured and not evidence.is_named("any total", place):
            return place
        wins = _beats_the_product(evidence, place, quantity, price, is_favoured=is_favoured)
        return place if wins else None
    if _is_a_line_total(evidence, price, quantity):
        return price
    unused.note_discount(evidence)
    return None


def _note_order_total(evidence: Evidence, total: int, *, is_used: bool) -> None:
    cause = f"{evidence.name(total)} is the same on every line of an order"
    evidence.note(
        f"{cause}, so an order's total counts once for each line. Pass utility= (--utility) "
        "with a line's own amount, or count=True (--count)"
        if is_used
        else f"{cause}, so it was left out. If it is each line's own, pass utility= (--utility)"
    )


def _without_a_product(evidence: Evidence, totals: list[int], found: dict[str, int]) -> int | None:
    """The column of totals to take, beside at most one of a quantity and a price."""
    if "price" in found:
        totals = [place for place in totals if not evidence.is_named("order total", place)]
    lines = [place for place in totals if not sums.is_order_total(evidence, place)]
    if totals and totals[0] not in lines:
        is_used = not lines and "price" not in found
        if is_used or evidence.is_ordinary("utility", totals[0]):
            _note_order_total(evidence, totals[0], is_used=is_used)
        if is_used:
            return totals[0]
    if not lines:
        return None
    total = _surest(evidence, "utility", lines)
    is_amount = names.plain(evidence.headers[total]) == "amount"
    if is_amount and "price" in found and evidence.is_ordinary("price", found["price"]):
        cause = "an amount beside a price may be a total (utility=) or a quantity"
        raise evidence.role_error(cause, "quantity")
    if "quantity" in found:
        pairs = sums.against_quantity(evidence, total, found["quantity"])
        if pairs.n_same >= max(2, 0.8 * pairs.n_all) and not pairs.n_in_step:
            evidence.note(
                f"{evidence.name(total)} stays the same whatever the "
                f"{evidence.name(found['quantity'])}. If it is the price of one, pass "
                f"price={evidence.name(total)} (--price)"
            )
    return total


def _guess_amounts(evidence: Evidence) -> dict[str, int]:
    totals = _numeric_columns(evidence, "utility")
    if totals and names.plain(evidence.headers[totals[0]]) == "utility":
        return {"utility": _surest(evidence, "utility", totals)}
    has_profit = any(evidence.is_named("profit", place) for place in totals)
    # Sales in any language come before profit, but a cost or a whole order's total does not.
    totals.sort(
        key=lambda place: (
            evidence.is_named("profit", place)
            + 2 * evidence.is_named("not before profit", place) * has_profit
        )
    )
    found = {role: place for role in AMOUNTS[1:] for place in _numeric_columns(evidence, role)[:1]}
    total = (_with_a_product if len(found) == 2 else _without_a_product)(evidence, totals, found)
    return _factors(evidence, {}, *found) if total is None else {"utility": total}


def _check_baskets(evidence: Evidence, given: Mapping[str, int]) -> None:
    """Each item of a cell counts 1, or its price in a price table."""
    has_prices = evidence.reading.prices is not None
    found = [(role, place) for role in AMOUNTS for place in _numeric_columns(evidence, role)]
    sure = [place for role, place in found if evidence.is_ordinary(role, place) and not has_prices]
    for place in [*given.values(), *sure]:
        raise InputError(
            f"{evidence.table.name}: column {evidence.name(evidence.item)} holds lists of items, "
            f"and a row's {evidence.name(place)} cannot be divided among them. Pass count=True "
            "(--count) to let each item count 1, or prices= (--prices), or give each its own row"
        )
    if not has_prices:
        why = f", since {evidence.name(found[0][1])} cannot be divided among them" if found else ""
        evidence.note(f"each item of a cell counts 1{why}")


def choose(
    evidence: Evidence, given: Mapping[str, int], *, has_baskets: bool
) -> tuple[dict[str, int], int | None]:
    """The columns whose product is the utility, and the quantity that a total was paid for."""
    reading = evidence.reading
    if reading.count or not len(evidence.rows):
        return dict(given), None
    if has_baskets:
        _check_baskets(evidence, given)
        return {}, None
    if "utility" in given:
        amounts = {"utility": given["utility"]}
        if sums.is_order_total(evidence, given["utility"]):
            _note_order_total(evidence, given["utility"], is_used=True)
    elif reading.prices is not None:
        amounts = _factors(evidence, given, "quantity")
    else:
        amounts = (
            _factors(evidence, given, "quantity", "price") if given else _guess_amounts(evidence)
        )
    evidence.taken.update(amounts.values())
    if not given:
        unused.note_amounts(evidence, amounts)
        unused.note_other_money(evidence, amounts)
    is_netted = "utility" in amounts and reading.negative == "net"
    return amounts, _factors(evidence, given, "quantity").get("quantity") if is_netted else None
