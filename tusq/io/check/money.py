"""Money is counted once, in one unit.

Where a table has a quantity, a price and a total:

- A total that is their product, with or without a tax column, leaves the product.
- Sales, or a line's own total, is what was paid. So is a bare total that agrees with the product
  on a quarter of the rows, or that a discount explains.
- An order's total never stands for a line's.
- A price that grows in step with the quantity is a line's total.
"""

import numpy as np
import pyarrow.compute as pc

from tusq.data.arrays import Bools
from tusq.errors import counted, shown
from tusq.io.base.names import currency_of, plain
from tusq.io.base.numerals import CURRENCY
from tusq.io.base.table import AMOUNTS
from tusq.io.cells.column import groups, neighbours
from tusq.io.cells.columns import Places
from tusq.io.cells.numbers import Floats
from tusq.io.check.plan import Plan
from tusq.io.check.roles import rivalry, rivals
from tusq.io.guess.likely import likely_amounts

_ROUNDING = 0.0051  # of a price or a total, to cents


def _agree(total: Floats, expected: Floats, quantity: Floats | float = 1) -> Bools:
    return np.asarray(
        np.abs(np.abs(total) - np.abs(expected)) <= _ROUNDING * (1 + np.abs(quantity))
    )


def _is_order_total(plan: Plan, total: int) -> bool:
    """Whether it is the whole order's: the same on each of its lines, or on one alone."""
    columns, roles = plan.columns, plan.roles
    if columns.is_named("line total", total) or not (roles.receipt or roles.order):
        return False
    rows = plan.sample(roles.who[0])
    amounts, (items,) = columns.numbers(total, rows), plan.codes(roles.item, rows)
    orders = groups(plan.codes((*roles.who, *roles.receipt, *roles.order), rows))
    first, second = neighbours(orders)
    is_telling = (items[first] != items[second]) & (np.fmax(amounts[first], amounts[second]) > 0)
    first, second = first[is_telling], second[is_telling]
    is_blank = np.isnan(amounts[first] + amounts[second])
    if not len(first) or ((amounts[first] == amounts[second]) | is_blank).mean() < 0.9:
        return False
    if roles.quantity and roles.price:
        units, prices = (
            columns.numbers(at[0], rows)[first] for at in (roles.quantity, roles.price)
        )
        return bool(_agree(amounts[first], units * prices, units).mean() < 0.5)
    has_total_name = columns.is_named("order total", total) or "total" in plain(
        columns.headers[total]
    )
    if is_blank.mean() > 0.5:  # as a purchase's revenue also is, among page views
        return bool(roles.receipt) and has_total_name
    # Lines are also alike by chance, and where each item, or nearly everything, has one price.
    earlier, later = neighbours(items)
    is_priced = len(earlier) and (amounts[earlier] == amounts[later]).mean() >= 0.8
    totals = amounts[first[np.unique(orders[first], return_index=True)[1]]]
    is_varied = 2 * np.unique(totals, return_counts=True)[1].max() <= len(totals) + 1
    is_proved = is_varied and not is_priced and (len(totals) > 2 or has_total_name)
    return bool(is_proved or columns.is_named("order total", total))


def _against_quantity(plan: Plan, amount: int) -> tuple[int, int, int]:
    """Pairs of rows with one item in different quantities: all, alike in amount, and in step."""
    rows = plan.sample(plan.roles.item[0])
    amounts, units = (
        np.abs(plan.columns.numbers(at, rows)) for at in (amount, plan.roles.quantity[0])
    )
    first, second = neighbours(plan.codes(plan.roles.item, rows)[0])
    crossed = amounts[first] * units[second], amounts[second] * units[first]
    is_telling = (units[first] != units[second]) & (crossed[0] > 0) & (crossed[1] > 0)
    is_same, is_in_step = amounts[first] == amounts[second], np.isclose(*crossed, rtol=2e-3)
    return (
        int(is_telling.sum()),
        int((is_telling & is_same).sum()),
        int((is_telling & is_in_step).sum()),
    )


def _explains(plan: Plan, kind: str, total: Floats, product: Floats) -> bool:
    """Whether a column of tax or discount, as an amount or a rate, makes up the difference."""
    for place in filter(plan.columns.has_values, plan.columns.named(kind)):
        given = np.nan_to_num(plan.columns.numbers(place, plan.rows))
        for each in (given, product * given, product * given / 100):
            if _agree(total - product, each).mean() >= 0.9:
                return True
    return False


