"""A line's discount is not money that was paid."""

import numpy as np

from tusq.io.base.numerals import CURRENCY
from tusq.io.cells.fields import Field
from tusq.io.cells.numbers import Floats, rough_numbers
from tusq.io.check.plan import Plan


def _is_off_already(plan: Plan, given: Floats) -> bool:
    """An item's price shows it, by whether it is lower in the rows with a discount."""
    amount, (first, second) = plan.roles.amounts[-1], plan.item_pairs
    if amount.is_a("net") or not amount.is_a("price", "gross"):
        return True
    if not plan.roles.price:
        return False
    is_telling = (given[first] > 0) != (given[second] > 0)
    first, second = first[is_telling], second[is_telling]
    rises = (amount.numbers(first) - amount.numbers(second)) * (given[first] - given[second])
    if any(total.is_a("line total", "sales") for total in plan.columns.named("utility")):
        return bool(2 * (rises == 0).sum() <= len(rises))  # a total agrees, so it takes a proof
    return bool((rises < 0).sum() > 0.75 * len(rises))


def _is_in_money(field: Field) -> bool:
    return field.is_a("money", "of a line") or bool(field.cells.matches(f".*({CURRENCY}).*").any())


def _whole(plan: Plan, field: Field, given: Floats, worth: Floats) -> int | None:
    """What stands for a whole line: 100 in percentages, 1 in fractions, and None in money."""
    if field.is_a("rate") or "%" in field.header or field.cells.matches(".*%").any():
        return 100 if given.max() > 1 or field.cells.matches(".*%").any() else 1
    if _is_in_money(field):
        return None
    if given.max() < 1:
        return 1
    if given.max() <= 100 and (given > worth).any():
        return 100
    if given.max() <= 100 and not (given % 0.5).any():
        raise plan.refusal(
            f"{field} may be a percentage or an amount. Add % or 'amount' to its header to have it "
            "taken off, or name the price with price= (--price) to leave it on",
            **{"price" if plan.roles.price else "utility": plan.roles.amounts[-1].header},
        )
    return None


def _is_the_orders(plan: Plan, field: Field, given: Floats, worth: Floats) -> bool:
    """For an amount: whether a visit has it once, or the same on each of its lines."""
    if plan.roles.amounts[-1].is_a("line price") and not field.is_a("of a line"):
        return True
    first, second = (rows[given[plan.visit_pairs[0]] > 0] for rows in plan.visit_pairs)
    is_shared = (given[first] == given[second]) | ~field.is_filled[second]
    return bool((len(first) > 1 and is_shared.all()) or (given > worth + 0.01).any())


def take_off_discounts(plan: Plan) -> None:
    """Unless the money's column was named."""
    roles, reading = plan.roles, plan.reading
    if reading.given("utility", "price", "prices") or not (roles.price or roles.utility):
        return
    for field in (each for each in plan.columns.named("discount") if not each.key):
        cells = field.cells.as_text().substitute(r"\s*%", "")
        given = abs(np.nan_to_num(rough_numbers(cells, reading.decimal)))
        is_flag = np.isin(given, (0, 1)).all() and not _is_in_money(field)  # 1 only says "yes"
        if not given.any() or is_flag or _is_off_already(plan, given):
            continue
        worth = abs(np.nan_to_num(np.prod([each.numbers() for each in roles.amounts], axis=0)))
        whole = _whole(plan, field, given, worth)
        if whole is None and _is_the_orders(plan, field, given, worth):
            plan.note(f"{field} belongs to whole orders, so it is not taken off their lines")
            continue
        plan.discounts = np.minimum(given if whole is None else worth * given / whole, worth)
        plan.correct(discount=(field,))
        return
