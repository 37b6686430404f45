"""The checks, in the order in which they run. Each accepts the plan, corrects it or refuses it."""

import pyarrow as pa

from tusq.io.cells.fields import Columns
from tusq.io.check import copies, customers, discounts, items, money, receipts, roles, sales, time
from tusq.io.check.plan import Plan
from tusq.io.guess.roles import Roles

RULES = (
    # Which columns?
    sales.require_rows,
    customers.join_names,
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
    discounts.take_off_discounts,
    roles.refuse_flaws,
    time.refuse_line_numbers,
    # Which rows?
    sales.apply_where,
    items.leave_out_rows_with_none,
    sales.leave_out_unsold,
    time.keep_completed_events,
    time.leave_out_undated,
    sales.require_rows,
    time.read_times,
    # What do those rows mean?
    roles.refuse_lost_digits,
    time.refuse_unsure_clocks,
    money.require_one_currency,
    copies.refuse_copies,
    customers.find_customers,
    receipts.take_first_times,
    receipts.find_sequences,
    roles.choose_segment,
)


def checked(columns: Columns, guess: Roles) -> Plan:
    for field in columns.all:
        is_who = field in guess.sequence or field.is_a("sequence", "personal")
        field.is_personal = is_who and field not in guess.receipt
    plan = Plan(columns, guess)
    for rule in RULES:
        columns.reading.checkpoint()
        rule(plan)
        pa.default_memory_pool().release_unused()
    return plan