def _beats_the_product(plan: Plan, place: int) -> bool:
    """Whether a column of line totals is what was paid. A note says where the two differ."""
    columns, quantity, price = plan.columns, plan.roles.quantity[0], plan.roles.price[0]
    total, units, prices = (columns.numbers(at, plan.rows) for at in (place, quantity, price))
    product = units * prices
    is_known = np.isfinite(total + product)
    if (agrees := _agree(total, product, units)[is_known]).all():  # then the fuller one serves
        return bool(np.isfinite(total).sum() > np.isfinite(product).sum())
    is_less = (np.abs(total) <= np.abs(product) + 0.01)[is_known].all()
    is_proved = (
        agrees.mean() >= 0.25  # the rest were on offer, or their price was cut short
        or _agree(total, prices)[is_known].all()  # the "price" is itself the total
        or (is_less and _explains(plan, "discount", total, product))
    )
    if not is_proved and _explains(plan, "tax", total, product):
        return False
    # A bare "total" may hold tax or shipping, but "sales" of about the right size are the sales.
    ratio = np.nansum(np.abs(total)) / max(np.nansum(np.abs(product)), 1e-30)
    is_likely = 0.3 < ratio < 3 and (is_less or not columns.is_named("any total", place))
    is_taken = (is_proved or is_likely) and is_known.sum() >= 0.9 * np.isfinite(product).sum()
    name, choice = columns.name(place), "took the product. For the other, pass utility= (--utility)"
    if is_taken:
        choice = f"took {name}. For the product, pass price={columns.name(price)} (--price)"
    plan.reading.note(
        f"{name} is not {columns.name(quantity)} times {columns.name(price)} in "
        f"{counted(int((~agrees).sum()), 'row')} ({np.nansum(total):,.2f} against "
        f"{np.nansum(product):,.2f} in all): {choice}",
        np.nansum(total) - np.nansum(product),
    )
    return bool(is_taken)


def _total_beside_a_product(plan: Plan, totals: Places) -> Places:
    columns, (price, *_) = plan.columns, plan.roles.price
    totals = tuple(
        at
        for at in totals
        if not columns.is_named("profit", at) and plain(columns.headers[at]) != "totalcost"
    )
    if totals:
        return totals if _beats_the_product(plan, totals[0]) else ()
    n_pairs, n_same, n_in_step = _against_quantity(plan, price)
    is_amazons = columns.headers[price].lower() == "item-price" and columns.named("amazon")
    if n_in_step > max(2 * n_same, n_pairs / 2, 1) or (is_amazons and n_same <= n_in_step):
        plan.reading.note(
            f"took {columns.name(price)} for a line's total, with its quantity already in it. "
            f"If it is the price of one, pass price={columns.name(price)} (--price)"
        )
        return (price,)
    for place in filter(columns.has_values, columns.named("discount")[:1]):
        if np.nan_to_num(columns.numbers(place)).any():
            plan.reading.note(
                f"{columns.name(place)} is not taken off the prices. If it should be, add a "
                "column of net amounts and pass utility= (--utility)"
            )
    return ()


def _total_alone(plan: Plan, totals: Places) -> Places:
    """Beside at most one of a quantity and a price."""
    columns, roles = plan.columns, plan.roles
    if roles.utility and not totals and not roles.price:
        raise plan.refusal(
            f"{columns.name(roles.utility[0])} is a whole order's total, so it cannot be given to "
            "each of its lines. Pass utility= (--utility) with a line's own amount, or count=True "
            "(--count) to let each line count 1",
            count=True,
        )
    if totals and roles.price and plain(columns.headers[totals[0]]) == "amount":
        cause = "an amount beside a price may be a total (utility=) or a quantity (quantity=)"
        is_count = not np.nansum(columns.numbers(totals[0]) % 1)
        raise plan.refusal(
            cause, **{"quantity" if is_count else "utility": columns.headers[totals[0]]}
        )
    if totals and roles.quantity and not columns.is_named("line total", totals[0]):
        n_pairs, n_same, n_in_step = _against_quantity(plan, totals[0])
        if n_same >= max(5, 0.8 * n_pairs) and not n_in_step:
            raise plan.refusal(
                f"{columns.name(totals[0])} stays the same whatever the quantity, so it may be the "
                "price of one. Pass it as price= (--price) or as utility= (--utility)",
                price=columns.headers[totals[0]],
            )
    return totals


def _guess_total(plan: Plan) -> Places:
    """The columns of line totals, if they are to be taken in place of a quantity and a price."""
    columns, roles = plan.columns, plan.roles
    if roles.utility and plain(columns.headers[roles.utility[0]]) == "utility":
        return roles.utility
    totals = tuple(
        at for at in roles.utility if not (roles.price and columns.is_named("order total", at))
    )
    totals = tuple(at for at in totals if not _is_order_total(plan, at))
    return (_total_beside_a_product if roles.quantity and roles.price else _total_alone)(
        plan, totals
    )


def _without_stray_factors(plan: Plan) -> None:
    """A weight is a quantity only if it varies within an item, and most rows have a true factor."""
    columns, roles = plan.columns, plan.roles

    def is_quantity(place: int) -> bool:
        if not columns.is_named("weight", place):
            return True
        first, second = neighbours(plan.codes(roles.item, rows := plan.sample(roles.item[0]))[0])
        weights = columns[place].codes[rows]
        is_priced = roles.price and columns.is_named("unit price", roles.price[0])
        return bool(is_priced and not roles.utility and (weights[first] != weights[second]).any())

    if plan.reading.quantity is None:
        plan.correct(quantity=tuple(filter(is_quantity, roles.quantity)))


