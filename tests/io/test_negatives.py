import pytest
from hypothesis import given
from hypothesis import strategies as st

import tusq
from tables import noted, read, read_noted
from tusq.data.amounts import spelled

make = tusq.Database.from_sequences
HEADER = "user,date,item,qty,price\n"


def test_the_refusal_says_which_choice_fits_returns_and_which_profit():
    with pytest.raises(tusq.InputError, match=r'returns, pass negative="net".*profit.*"keep"'):
        make([[{"a": -1}]])


def test_losses_are_kept_in_every_reader():
    expected = make([[{1: 2.5}, {2: -4}]], negative="keep")
    assert expected.utility == -1.5
    assert read("1[2.5] -1 2[-4] -1 -2\n", negative="keep") == expected
    assert read("user,step,item,profit\nu,1,1,2.5\nu,2,2,(4)\n", negative="keep") == expected


@pytest.mark.parametrize("values", [[2**62, -(2**62), 2**62], [-(2**62)] * 3, [-(2**63)], [-1e19]])
def test_no_sum_of_gains_and_losses_may_pass_64_bits(values):
    with pytest.raises(tusq.InputError, match="64-bit"):
        make([[{"a": value} for value in values]], negative="keep")


def test_a_loss_is_rounded_and_spelled_like_a_gain():
    assert noted(make, [[{"a": -1 / 3, "b": -0.1 * 3}]], negative="keep")[0].utility == -0.633333333
    assert [spelled(value, 2) for value in (-5, -150, -200)] == ["-0.05", "-1.5", "-2"]


def test_a_return_cancels_the_latest_purchases_at_the_prices_paid():
    rows = "u,1,a,2,10\nu,2,a,2,20\nu,3,a,-3,99\nu,4,a,1,5\nv,1,a,-2,7\nv,2,b,1,1\n"
    database, notes = read_noted(HEADER + rows, negative="net")
    assert database == make([[{"a": 10}, {"a": 5}], [{"b": 1}]])
    assert "no purchase in 1 return, worth 14.00" in notes


def test_a_period_does_not_let_a_return_cancel_a_later_purchase():
    rows = "u,2024-01-30,a,1,10\nu,2024-02-02,a,-1,10\nu,2024-02-20,a,1,7\n"
    assert read(HEADER + rows, negative="net", period="month").utility == 7


def test_numbers_with_prices_are_quantities_and_can_be_netted():
    expected = make([[{1: 3}]])
    assert read("1[2] -1 1[-1] -1 -2\n", prices={1: 3}, negative="net") == expected
    assert noted(make, [[{1: 2}, {1: -1}]], prices={1: 3}, negative="net")[0] == expected


@pytest.mark.parametrize(
    ("data", "remedy"),
    [("1[2] -1 1[-1] -1 -2\n", "prices="), ("user,step,item,profit\nu,1,a,-1\n", "quantity=")],
)
def test_netting_needs_quantities(data, remedy):
    with pytest.raises(tusq.InputError, match=f"no quantities.*{remedy}.*keep"):
        read(data, negative="net")


SALES = st.tuples(*map(st.integers, (1, 1, 1, -3, 0), (2, 4, 2, 4, 9)))


@given(st.lists(SALES, max_size=12))
def test_netting_agrees_with_taking_back_one_unit_at_a_time(rows):
    rows = [(3, 1, 1, 1, 1), *rows]
    held = []
    for user, step, item, quantity, price in sorted(rows, key=lambda row: (row[1], row[3] < 0)):
        held += [(user, item, step, price)] * quantity
        for _ in range(-quantity):
            if mine := [place for place, unit in enumerate(held) if unit[:2] == (user, item)]:
                del held[mine[-1]]
    left = "".join(f"{user},{step},{item},1,{price}\n" for user, item, step, price in held)
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    named = {"quantity": "qty", "price": "price"}  # or random prices may pass for totals
    assert read(HEADER + text, negative="net", **named) == read(HEADER + left, **named)
