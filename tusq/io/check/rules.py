"""The checks, in the order in which they run. Each accepts the plan, corrects it or refuses it."""

import numpy as np

from tusq.errors import InputError, counted
from tusq.io.cells.columns import Columns
from tusq.io.check import copies, customers, items, money, receipts, roles, sales, time
from tusq.io.check.conditions import parse_where
from tusq.io.check.plan import Plan
from tusq.io.guess.roles import Roles


def _refuse_if_empty(plan: Plan) -> None:
    if plan.verdicts.all():
        counts = np.bincount(plan.verdicts)[1:].tolist()
        causes = [
            f"; {counted(count, 'row')} {reason.what}. {reason.way_out or ''}".rstrip(". ")
            for count, reason in zip(counts, plan.reasons, strict=True)
        ]
        raise InputError(f"{plan.columns.table.name} has no usable rows{''.join(causes)}")


RULES = (
    # The columns.
    _refuse_if_empty,
    customers.drop_placeholders,
    customers.prefer_an_id_that_repeats,
    roles.require_every_role,
    roles.refuse_rivals,
    items.find_lists,
    sales.leave_out_totals,
    receipts.complete_later_lines,
    items.fill_from_descriptions,
    items.resolve_groups,
    money.choose_amounts,
    roles.refuse_flaws,
    time.refuse_line_numbers,
    time.refuse_clock_of_many_days,
    # The rows.
    sales.apply_where,
    items.leave_out_rows_with_none,
    sales.leave_out_unsold,
    time.keep_completed_events,
    time.leave_out_undated,
    _refuse_if_empty,
    time.read_times,
    # What is kept.
    roles.refuse_lost_digits,
    time.refuse_mixed_zones,
    money.require_one_currency,
    copies.refuse_copies,
    customers.find_customers,
    receipts.find_visits,
    roles.choose_segment,
)


def checked(columns: Columns, guess: Roles) -> Plan:
    named = (*columns.named("customer"), *columns.named("session"), *columns.named("personal"))
    columns.personal = {*named, *guess.sequence} - {*guess.receipt, *guess.item[:1]}
    plan = Plan(columns, guess, parse_where(columns), np.zeros(columns.table.n_rows, np.int8))
    plan.group_places = items.group_places(plan)
    for rule in RULES:
        columns.reading.checkpoint()
        rule(plan)
    return plan