def _check_lists(plan: Plan) -> None:
    """Each item of a cell counts 1, or its price in a price table."""
    columns, roles, reading = plan.columns, plan.roles, plan.reading
    places = [at for at in roles.amounts.values() if not columns.is_named("order total", at)]
    if places and (reading.prices is None or reading.given(*AMOUNTS)):
        raise plan.refusal(
            f"column {columns.name(roles.item[0])} holds lists of items, and a row's "
            f"{columns.name(places[0])} cannot be divided among them. Pass count=True (--count) "
            "to let each item count 1, or prices= (--prices), or give each its own row",
            count=True,
            **dict.fromkeys(AMOUNTS),
        )
    if reading.prices is None:
        reading.note(f"read each cell of {columns.name(roles.item[0])} as items that count 1 each")


def _mention_other_columns(plan: Plan) -> None:
    """Where the money or the quantity is lacking, names the columns that may hold it."""
    columns, roles = plan.columns, plan.roles
    has_price = roles.price or plan.reading.prices is not None
    if roles.utility or (has_price and roles.quantity):
        return
    taken = {
        *roles.sequence,
        *roles.session,
        *roles.receipt,
        *roles.order,
        *roles.item,
        *roles.amounts.values(),
    }
    found = likely_amounts(columns, taken, is_money=not has_price)
    names = " or ".join(map(columns.name, found[:5]))
    if found and roles.price and columns.is_named("unit price", roles.price[0]):
        raise plan.refusal(
            f"{columns.name(roles.price[0])} is the price of one, but no header says how "
            f"many. Pass quantity= (--quantity) if {names} does, and otherwise price= (--price)",
            quantity=columns.headers[found[0]],
        )
    if found and has_price:
        plan.reading.note(
            f"counted each row as one unit. If {names} says how many, pass quantity= (--quantity)"
        )
    elif not has_price and (found or not roles.quantity):
        note = "found no utility, quantity or price column: each row counts 1"
        note = (
            f"each row is worth its {columns.name(roles.quantity[0])}" if roles.quantity else note
        )
        plan.reading.note(
            note
            + f". If {names} is money, pass utility= (--utility) or price= (--price)" * bool(found)
        )


def choose_amounts(plan: Plan) -> None:
    """Leaves a total, or a quantity and a price, or one of those two, or nothing."""
    reading, columns, given = plan.reading, plan.columns, plan.reading.given(*AMOUNTS)
    if reading.count or plan.has_lists:
        if not reading.count:
            _check_lists(plan)
        plan.correct(utility=(), quantity=(), price=())
        return
    _without_stray_factors(plan)
    roles, is_guessed = plan.roles, not given and reading.prices is None
    totals = _guess_total(plan) if is_guessed else roles.utility if "utility" in given else ()
    chosen = {"utility": totals, "quantity": (), "price": ()}
    if not totals:
        chosen |= {
            "quantity": roles.quantity,
            "price": roles.price if reading.prices is None else (),
        }
    doubts = {}
    for role, places in chosen.items():
        if tied := rivals(plan, role, places):
            first = columns.numbers(places[0])
            tied = [
                at for at in tied if not np.array_equal(first, columns.numbers(at), equal_nan=True)
            ]
            doubts |= {role: [places[0], *tied]} if tied else {}
    if doubts:
        raise rivalry(plan, doubts)
    plan.can_net = bool(roles.quantity)
    units = roles.quantity[:1] if totals and reading.negative == "net" else ()
    plan.correct(units=units, **{role: places[:1] for role, places in chosen.items()})
    if not given:
        _mention_other_columns(plan)


def require_one_currency(plan: Plan) -> None:
    """Of two columns of currencies, one that never varies is the shop's own."""
    columns, roles = plan.columns, plan.roles
    if not (money := (*roles.utility, *roles.price)):
        return
    plan.currency = currency_of(columns.headers[money[0]])
    heads = (
        (at, columns.head(at)) for at in range(len(columns.headers)) if at not in columns.joined_on
    )
    places = [*filter(columns.has_values, columns.named("currency"))] or [
        at
        for at, head in heads
        if head and 1 < len(head.values) < 30 and head.matches(CURRENCY).all()
    ]
    if plan.currency or not places:
        return
    rows = plan.rows[np.nan_to_num(columns.numbers(money[0], plan.rows)) != 0]
    held = {
        at: pc.unique(pc.utf8_upper(columns[at].take(rows).as_text().values)).to_pylist()
        for at in places
    }
    place = min(held, key=lambda at: len(held[at]) or np.inf)
    if len(held[place]) <= 1:
        plan.currency = "".join(held[place]) if columns[place].matches(r"\D{1,4}").all() else ""
        return
    cause = (
        f"{columns.name(money[0])} is in {len(held[place])} currencies: {columns.name(place)} "
        f"holds {', '.join(map(shown, held[place][:4]))}"
    )
    if plan.reading.given("utility", "price"):
        plan.reading.note(f"{cause}. Added them up as one, since the column was named")
        return
    column = columns[place].take(rows).without_gaps()
    commonest = column.values[int(np.bincount(column.codes).argmax())]
    raise plan.refusal(
        f"{cause}. Keep one with where= (--where), or name the column if it is converted already",
        where=[f"{column.header}={commonest}"],
    )
