"""The plan, on shapes where one order of growth is known to win by far."""

from unittest import mock

import pytest

import samples
import tusq
from tusq.runner import orders, solver


def plan_for(size, n_items, widest, n_rows=40, **options):
    plans = []

    def noting(problem, is_top_k):
        plans.append(orders.plan(problem, is_top_k))
        raise LookupError

    database = samples.busy_database(
        n_sequences=n_rows, n_q_items=size, n_items=n_items, widest=widest
    )
    with mock.patch.object(solver, "plan", noting), pytest.raises(LookupError):
        tusq.query(database, **options)
    return plans[0]


@pytest.mark.parametrize(
    ("shape", "options", "is_outward"),
    [
        ((600, 400, 8), {"min_ratio": 0.1, "max_length": 4}, True),
        ((600, 400, 8), {"top_k": 5, "max_length": 4, "max_gap": 70}, True),
        ((600, 400, 8), {"top_k": 5, "min_support": 5}, True),
        ((600, 400, 8), {"top_k": 5}, False),
        ((900, 20, 1), {"top_k": 5, "max_length": 8}, True),
        ((900, 20, 1), {"top_k": 5, "max_length": 8, "within": 300}, True),
        ((900, 20, 1), {"top_k": 5, "max_length": 8, "contiguous": True}, False),
        ((900, 10, 1), {"top_k": 5, "max_length": 10, "max_gap": 2}, False),
        ((40, 60, 1, 3000), {"top_k": 5, "max_length": 10}, False),
    ],
    ids=str,
)
def test_the_shape_of_the_data_and_the_query_chooses_the_first_order(shape, options, is_outward):
    outwards = [order.policy.outward for order in plan_for(*shape, **options).orders]
    assert outwards == [is_outward, not is_outward]


@pytest.mark.parametrize(
    "options", [{"top_k": 5, "max_length": 3, "algorithm": "tusq"}, {"min_ratio": 0.5}], ids=str
)
def test_the_published_search_and_a_plain_threshold_grow_only_from_the_left(options):
    (order,) = plan_for(600, 400, 1, **options).orders
    assert not order.policy.outward


def test_the_left_order_waits_longer_where_a_wide_span_makes_its_set_up_slow():
    options = {"top_k": 5, "max_length": 4}
    plain, wide = (plan_for(900, 20, 1, within=span, **options) for span in (None, 400))
    assert wide.shortest_turn > 10 * plain.shortest_turn


def test_a_top_k_that_is_all_ties_grows_from_the_left(compiled):
    database = tusq.Database.from_sequences([[dict.fromkeys(range(300), 1)]])
    assert tusq.query(database, 0, top_k=3, max_length=5).stats.candidates < 100
