"""The rules for the utility: which columns say what a row is worth."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.data.arrays import Bools, Int64s
from tusq.errors import InputError, counted, shown
from tusq.io.numerals import CURRENCY
from tusq.io.table.guess import names
from tusq.io.table.guess.evidence import N_COMPARED, Evidence
from tusq.io.table.model import Column, is_list, is_text
from tusq.io.table.numbers import Floats, rough_numbers

AMOUNTS = ("utility", "quantity", "price")
_ROUNDING = 0.0051  # of a price or a total, to cents


def candidates(evidence: Evidence, given: Mapping[str, int]) -> list[int]:
    roles = ["quantity"] if "utility" in given and evidence.options.get("negative") == "net" else []
    places = [
        place
        for role in (roles if "utility" in given else AMOUNTS)
        for place in evidence.ranked(role)
    ]
    if "utility" in given or evidence.ranked("utility"):
        places += evidence.named("order id")[:1]
    if "utility" not in given and evidence.ranked("price"):
        places += evidence.named("discount") + evidence.named("tax")
    return places


def _agree(total: Floats, expected: Floats, quantity: Floats | float = 1) -> Bools:
    return np.asarray(np.abs(total - expected) <= _ROUNDING * (1 + np.abs(quantity)))


def _neighbours(groups: Int64s) -> tuple[Int64s, Int64s]:
    """The indices of pairs of rows of one group."""
    order = np.argsort(groups, kind="stable")
    is_same = np.diff(groups[order]) == 0
    return order[:-1][is_same], order[1:][is_same]


class _Guess:
    def __init__(self, evidence: Evidence, item: int, keys: list[int]) -> None:
        self.evidence = evidence
        self.item = item
        self.keys = keys
        self.note = evidence.notes.append
        self.name = evidence.name

    def _is_named(self, kind: str, place: int) -> bool:
        return names.is_named(kind, self.evidence.headers[place])

    def _is_ordinary(self, role: str, place: int) -> bool:
        return names.ordinary_rank(role, self.evidence.headers[place]) is not None

    def _holds_numbers(self, role: str, place: int) -> bool:
        """Under an ordinary name a digit is enough: reading it will name any bad cell."""
        evidence = self.evidence
        if not evidence.has_values(place) or is_list(evidence.column(place).values):
            return False
        column = evidence.column(place)
        if self._is_ordinary(role, place):
            return not is_text(column.values) or bool(column.matches(r"(?s).*[\pN-].*").any())
        numbers = evidence.numbers(place)
        # An unusual name for a factor, with gaps, is some other thing's count or price.
        is_judged = evidence.codes(place) > 0 if role == "utility" else np.ones(len(numbers), bool)
        return bool(is_judged.any() and np.isfinite(numbers[is_judged]).mean() > 0.5)

    def all(self, role: str) -> list[int]:
        return [place for place in self.evidence.ranked(role) if self._holds_numbers(role, place)]

    def surest(self, role: str, places: list[int]) -> int | None:
        ranks = self.evidence.ranked(role)
        tied = [place for place in places if ranks[place] == ranks[places[0]]]
        if len(tied) > 1:
            first, *others = map(self.evidence.numbers, tied)
            if not all(np.array_equal(first, each, equal_nan=True) for each in others):
                if self._is_ordinary(role, tied[0]):
                    raise self.evidence.rivals(role, tied)
                self.note(
                    f"took {self.name(tied[0])} for the {role}, though {self.name(tied[1])} fits "
                    f"too. Pass {role}= (--{role}) to choose"
                )
        return places[0] if places else None

    def is_order_total(self, total: int, expected: Floats | None = None) -> bool:
        """Whether it is the whole order's: the same on each of its lines, or on its first alone."""
        evidence = self.evidence
        numbers, items = evidence.numbers(total), evidence.codes(self.item)
        ids = list(filter(evidence.has_values, evidence.named("order id")[:1]))
        orders = evidence.groups([self.keys[0], *ids] if ids else self.keys)
        first, second = _neighbours(orders)
        is_telling = (items[first] != items[second]) & (numbers[first] != 0)
        is_telling &= ~np.isnan(numbers[first]) | ~np.isnan(numbers[second])
        first, second = first[is_telling], second[is_telling]
        is_blank = np.isnan(numbers[second]) | np.isnan(numbers[first])
        if not len(first) or ((numbers[first] == numbers[second]) | is_blank).mean() < 0.9:
            return False
        if expected is not None:
            return bool(_agree(numbers[first], expected[first]).mean() < 0.5)
        if is_blank.mean() > 0.5:  # as a purchase's revenue among page views is
            return False
        # Or else every item costs the same.
        n_orders, n_values = len(np.unique(orders[first])), len(np.unique(numbers[first]))
        is_total = "total" in names.plain(evidence.headers[total]) or self._is_named(
            "order total", total
        )
        return (n_orders >= 3 and n_values > 1) or (is_total and (n_orders == 1 or n_values > 1))

    def grows_with(self, amount: int, quantity: int) -> tuple[int, int, int]:
        """Of the pairs of rows with one item in different quantities: how many have the same amount,
        how many the same amount for each unit, and how many there are."""
        evidence = self.evidence
        amounts, units = (evidence.numbers(place)[:N_COMPARED] for place in (amount, quantity))
        first, second = _neighbours(evidence.codes(self.item)[:N_COMPARED])
        is_telling = (np.abs(units[first]) != np.abs(units[second])) & (
            amounts[first] * units[first] * units[second] > 0
        )
        first, second = first[is_telling], second[is_telling]
        is_in_step = np.isclose(
            amounts[first] * units[second], amounts[second] * units[first], rtol=2e-3
        )
        return int((amounts[first] == amounts[second]).sum()), int(is_in_step.sum()), len(first)

    def _explains(self, kind: str, total: Floats, product: Floats) -> bool:
        """Whether a column of tax or discount, as an amount or a rate, makes up the difference."""
        gap = np.abs(total - product)
        for place in filter(self.evidence.has_values, self.evidence.named(kind)):
            given = np.abs(np.nan_to_num(self.evidence.numbers(place)))
            if any(
                _agree(gap, each).mean() >= 0.9
                for each in (given, np.abs(product) * given, np.abs(product) * given / 100)
            ):
                return True
        return False

    def total_or_product(self, totals: list[int], quantity: int, price: int) -> int | None:
        """The column of line totals to take in place of quantity times price, if there is one."""
        evidence = self.evidence
        units, prices = evidence.numbers(quantity), evidence.numbers(price)
        product = units * prices
        is_usual = self._is_ordinary("quantity", quantity) and self._is_ordinary("price", price)
        for place in totals:
            total = evidence.numbers(place)
            is_known = np.isfinite(total) & np.isfinite(product)
            agrees = _agree(np.abs(total), np.abs(product), units)[is_known]
            if not agrees.all() and (
                self._is_named("order total", place) or self.is_order_total(place, product)
            ):
                continue
            if not is_usual and self._is_ordinary("utility", place):
                return place
            if self._is_named("profit", place) or not is_known.any():
                continue
            if agrees.all():
                return None
            is_proved = (
                (agrees.mean() >= 0.25 and agrees.any())
                or _agree(total, prices)[is_known].all()
                or (
                    (np.abs(total) <= np.abs(product) + 0.01)[is_known].all()
                    and self._explains("discount", total, product)
                )
            )
            if not is_proved and self._explains("tax", total, product):
                return None
            ratio = np.nansum(np.abs(total)) / max(np.nansum(np.abs(product)), 1e-30)
            is_taken = is_proved or (not self._is_named("any total", place) and 0.3 < ratio < 3)
            is_taken = is_taken and np.isfinite(total[np.isfinite(product)]).mean() >= 0.9
            both = f"{self.name(quantity)} times {self.name(price)}"
            sums = f"{np.nansum(total):,.2f} against {np.nansum(product):,.2f}"
            remedy = (
                f"took {self.name(place)}. For the product, pass quantity= and price= (--quantity, --price)"
                if is_taken
                else f"took the product. For the other, pass utility={self.name(place)} (--utility)"
            )
            self.note(
                f"{self.name(place)} is not {both} in {counted(int((~agrees).sum()), 'row')} ({sums} in all): {remedy}"
            )
            return place if is_taken else None
        if self._is_a_line_total(price, quantity):
            return price
        self._note_discount()
        return None

    def _is_a_line_total(self, price: int, quantity: int) -> bool:
        n_same, n_in_step, n_pairs = self.grows_with(price, quantity)
        is_in_step = n_in_step > 2 * n_same and 2 * n_in_step >= n_pairs
        is_amazons = self.evidence.headers[price].lower() == "item-price" and any(
            names.is_named("amazon", header) for header in self.evidence.headers
        )
        if (is_in_step and n_in_step >= 2) or (is_amazons and n_same <= n_in_step):
            self.note(
                f"took {self.name(price)} for a line's total, which {self.name(quantity)} is already in. "
                f"If it is the price of one, pass price={self.name(price)} (--price)"
            )
            return True
        if is_in_step:
            self.note(
                f"{self.name(price)} grows with {self.name(quantity)}. If it is a line's total, "
                f"pass utility={self.name(price)} (--utility)"
            )
        return False

    def _note_discount(self) -> None:
        for place in filter(self.evidence.has_values, self.evidence.named("discount")):
            if np.nan_to_num(self.evidence.numbers(place)).any():
                self.note(
                    f"{self.name(place)} is not taken off the prices. If it should be, add a "
                    "column of net amounts and pass utility= (--utility)"
                )
                return

    def note_order_total(self, total: int) -> None:
        self.note(
            f"{self.name(total)} is the same on every line of an order, so an order's total counts "
            "once for each line. Pass utility= (--utility) with a line's own amount, or count=True (--count)"
        )

    def _without_a_product(self, totals: list[int], factors: dict[str, int]) -> dict[str, int]:
        """With at most one of a quantity and a price."""
        lines = [place for place in totals if not self.is_order_total(place)]
        if "price" in factors and self._is_ordinary("price", factors["price"]):
            lines = [place for place in lines if not self._is_named("order total", place)]
        total = self.surest("utility", lines)
        if total is None:
            if not totals or "price" in factors:
                return factors
            self.note_order_total(totals[0])
            return {"utility": totals[0]}
        if (
            names.plain(self.evidence.headers[total]) == "amount"
            and "price" in factors
            and self._is_ordinary("price", factors["price"])
        ):
            cause = "an amount beside a price may be a total (utility=) or a quantity"
            raise self.evidence.unsure(cause, "quantity")
        if "quantity" in factors:
            n_same, n_in_step, n_pairs = self.grows_with(total, factors["quantity"])
            if n_same >= max(2, 0.8 * n_pairs) and not n_in_step:
                self.note(
                    f"{self.name(total)} stays the same whatever the {self.name(factors['quantity'])}. "
                    f"If it is the price of one, pass price={self.name(total)} (--price)"
                )
        return {"utility": total}

    def amounts(self) -> dict[str, int]:
        totals = self.all("utility")
        if totals and names.plain(self.evidence.headers[totals[0]]) == "utility":
            return {"utility": totals[0]}
        quantities, prices = (
            self.all("quantity"),
            [place for place in self.all("price") if place not in totals],
        )
        if not quantities or not prices:
            if not totals:
                return self.factors({}, ("quantity", "price"))
            found = {"quantity": quantities, "price": prices}
            return self._without_a_product(
                totals, {role: places[0] for role, places in found.items() if places}
            )
        factors = {
            "quantity": self.surest("quantity", quantities) or quantities[0],
            "price": self.surest("price", prices) or prices[0],
        }
        total = self.total_or_product(totals, factors["quantity"], factors["price"])
        return factors if total is None else {"utility": total}

    def factors(self, given: Mapping[str, int], roles: tuple[str, ...]) -> dict[str, int]:
        found = {
            role: given[role] if role in given else self.surest(role, self.all(role))
            for role in roles
        }
        return {role: place for role, place in found.items() if place is not None}

    def _could_be(self, role: str, place: int, column: Column) -> bool:
        """Whether a column under an unknown name has the values of money, or of a quantity."""
        numbers = rough_numbers(column)[column.is_filled]
        if not len(numbers) or np.isnan(numbers).mean() > 0.1 or not np.nan_to_num(numbers).any():
            return False
        has_sign = column.matches(f".*({CURRENCY}).*").any()
        is_money = has_sign or self._is_named("money", place)
        if not is_money and (
            self._is_named("no amount", place) or names.rank("order", column.header)
        ):
            return False
        numbers = numbers[~np.isnan(numbers)]
        if role != "quantity":
            return bool(
                is_money or role == "utility" or (numbers % 1).any() or np.median(numbers) >= 100
            )
        if is_money or (numbers % 1).any() or np.median(numbers) > 50 or (numbers == 1).all():
            return False
        # A quantity is no property of the item or the customer.
        for key in (self.item, self.keys[0]):
            first, second = _neighbours(self.evidence.column(key).codes[: len(column.codes)])
            if len(first) >= 10 and (column.codes[first] == column.codes[second]).all():
                return False
        return True

    def hint(self, role: str) -> str:
        """Names the unused columns that could play the role."""
        samples = self.evidence.samples(
            [place for place in self.evidence.free() if self.evidence.headers[place]]
        )
        found = [place for place, column in samples.items() if self._could_be(role, place, column)]
        return " or ".join(map(self.name, found[:5]))

    def note_what_is_left_out(self, amounts: Mapping[str, int]) -> None:
        if not amounts:
            note = "found no utility, quantity or price column: each row counts 1"
            if found := self.hint("utility"):
                note += f". If {found} is what a row is worth, pass utility= (--utility)"
            self.note(note)
        elif list(amounts) == ["quantity"] and (found := self.hint("price")):
            self.note(
                f"each row is worth its {self.name(amounts['quantity'])}. If {found} is money, "
                "pass price= (--price) for the price of one, or utility= (--utility) for a total"
            )
        elif list(amounts) == ["price"] and (found := self.hint("quantity")):
            self.note(
                f"each row is worth its {self.name(amounts['price'])}. If {found} says how many, "
                "pass quantity= (--quantity)"
            )


