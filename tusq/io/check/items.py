"""Which item, or which group of items, each row is of."""

import re
from itertools import takewhile

import numpy as np
import pyarrow as pa

from tusq.io.base.options import offer_baskets
from tusq.io.cells.column import MISSING, first_rows, groups, is_list
from tusq.io.cells.fields import Field, codes_of
from tusq.io.cells.labels import joined, with_fallback
from tusq.io.cells.lists import holds_lists, likely_separator
from tusq.io.check.conditions import has_value, parse_member, rows_meeting
from tusq.io.check.plan import Plan


def _more_items(plan: Plan) -> list[Field]:
    """A basket may run on into columns with no header, or with one like "item 2"."""
    pattern = rf"(({re.escape(plan.item.word.rstrip('1')) or '-'}|unnamed)\d+)?"
    later = plan.columns.all[plan.columns.all.index(plan.item) + 1 :]
    more = takewhile(lambda f: not f.word.isdigit() and re.fullmatch(pattern, f.word), later)
    return [field for field in more if field.has_values()]


def find_lists(plan: Plan) -> None:
    """A cell may hold several items, and so may the columns after it."""
    reading, item, more = plan.reading, plan.item, _more_items(plan)
    plan.has_lists = reading.split is not None or holds_lists(item.cells)
    if plan.has_lists:
        if reading.label is not None:
            raise plan.refusal("one label cannot describe the items of a cell", label=None)
        if reading.split and more:
            item.cells = joined([f.cells for f in (item, *more)], reading.split, needs_all=False)
        plan.correct(label=())
    elif reading.item is None:
        known = set(item.cells.as_text().values[:2000].to_pylist()) if more else set()
        is_wide = any(f.header or known & {*f.cells.as_text().values.to_pylist()} for f in more)
        # "Latte, large" may stand beside "Latte", above all where each row has its price.
        share = 0 if item.is_a("several") else 0.75 if plan.roles.amounts else 0.5
        mark = plan.table.delimiter or "," if is_wide else likely_separator(item.cells, share)
        if mark:
            place = "the columns with no name of their own after" if is_wide else "the cells of"
            raise plan.refusal(
                f"{place} {item} seem to hold several items for a row. If so, pass split={mark!r} "
                f"(--split), and otherwise item={item} (--item){offer_baskets(reading)}",
                split=mark,
                count=True if plan.roles.amounts and reading.prices is None else None,
            )


def fill_from_descriptions(plan: Plan) -> None:
    """A line with no code has that of its description's other lines, or else its description."""
    item, label = plan.item, next(iter(plan.roles.label), None)
    if any(each.field is item and not each.value for each in plan.conditions):
        return  # the user asks about the empty cells themselves
    if label and item.is_a("code") and (is_gap := ~item.is_filled & label.is_filled).any():
        rows = np.flatnonzero(item.is_filled & label.is_filled)
        codes, names = codes_of(
            (item, label), rows[first_rows(groups(codes_of((item, label), rows)))]
        )
        choices = len(item.cells.values) + np.arange(len(label.cells.values))
        is_sure = np.bincount(names)[names] == 1
        choices[names[is_sure]] = codes[is_sure]
        texts = pa.concat_arrays([field.cells.as_text().values for field in (item, label)])
        item.cells = with_fallback(item.cells, is_gap, texts, choices[label.codes[is_gap]])
        plan.remarks[f"went by {label} in {{rows}} with no {item}"] = np.flatnonzero(is_gap)


def resolve_groups(plan: Plan) -> None:
    """Tells a group's items from its conditions. A row with no item that meets one is the group."""
    if not plan.group:
        return
    item, met, kinds = plan.item, plan.kinds_met, groups(codes_of(plan.group))
    plan.kinds, rows = kinds, first_rows(kinds)
    group_of = np.full(len(rows), MISSING)
    for number, (name, members) in enumerate((plan.reading.group or {}).items()):
        plan.members[name] = []
        for member in members:
            if (found := parse_member(member, plan.columns)) and not has_value(item, member):
                met[name] = rows_meeting(found, rows, "group") | met.get(name, False)
                group_of[met[name]] = number
            else:
                plan.members[name].append(member)
    is_gap = ~item.is_filled & (group_of != MISSING)[kinds]
    if is_gap.any() and not is_list(item.cells.values):
        names = pa.array([*plan.members])
        item.cells = with_fallback(item.cells, is_gap, names, group_of[kinds[is_gap]])


def leave_out_rows_with_none(plan: Plan) -> None:
    if (is_gap := ~plan.item.is_filled).any():
        others = (
            field.is_filled for field in plan.roles.who + plan.roles.order + plan.roles.amounts
        )
        plan.leave_out(is_gap & ~np.any([*others], axis=0), "left blank", None)
        plan.leave_out(is_gap, f"with no {plan.item}")
