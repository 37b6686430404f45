import pickle
import random
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exhaustive
import tusq
from samples import database_of, random_sequences, random_target, random_times
from tables import read
from tusq.cli.main import main

SALES = """user,date,sku,utility
7,2024-01-01,pasta,1.5
7,2024-01-02,pasta,2
7,2024-03-01,pasta,1
8,2024-01-01,pasta,9
8,2024-04-01,sauce,2
9,2024-05-01,pasta,3
10,2024-06-01,pasta,1
11,2024-06-01,sauce,1
"""


@given(seed=st.integers(0, 2**32))
def test_the_rows_are_those_of_the_definition(seed):
    chance = random.Random(seed)
    data = random_sequences(chance, 8, 8, 3, 2, range(-3, 9))
    times = random_times(chance, data) if chance.random() < 0.6 else None
    target, without = random_target(chance, data) or [list(data[0][0])], random_target(chance, data)
    limits = {"within": chance.randint(0, 6), "max_gap": chance.randint(1, 3), "contiguous": True}
    window = {name: value for name, value in limits.items() if chance.random() < 0.3}
    expected = []
    for row, sequence in enumerate(data):
        clock = times[row] if times else range(1, len(sequence) + 1)
        valid, other = (
            [
                at
                for at in exhaustive.placements(sequence, each)
                if exhaustive.is_valid(at, clock, **window)
            ]
            if each
            else []
            for each in (target, without)
        )
        if valid and not other:
            ends = {clock[at[-1]] for at in valid}
            pattern = tuple(tuple(sorted(each)) for each in target)
            utility = exhaustive.best_utilities(sequence, clock, **window)[pattern]
            expected.append(tusq.Customer(row + 1, len(ends), min(ends), max(ends), utility))
    found = tusq.customers(database_of(data, times), target, without=without, **window)
    assert found == sorted(expected, key=lambda each: (-each.times, -each.last))


@pytest.mark.parametrize("options", [{}, {"session_gap": "7d"}])
def test_a_row_sums_up_one_person_whatever_the_sessions(options):
    found = tusq.customers(read(SALES, **options), "pasta", without="sauce")
    assert [each.customer for each in found] == [7, 10, 9]
    assert found[0] == tusq.Customer(7, 3, datetime(2024, 1, 1), datetime(2024, 3, 1), 2)


def test_it_prints_pickles_and_makes_a_frame():
    found = tusq.customers(read(SALES), "pasta", without="pasta -> sauce", within="100d")
    stored = pickle.loads(pickle.dumps(found[:2]))
    assert (stored, pickle.loads(pickle.dumps(found[0]))) == (found[:2], found[0])
    assert repr(stored).splitlines() == [
        "#  times  utility  first       last        customer",
        "1      3      2.0  2024-01-01  2024-03-01  7",
        "2      1      1.0  2024-06-01  2024-06-01  10",
        "4 customers have pasta, and 3 of them never had pasta -> sauce (within=100d).",
    ]
    assert found.to_pandas().iloc[0].to_dict() == vars(found[0])


def test_nobody_is_an_empty_table_and_a_misspelt_item_an_error():
    found = tusq.customers(read(SALES), "sauce -> pasta", without="sauce")
    assert (len(found), found.to_pandas().shape) == (0, (0, 5))
    with pytest.raises(tusq.InputError, match="Did you mean sauce"):
        tusq.customers(read(SALES), "pasta", without="sause")
    with pytest.raises(tusq.InputError, match="needs a target"):
        tusq.customers(read(SALES), None)


def test_the_command_writes_the_list(tmp_path, capsys):
    (tmp_path / "sales.csv").write_text(SALES)
    flags = ["--target", "pasta", "--without", "sauce", "--format", "csv"]
    assert main(["customers", str(tmp_path / "sales.csv"), *flags]) == 0
    assert capsys.readouterr().out.splitlines()[:2] == [
        "customer,times,first,last,utility",
        "7,3,2024-01-01,2024-03-01,2",
    ]


@pytest.mark.parametrize("options", [{}, {"session_gap": "7d"}])
def test_a_sale_with_no_customer_is_counted_but_not_listed(options):
    found = tusq.customers(read(SALES + ",2024-06-01,pasta,1\n", **options), "pasta")
    assert [str(each.customer) for each in found] == ["7", "10", "9", "8"]
    assert repr(found).endswith("4 customers have pasta. Left out 1 sale with no customer.")
