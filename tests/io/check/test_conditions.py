"""Conditions in `where`, and how an option names a column."""

from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest

import tusq
from tables import noted, read, read_noted

SALES = """\
customer;date;item;Quantity;Weight;Country;kids;Score>;Age<18
u;31/01/2024;a;12;0,50;UK;0;1;yes
u;01/02/2024;b;13;1,5;France;3+;2;no
u;02/02/2024;c;2;10;;1;3;no
u;03/02/2024;d;100;NULL;Spain;NULL;4;yes
"""


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["Country!=UK"], "bd"),
        (["Country!=UK", "Country!=Spain"], "b"),
        (["country = UK", "COUNTRY=Spain"], "ad"),
        (["Country=UK", "Country=Spain", "Country!=Spain"], "a"),
        (["Country="], "c"),
        (["Country!="], "abd"),
        (["kids!=0"], "bc"),
        (["kids>0", "kids!=3+"], "c"),
        ("Quantity>=12", "abd"),
        (["Quantity > 12"], "bd"),
        (["Quantity<12.5"], "ac"),
        (["Quantity<=12", "Quantity>2"], "a"),
        (["Quantity<1e99"], "abcd"),
        (["Weight<1.5"], "a"),
        (["Weight<=1,5"], "ab"),
        (["Weight!=0.5"], "bc"),
        (["date>=2024-02-01"], "bcd"),
        (["date>2024-02-01", "date<=2024-02-02"], "c"),
        (["date>=2024"], "abcd"),
        (["Score>=2"], "b"),
        (["Score>>=2"], "bcd"),
        (["Age<18=yes"], "ad"),
        (["age<18!=yes"], "bc"),
    ],
    ids=str,
)
def test_a_condition_keeps_its_rows(where, kept):
    assert "".join(read(SALES, where=where).items) == kept


@pytest.mark.parametrize(
    ("where", "kept"),
    [("at>2024-01-01", "bc"), ("at<=2024-01-01 12:00", "ab"), ("x>=0.3", "b"), ("ok!=true", "b")],
)
def test_typed_columns_compare_by_value(where, kept):
    times = pd.to_datetime(["2024-01-01 00:00", "2024-01-01 12:00", "2024-01-02 00:00"])
    columns = {"at": times, "x": [0.1, 0.3, None], "ok": [True, False, True]}
    frame = pd.DataFrame({"user": 1, "step": [1, 2, 3], "item": list("abc"), **columns})
    assert "".join(noted(tusq.Database.from_frame, frame, where=[where])[0].items) == kept


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("Country>France", "compares numbers or dates.*For text, use = or !="),
        ("kids>0", "compares numbers or dates.*'3\\+'"),
        ("Quantity>many", "must be a number"),
        ("date>soon", "must be a date"),
        ("Quantity>100", "no row meets 'Quantity>100'"),
        ("Land!=UK", "there is no column 'Land'"),
        ({"Country!": "UK"}, "there is no column 'Country!'"),
        ("Country", "where must be like"),
    ],
)
def test_a_condition_that_cannot_hold_is_refused(where, message):
    with pytest.raises(tusq.InputError, match=message):
        read(SALES, where=where)


def test_leaving_out_a_value_that_no_row_has_gets_a_note():
    notes = read_noted(SALES, where="Country!=uk")[1]
    assert "no row has 'uk' in 'Country', which holds 'UK'" in notes


@pytest.mark.parametrize("name", ["{}!", "{}>", "{} %", "-{}", "#{}", "{}*"])
@pytest.mark.parametrize(
    "option", ["sequence", "order", "item", "utility", "quantity", "price", "label"]
)
def test_no_option_ignores_a_sign_that_the_header_lacks(option, name):
    with pytest.raises(tusq.InputError, match="there is no column"):
        read(SALES, **{option: name.format("Quantity")})


@pytest.mark.parametrize(
    ("name", "total"), [("discount %", 1), ("DISCOUNT_$", 2), ("net price eur", 3), ("Units.", 4)]
)
def test_case_and_spacing_do_not_matter_but_signs_tell_columns_apart(name, total):
    table = "user,day,item,Discount %,Discount $,Net Price (EUR),# Units\nu,1,a,1,2,3,4\n"
    assert read(table, utility=name).utility == total


def test_a_stored_decimal_zero_is_zero():
    values = pa.array([Decimal(0), Decimal(1)], pa.decimal128(20, 10))
    table = pa.table({"user": [1, 1], "step": [1, 2], "item": ["a", "b"], "x": values})
    assert noted(tusq.Database.from_frame, table, where="x=0")[0].items == ("a",)


@pytest.mark.parametrize(
    ("member", "items"),
    [
        ("Country!=UK & Quantity>50", ("a", "b", "c", "g")),
        ("Country=UK & Country=Spain & Quantity>=12", ("b", "c", "g")),
        ("Country=Trinidad & Tobago", ("a", "c", "d", "g")),
    ],
)
def test_a_member_may_be_conditions_that_hold_together(member, items):
    assert read(SALES.replace("France", "Trinidad & Tobago"), group={"g": member}).items == items
