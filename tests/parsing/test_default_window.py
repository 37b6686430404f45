import pytest

from samples import database_of
from tables import read
from tusq.database import store_of
from tusq.parsing.default_window import default_within
from tusq.parsing.notation import resolve


def default(db, target, n_companions=1):
    store = store_of(db)
    return default_within(store, resolve(target, store.labels), n_companions)


@pytest.fixture(scope="module")
def dated():
    """Its gaps are 1, 1, 6 and 20 days."""
    days = zip("abcde", (1, 2, 3, 9, 29), strict=True)
    return read("user,date,sku,utility\n" + "".join(f"u,2024-01-{d:02},{x},1\n" for x, d in days))


@pytest.mark.parametrize(
    ("target", "n_companions", "within"),
    [("a", 1, "7d"), ("a", 2, "14d"), ("a -> d", 1, "14d"), ("a -> e", 1, "60d")],
)
def test_it_is_the_span_and_a_wait_that_three_in_four_gaps_fit_in(
    dated, target, n_companions, within
):
    assert default(dated, target, n_companions) == within


def test_positions_have_room_for_three_steps():
    assert default(database_of([[{0: 1}, {1: 1}]]), 0) == 3


def test_there_is_none_without_gaps_or_an_instance(dated):
    assert default(database_of([[{0: 1, 1: 1}]]), 0) is None
    assert default(dated, "e -> a") is None
