"""Which item, or which group of items, each row is of."""

import re
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tusq.errors import InputError, shown
from tusq.io.base.names import simplify
from tusq.io.base.options import offer_baskets
from tusq.io.cells.column import MISSING, first_rows, groups, is_list, to_numpy
from tusq.io.cells.labels import with_fallback
from tusq.io.cells.lists import holds_lists, join_cells, likely_separator
from tusq.io.check.conditions import Matcher, parse_member
from tusq.io.check.plan import Plan


def _more_items(plan: Plan) -> list[int]:
    """A basket may run on into columns with no header, or with one like "item 2"."""
    columns, (item,) = plan.columns, plan.roles.item
    stem = re.escape(simplify(columns.headers[item]).rstrip("1"))

    def is_more(place: int) -> bool:
        name = simplify(columns.headers[place])
        return not name.isdigit() and re.fullmatch(rf"(({stem}|unnamed)\d+)?", name) is not None

    return list(
        filter(columns.has_values, takewhile(is_more, range(item + 1, len(columns.headers))))
    )


def find_lists(plan: Plan) -> None:
    """A cell may hold several items, and so may the columns after it."""
    columns, reading, (place,) = plan.columns, plan.reading, plan.roles.item
    item, more = columns[place], [columns[at] for at in _more_items(plan)]
    plan.has_lists = reading.split is not None or holds_lists(item)
    if plan.has_lists:
        if reading.label is not None:
            raise InputError(
                "one label cannot describe the several items of a cell. Leave label out"
            )
        columns[place] = join_cells([item, *more], reading.split) if reading.split else item
        plan.correct(label=())
        return
    if reading.item is not None:
        return
    # "Latte, large" may stand beside "Latte", above all where each row has its price.
    share = 0 if columns.is_named("several", place) else 0.75 if plan.roles.amounts else 0.5
    known = item.as_text().values
    if any(each.header or to_numpy(pc.is_in(each.as_text().values, known)).any() for each in more):
        separator, cause = (
            columns.table.delimiter or ",",
            "the columns with no name of their own after",
        )
    elif separator := likely_separator(item, share) or "":
        cause = "the cells of"
    else:
        return
    raise plan.refusal(
        f"{cause} {columns.name(place)} seem to hold several items for a row. If so, pass "
        f"split={separator!r} (--split), and otherwise item={columns.name(place)} (--item)"
        + offer_baskets(reading),
        split=separator,
        **({"count": True} if plan.roles.amounts and reading.prices is None else {}),
    )


def fill_from_descriptions(plan: Plan) -> None:
    """A line with no code has that of its description's other lines, or else its description."""
    columns, roles, (place,) = plan.columns, plan.roles, plan.roles.item
    if (
        not roles.label
        or not columns.is_named("code", place)
        or (item := columns[place]).is_filled.all()
    ):
        return
    label = columns[roles.label[0]]
    if not (is_gap := ~item.is_filled & label.is_filled).any():
        return
    has_both = np.flatnonzero(item.is_filled & label.is_filled)
    pairs = has_both[first_rows(groups([item.codes[has_both], label.codes[has_both]]))]
    code_of = np.full(len(label.values), MISSING, np.int32)
    code_of[label.codes[pairs]] = item.codes[pairs]
    code_of[np.bincount(label.codes[pairs], minlength=len(code_of)) > 1] = MISSING
    choices = np.where(code_of == MISSING, len(item.values) + np.arange(len(code_of)), code_of)
    texts = pa.concat_arrays([item.as_text().values, label.as_text().values])
    columns[place] = with_fallback(item, is_gap, texts, choices[label.codes[is_gap]])
    names = columns.name(roles.label[0]), columns.name(place)
    plan.remarks["went by {} in {{rows}} with no {}".format(*names)] = np.flatnonzero(is_gap)


def resolve_groups(plan: Plan) -> None:
    """Tells a group's items from its conditions. A row with no item that meets one is the group."""
    columns, (item,) = plan.columns, plan.roles.item
    if not plan.group_places:
        return
    plan.kinds = kinds = groups(plan.codes(plan.group_places))
    matcher, met = Matcher(columns, "group", first_rows(kinds)), plan.kinds_met
    for name, members in (plan.reading.group or {}).items():
        plan.members[name] = []
        for member in members:
            conditions = parse_member(str(member), columns)
            if conditions and (
                is_list(columns[item].values) or matcher.rows_with(item, [str(member)])[1]
            ):
                met[name] = matcher.meeting(conditions) | met.get(name, False)
            else:
                plan.members[name].append(member)
    group_of = np.full(len(matcher.rows), MISSING)
    for number, is_met in enumerate(met.values()):
        group_of[is_met] = number
    is_gap = ~columns[item].is_filled & (group_of != MISSING)[kinds]
    if is_gap.any() and not is_list(columns[item].values):
        columns[item] = with_fallback(
            columns[item], is_gap, pa.array([*met]), group_of[kinds[is_gap]]
        )


def leave_out_rows_with_none(plan: Plan) -> None:
    columns, roles = plan.columns, plan.roles
    if (is_gap := ~columns[roles.item[0]].is_filled).any():
        places = (*roles.who, *roles.order, *roles.amounts.values())
        is_blank = ~np.any([columns[place].is_filled for place in places], axis=0)
        plan.leave_out(is_gap & is_blank, "left blank", None)
        plan.leave_out(is_gap, f"with no {shown(columns.headers[roles.item[0]])}")
