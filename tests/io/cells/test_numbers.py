"""Numbers as people write them."""

import pytest

import tusq
from tables import read, text


def amounts(written, delimiter=";", **options):
    rows = [["u", str(day), "a", f'"{cell}"'] for day, cell in enumerate(written)]
    store = read(text(rows, ["user", "day", "sku", "utility"], delimiter), **options)._store
    return [utility / 10**store.scale for utility in store.sequences.utilities.tolist()]


@pytest.mark.parametrize(
    "written",
    [
        ["1234.5", "2"],
        ["1,234.50", "2"],
        ["1.234,5", "2,000"],
        ["1 234,5", "2"],
        ["1\u202f234,50 €", "2,- €"],
        ["1'234.5", "+2."],
        ["$1,234.50", "$ 2"],
        ["R$ 1.234,50", "2"],
        ["1234.5 EUR", "2 EUR"],
        ["1.2345E+3", "２"],
        ["1234.5000000000000000", "1.9999999999999998"],
    ],
    ids=str,
)
def test_spellings_of_numbers(written):
    assert amounts(written) == [1234.5, 2]


def test_indian_grouping_and_long_whole_numbers():
    assert amounts(["₹12,34,567"]) == [1234567]
    assert read(f"user,day,sku,utility\nu,1,a,{2**62 + 1}\n").utility == 2**62 + 1


@pytest.mark.parametrize("cell", ["-2", "(2.00)", "2-", "−2", "-$2", "$-2", "($2)"])
def test_spellings_of_a_negative(cell):
    with pytest.raises(tusq.InputError, match="row 3: .*negative value -2"):
        amounts(["1", cell])


@pytest.mark.parametrize(
    ("written", "words"),
    [
        (["2", "1,234"], "row 3: '1,234' .*decimal="),
        (["2", "1.234"], "row 3: '1.234' .*decimal="),
        (["1.5", "2.5", "3,5"], "row 4: '3,5' .*does not fit the decimal mark"),
        (["$1", "€2"], "row 3: .*one currency"),
        *[(["1", cell], "row 3: .*not a number") for cell in ("NaN", "inf", "#N/A", "ca. 2", "5%")],
        (["1", "1e30"], "row 3: .*64-bit"),
    ],
)
def test_a_doubtful_number_is_never_guessed(written, words):
    with pytest.raises(tusq.InputError, match=words):
        amounts(written)


def test_what_settles_a_separator():
    assert amounts(["1,234"], decimal=",") == amounts(["1.234"], ",") == [1.234]
    assert amounts(["1,234"], decimal=".") == [1234]
    assert read("user;day;sku;qty;price\nu;1;a;1.200;0,5\n").utility == 600
