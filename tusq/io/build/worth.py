"""What each row is worth, and the account of the table's money."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tusq.data.amounts import Amounts, is_number
from tusq.data.arrays import Int32s
from tusq.errors import InputError, counted, shown
from tusq.io.base.numerals import currency_sign
from tusq.io.base.refusal import Refusal
from tusq.io.cells.column import Column, is_text
from tusq.io.cells.lists import explode_cells
from tusq.io.cells.numbers import Floats, exact_numbers, mark_of, rough_numbers
from tusq.io.check.plan import Plan

Line = tuple[str, int, float]  # of the account: what, rows, money

_NO_AMOUNT = r"NULL|null|\\N|NA|<NA>|None"
MAX_VALUES_DROPPED = 5  # by the command in an error
N_DECIMALS = 6  # of the account


def _bad_cells(column: Column, error: InputError) -> InputError:
    """With the conditions that leave them out, if a few words are all that is wrong."""
    words = column.values.filter(column.matches(r"[^\d-]+")).to_pylist()
    where = [f"{column.header}!={word}" for word in words]
    return Refusal(str(error), where=where) if 0 < len(where) <= MAX_VALUES_DROPPED else error


def _raise_together(errors: list[InputError]) -> None:
    remedies = [getattr(error, "remedy", {}) for error in errors]
    remedy = {name: value for each in remedies for name, value in each.items()}
    remedy["where"] = [condition for each in remedies for condition in each.get("where", ())]
    if errors:
        raise Refusal(". Also, ".join(map(str, errors)), **(remedy if all(remedies) else {}))


class Worth:
    """The exact numbers of the rows that are kept, and rough sums of any others."""

    def __init__(self, plan: Plan, prices: Mapping[Any, Any] | None) -> None:
        self.plan, self.prices = plan, prices
        places = plan.roles.amounts | dict(zip(["quantity"], plan.roles.units, strict=False))
        written = {role: plan.columns.written(place) for role, place in places.items()}
        self.columns = {
            role: each.without(each.matches(_NO_AMOUNT)) for role, each in written.items()
        }
        self.marks: dict[str, str] = {}

    def _exact(self, role: str, rows: Int32s) -> Amounts:
        column, plan = self.columns[role].take(rows), self.plan
        if len(gaps := np.flatnonzero(~column.is_filled)):
            raise Refusal(
                f"{column.locate(int(gaps[0]))}: column {shown(column.header)} is empty "
                f"({counted(len(gaps), 'row')} in all). Fill it in, or remove such rows",
                where=[f"{column.header}!="],
            )
        try:  # rows that are left out may still show the decimal mark
            mark = mark_of(column, self.columns.values(), plan.reading, is_money=role != "quantity")
            numbers = exact_numbers(column, mark).take(column.codes)
        except InputError as error:
            raise _bad_cells(column, error) from None
        self.marks[role] = mark
        if role != "quantity" and is_text(column.values):
            plan.currency = currency_sign(column) or plan.currency
        return numbers

    def numbers(self, rows: Int32s) -> dict[str, Amounts]:
        """For each role. A row with none at all is worth 0, and a refund is negative."""
        plan, found = self.plan, {}
        has_any = np.any([each.is_filled[rows] for each in self.columns.values()], axis=0)
        if self.columns and (n_empty := int((~has_any).sum())):
            headers = " or ".join(shown(each.header) for each in self.columns.values())
            plan.reading.note(f"counted as 0 the {counted(n_empty, 'row')} with no {headers}")
        for role in self.columns:
            try:
                found[role] = self._exact(role, rows if has_any.all() else rows[has_any])
            except InputError as error:
                plan.errors.append(error)
        _raise_together(plan.errors)
        for role, numbers in found.items():
            values = numbers.values
            if not has_any.all():
                values = np.append(values, 0)[np.where(has_any, np.cumsum(has_any) - 1, -1)]
            if plan.returns is not None:
                sign = 1 if role == "price" and "quantity" in found else -1
                values = np.where(plan.returns[rows], sign * np.abs(values), values)
            found[role] = Amounts(values, numbers.scale)
        return found

    def _listed(self, item: Column) -> Floats:
        """For each row: its item's price in the price table, or 1 if there is none."""
        if self.prices is None:
            return np.ones(len(item.codes))
        known = {
            str(label): float(price) for label, price in self.prices.items() if is_number(price)
        }
        found = [known.get(text, 0) for text in item.as_text().values.to_pylist()]
        return np.array([*found, 0], float)[item.codes]

    def of_rows(self, rows: Any) -> float:
        """A cell that is no number counts 0."""
        plan = self.plan
        item = plan.columns[plan.roles.item[0]].take(rows)
        if plan.has_lists:
            return float(self._listed(explode_cells(item, plan.reading.split)[0]).sum())
        worth = self._listed(item)
        for role in plan.roles.amounts:
            worth *= rough_numbers(self.columns[role].take(rows), self.marks[role])
        if plan.returns is not None:
            worth = np.where(plan.returns[rows], -abs(worth), worth)
        return float(np.nansum(worth))

    def rows_text(self, n_rows: int, money: float) -> str:
        has_money = self.plan.roles.amounts or self.prices is not None
        return counted(n_rows, "row") + f" worth {money:,.2f}" * bool(has_money)

    def left_out(self) -> list[Line]:
        """A line for each rule that left rows out. It also writes the notes that name money."""
        plan, lines = self.plan, []
        for number, (what, way_out) in enumerate(plan.reasons, 1):
            rows = np.flatnonzero(plan.verdicts == number)
            lines.append((f"rows {what}", len(rows), money := self.of_rows(rows)))
            if way_out is not None:
                note = f"left out {self.rows_text(len(rows), money)} {what}. {way_out}"
                plan.reading.note(note.rstrip(". "), money)
        for text, chosen in plan.remarks.items():
            if len(rows := chosen[plan.verdicts[chosen] == 0]):
                money = self.of_rows(rows)
                plan.reading.note(
                    text.replace("{rows}", self.rows_text(len(rows), money), 1), money
                )
        return lines


def negative_rows(factors: list[Amounts]) -> tuple[int, float, float]:
    """How many rows have a negative number, their money, and that of the others."""
    is_negative = np.any([factor.values < 0 for factor in factors], axis=0)
    if not is_negative.any():
        return 0, 0, 0
    worth = factors[0].floats()
    for factor in factors[1:]:
        worth *= factor.floats()
    return int(is_negative.sum()), float(worth[is_negative].sum()), float(worth[~is_negative].sum())


def account(
    n_rows: int, lines: list[Line], negatives: tuple[int, float, float], kept: float
) -> tuple[Line, ...]:
    """From the file's money to what was kept. A return that is netted takes a purchase with it."""
    n_negative, negative, positive = negatives
    if n_negative:
        lines = [*lines, ("returns and other negative rows", n_negative, negative)]
        if abs(positive - kept) > max(1e-9 * positive, 10**-N_DECIMALS):
            lines.append(("purchases that were returned", 0, positive - kept))
    lines = [*lines, ("kept", n_rows - sum(each[1] for each in lines), kept)]
    lines = [(what, count, round(money, N_DECIMALS)) for what, count, money in lines]
    return ("in the file", n_rows, round(sum(each[2] for each in lines), N_DECIMALS)), *lines