def _for_baskets(guess: _Guess, given: Mapping[str, int]) -> None:
    """Each item of a cell counts 1, or its price in a price table."""
    evidence = guess.evidence
    found = [(role, place) for role in AMOUNTS for place in guess.all(role)]
    sure = [
        *given.values(),
        *(place for role, place in found if names.ordinary_rank(role, evidence.headers[place])),
    ]
    if given or (sure and evidence.options.get("prices") is None):
        raise InputError(
            f"{evidence.table.name}: column {guess.name(guess.item)} holds lists of items, and a row's "
            f"{guess.name(sure[0])} cannot be divided among them. Pass count=True (--count) to let "
            "each item count 1, or prices= (--prices), or give each item its own row"
        )
    if evidence.options.get("prices") is None:
        unused = f", since {guess.name(found[0][1])} cannot be divided among them" if found else ""
        evidence.notes.append(f"each item of a cell counts 1{unused}")


def choose(
    evidence: Evidence, given: Mapping[str, int], item: int, keys: list[int], has_baskets: bool
) -> tuple[dict[str, int], int | None]:
    """The columns whose product is the utility, and the quantity that a total was paid for.

    `keys` are the places of the sequence and the order.
    """
    options, guess = evidence.options, _Guess(evidence, item, keys)
    if options.get("count") or not len(evidence.rows):
        return dict(given), None
    if has_baskets:
        _for_baskets(guess, given)
        return {}, None
    if "utility" in given:
        amounts = {"utility": given["utility"]}
        if names.rank("utility", evidence.headers[given["utility"]]) != (
            False,
            0,
        ) and guess.is_order_total(given["utility"]):
            guess.note_order_total(given["utility"])
    elif options.get("prices") is not None:
        amounts = guess.factors(given, ("quantity",))
        if not amounts and (found := guess.hint("quantity")):
            guess.note(
                f"each row is one unit. If {found} says how many, pass quantity= (--quantity)"
            )
    elif given:
        amounts = guess.factors(given, ("quantity", "price"))
    else:
        amounts = guess.amounts()
        evidence.taken.update(amounts.values())
        guess.note_what_is_left_out(amounts)
    is_netted = "utility" in amounts and options.get("negative") == "net"
    return amounts, guess.factors(given, ("quantity",)).get("quantity") if is_netted else None


def note_currencies(evidence: Evidence, amounts: Mapping[str, int], rows: Int64s) -> None:
    money = amounts.get("utility", amounts.get("price"))
    if money is None or names.names_its_currency(evidence.headers[money]):
        return
    for place in filter(evidence.has_values, evidence.named("currency")):
        column = evidence.key(place)
        if is_list(column.values):
            continue
        held = column.take(rows[column.is_filled[rows]]).values.cast(pa.string())
        if len(distinct := pc.unique(pc.utf8_upper(held))) > 1:
            evidence.notes.append(
                f"added up {evidence.name(money)} across {len(distinct)} currencies, as if they were one: "
                f"{evidence.name(place)} holds {', '.join(map(shown, held[:4].to_pylist()))}. Convert "
                f"them, or keep one with where= (--where {shown(f'{column.header}={held[0]}')})"
            )
