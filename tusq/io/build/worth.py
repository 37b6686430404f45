"""What each row is worth, and the account of the table's money."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tusq.data.amounts import Amounts, is_number
from tusq.errors import InputError, counted
from tusq.io.base.numerals import currency_sign
from tusq.io.base.refusal import Refusal
from tusq.io.cells.column import is_text
from tusq.io.cells.fields import Field
from tusq.io.cells.lists import explode_cells
from tusq.io.cells.numbers import exact_numbers, mark_of, rough_numbers
from tusq.io.check.plan import Plan

Line = tuple[str, int, float]  # of the account: what, rows, money

_NO_AMOUNT = r"NULL|null|\\N|NA|<NA>|None"
MAX_VALUES_DROPPED = 5  # by the command in an error
N_DECIMALS = 6  # of the account


def _raise_together(errors: list[InputError]) -> None:
    remedies = [getattr(error, "remedy", {}) for error in errors]
    remedy = {name: value for each in remedies for name, value in each.items()}
    remedy["where"] = [condition for each in remedies for condition in each.get("where", ())]
    if errors:
        raise Refusal(". Also, ".join(map(str, errors)), **(remedy if all(remedies) else {}))


class Worth:
    """The exact numbers of the rows that are kept, and rough sums of any others."""

    def __init__(self, plan: Plan, prices: Mapping[Any, Any] | None) -> None:
        self.plan, self.prices, self.marks = plan, prices, dict[Field, str]()
        written = {field: field.written for field in plan.roles.amounts + plan.roles.units}
        self.columns = {f: each.without(each.matches(_NO_AMOUNT)) for f, each in written.items()}

    def _exact(self, field: Field, rows: Any) -> tuple[Amounts, Any]:
        """The numbers that these rows hold, followed by a 0; and each row's code."""
        column, plan = self.columns[field].take(rows), self.plan
        if len(gaps := np.flatnonzero(~column.is_filled)):
            cause = f"{column.locate(int(gaps[0]))}: column {field} is empty"
            remedy = f"({counted(len(gaps), 'row')} in all). Fill it in, or remove such rows"
            raise Refusal(f"{cause} {remedy}", where=[f"{field.header}!="])
        is_money = field not in plan.roles.quantity + plan.roles.units
        try:  # rows that are left out may still show the decimal mark
            self.marks[field] = mark_of(column, self.columns.values(), plan.reading, is_money)
        except InputError as error:
            words = column.values.filter(column.matches(r"[^\d-]+")).to_pylist()
            where = [f"{field.header}!={word}" for word in words]
            is_few = 0 < len(where) <= MAX_VALUES_DROPPED
            raise Refusal(str(error), where=where) if is_few else error from None
        if is_money and is_text(column.values):
            plan.currency = currency_sign(column) or plan.currency
        numbers = exact_numbers(column, self.marks[field])
        return Amounts(np.append(numbers.values, 0), numbers.scale), column.codes

    def numbers(self, order: Any) -> dict[Field, Amounts]:
        """For the kept rows, in this order. A row with no number at all is worth 0."""
        plan, rows, found = self.plan, self.plan.rows, {}
        has_any = np.any([each.is_filled[rows] for each in self.columns.values()], axis=0)
        if n_empty := int((~has_any).sum()) * bool(self.columns):
            headers = " or ".join(map(str, self.columns))
            plan.note(f"counted as 0 the {counted(n_empty, 'row')} with no {headers}")
        for field in self.columns:
            try:
                distinct, codes = self._exact(field, rows[has_any] if n_empty else rows)
            except InputError as error:
                plan.errors.append(error)
                continue
            if n_empty:
                codes = np.append(codes, -1)[np.where(has_any, np.cumsum(has_any) - 1, -1)]
            values = distinct.values[codes := codes[order]]
            if plan.returns is not None:  # a refund's first factor is negative, and no other
                sign = 1 if field in plan.roles.price and plan.roles.quantity else -1
                values = np.where(plan.returns[rows[order]], sign * abs(values), values)
            found[field] = Amounts(values, distinct.scale)
        _raise_together(plan.errors)
        return found

    def less_discounts(self, factors: list[Amounts], rows: Any) -> tuple[Amounts, Line]:
        """What was paid for these rows, and the account's line for the rest."""
        plan, floats = self.plan, np.array([factor.floats() for factor in factors])
        signs, off = np.where((floats < 0).any(axis=0), -1, 1), plan.discounts[rows]
        paid, money = signs * (abs(floats.prod(axis=0)) - off), float((signs * off).sum())
        option = "price= (--price)" if plan.roles.price else "utility= (--utility)"
        plan.note(
            f"took {plan.roles.discount[0]} off {counted(int((off > 0).sum()), 'row')}, "
            f"{money:,.2f} in all. To leave it on, name the money's column with {option}",
            money,
        )
        return Amounts.from_floats(paid.round(N_DECIMALS)), ("discounts", 0, money)

    def _of_rows(self, rows: Any) -> tuple[str, float]:
        """Their number and worth in words, and that worth. A cell that is no number counts 0."""
        plan, item = self.plan, self.plan.item.cells.take(rows)
        item = explode_cells(item, plan.reading.split)[0] if plan.has_lists else item
        worth = np.ones(len(item.codes))
        if self.prices is not None:
            known = {str(k): float(v) for k, v in self.prices.items() if is_number(v)}
            prices = [known.get(name) for name in item.as_text().values.to_pylist()]
            worth *= np.array([*prices, 0], float)[item.codes]
        for field in plan.roles.amounts:
            worth *= rough_numbers(self.columns[field].take(rows), self.marks[field])
        if plan.returns is not None and not plan.has_lists:
            worth = np.where(plan.returns[rows], -abs(worth), worth)
        money, has_money = float(np.nansum(worth)), plan.roles.amounts or self.prices is not None
        return counted(len(rows), "row") + f" worth {money:,.2f}" * bool(has_money), money

    def left_out(self) -> list[Line]:
        """A line for each rule that left rows out. It also writes the notes that name money."""
        plan, lines = self.plan, []
        for number, (what, way_out) in enumerate(plan.reasons, 1):
            text, money = self._of_rows(rows := np.flatnonzero(plan.verdicts == number))
            lines.append((f"rows {what}", len(rows), money))
            if way_out is not None:
                plan.note(f"left out {text} {what}. {way_out}".rstrip(". "), money)
        for note, chosen in plan.remarks.items():
            if len(rows := chosen[plan.verdicts[chosen] == 0]):
                text, money = self._of_rows(rows)
                plan.note(note.replace("{rows}", text, 1), money)
        return lines


def negative_rows(factors: list[Amounts]) -> tuple[int, float, float]:
    """How many rows have a negative number, their money, and that of the others."""
    if not (is_negative := np.any([factor.values < 0 for factor in factors], axis=0)).any():
        return 0, 0, 0
    worth = np.prod([factor.floats() for factor in factors], axis=0)
    return int(is_negative.sum()), float(worth[is_negative].sum()), float(worth[~is_negative].sum())


def account(n_rows: int, lines: list[Line], negatives: Any, kept: float) -> tuple[Line, ...]:
    """From the file's money to what was kept. A return that is netted takes a purchase with it."""
    n_negative, negative, positive = negatives
    if n_negative:
        lines = [*lines, ("returns and other negative rows", n_negative, negative)]
        if abs(positive - kept) > max(1e-9 * positive, 10**-N_DECIMALS):
            lines.append(("purchases that were returned", 0, positive - kept))
    lines = [*lines, ("kept", n_rows - sum(each[1] for each in lines), kept)]
    lines = [(what, count, round(money, N_DECIMALS)) for what, count, money in lines]
    return ("in the file", n_rows, round(sum(each[2] for each in lines), N_DECIMALS)), *lines
