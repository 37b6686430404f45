"""No sale is lost for want of a customer, and no two people are taken for one."""

import pickle
import re

import pytest

import tusq
from tables import csv, read, read_noted, stories, unusual
from tusq.data.origin import forwarded

SALES = csv(
    "order_id,day,customer_id,email,customer name,item"
    " | 1,1,7,a@x.org,Ann,a | 2,2,7,,,b | 3,1,,B@x.org,Bo,c | 4,2,,b@x.org,,d"
    " | 5,1,,,Cy,e | 6,2,,,Cy,f | 7,1,,,,g | 7,1,,,,h | ,1,,,,i"
)


def test_a_row_goes_by_the_first_that_it_has():
    assert stories(read(SALES)) == {
        "7": "a -> b",
        "b@x.org": "c -> d",
        "Cy": "e -> f",
        "order_id 7": "g + h",
        "row 10": "i",
    }


def test_the_sequences_with_no_customer_come_last_and_are_counted():
    assert read(SALES)._store.n_guests == 2
    assert (
        read(csv("user,day,item,qty | u,1,a,1 | ,1,a,-1 | ,1,b,1"), negative="drop")._store.n_guests
        == 1
    )
    assert read(csv("receipt,item | 1,a | 2,b"))._store.n_guests == 0


def test_the_empty_cells_of_a_named_column_go_straight_to_the_receipt():
    found = stories(read(SALES, sequence="customer_id"))
    assert list(found) == [7, *(f"order_id {n}" for n in range(3, 8)), "row 10"]


def test_first_and_last_names_make_one_customer():
    rows = csv("First Name,Last Name,day,item | Ann,Lee,1,a | Bo,Lee,2,b | Ann,Lee,3,c")
    assert stories(read(rows)) == {"Ann Lee": "a -> c", "Bo Lee": "b"}


def test_a_cashier_does_not_stand_in_for_a_missing_customer():
    known = " | ".join(f"{n},Kim,{n},a" for n in range(1, 6))
    found = stories(read(csv(f"customer_id,user,day,item | {known} | ,Kim,6,b | ,Kim,7,c")))
    assert list(found.values()) == [*"aaaaa", "b", "c"]


def test_a_condition_keeps_only_known_customers():
    rows = csv("user,day,item | 17.0,1,a | 17,2,b | ,1,c | Guest,1,d | NULL,1,e")
    assert stories(read(rows, where="user!=")) == {17: "a -> b"}


@pytest.mark.parametrize(
    "name",
    [
        "Guest",
        "(not set)",
        "Walk-in Customer",
        "Gast",
        "0",
        "-1",
        "99999",
        "guest@x.org",
        "Counter Sale",
        "No loyalty card",
        "not logged in",
    ],
)
def test_guests_are_not_one_customer(name):
    database, notes = read_noted(csv(f"user,step,item | {name},1,a | {name},2,b | 17850,1,c"))
    assert sorted(stories(database).values()) == ["a", "b", "c"]
    assert "kept 2 rows with no 'user'" in notes


@pytest.mark.parametrize("names", ["0 1 2", "Nat Nan Cash", "-1 -2 -3", "NA EU US"])
def test_ordinary_ids_are_customers(names):
    rows = " | ".join(f"{name},{step},a" for name in names.split() for step in (1, 2))
    assert len(read(csv(f"user,step,item | {rows}"))) == 3


@pytest.mark.parametrize(("emails", "n_people"), [("a@x b@x", 3), ("a@x a@x", 2)])
def test_emails_show_whether_a_zero_is_shared(emails, n_people):
    rows = "customer_id,email,day,item | 0,{},1,a | 0,{},2,b | 5000,c@x,1,a".format(*emails.split())
    assert len(read(csv(rows))) == n_people


@pytest.mark.parametrize(
    ("other", "n_people"), [("customer_unique_id", 1), ("email", 1), ("customer name", 2)]
)
def test_an_id_that_never_repeats_loses_to_one_that_does(other, n_people):
    assert len(read(csv(f"customer_id,{other},day,item | c1,p,1,a | c2,p,2,b"))) == n_people


@pytest.mark.parametrize(
    ("written", "items", "words"),
    [
        ("101.0 101 102.0", (101, 102), "^$"),
        ("101.0 101 85123A", ("101", "85123A"), "^$"),
        ("101.0 102.0", ("101.0", "102.0"), "^$"),
        ("2.0 2", ("2", "2.0"), "kept apart"),
        ("007 7", ("007", "7"), "kept apart"),
        ("101 NULL NA", (101,), "left out 2 rows with no 'item'"),
        ("tea \\N --", ("tea",), "left out 2 rows"),
        ("tea None Nan", ("Nan", "None", "tea"), "^$"),
    ],
)
def test_items_that_a_tool_has_mangled(written, items, words):
    rows = "".join(f"u,1,{item}\n" for item in written.split())
    database, notes = read_noted(f"user,step,item\n{rows}", count=True)
    assert database.items == items
    assert re.search(words, unusual(notes))


@pytest.mark.parametrize(
    "row",
    [
        "7.4E+12,1,1,a",
        "u,1,1,4.00638E+12",
        ",1.2E+14,1,a | u,1,1,a",
        " | ".join(f"{n}123456789012340,{n},1,a" for n in (4, 5, 6)),
    ],
)
def test_ids_that_lost_digits_are_refused_unless_named(row):
    rows = csv(f"user,order_id,day,item | {row}")
    with pytest.raises(tusq.InputError, match="has lost digits"):
        read(rows)
    assert "has lost digits" in read_noted(rows, sequence="user", item="item")[1]


def test_a_line_with_no_code_goes_by_its_description():
    rows = csv("user,step,Item,SKU | u,1,tea,T1 | u,2,mug, | u,3,tea,")
    assert stories(read(rows)) == {"u": "T1 -> mug -> T1"}
    assert stories(read(rows, where="SKU!=")) == {"u": "T1"}
    assert stories(read(rows, where="SKU!=T1")) == {"u": "mug"}


def test_nothing_that_is_forwarded_names_a_customer_or_a_folder(tmp_path):
    (sales := tmp_path / "sales.csv").write_text(
        csv("customer,email,day,item | Ann,ann@x.org,1,a | ANN,b@x.org,2,b | Zed,z@x.org,1,a")
    )
    (people := tmp_path / "people.csv").write_text(csv("customer,town | Ann,Ely"))
    options = {"where": ["Customer!=Zed", "customer!=Anne", "email!=q@x.org"], "join": people}
    with pytest.warns(tusq.DataWarning):
        database = tusq.read(sales, sequence="customer", group={"g": "customer=Ann"}, **options)
    origin = forwarded(database._store.origin)
    assert (origin.paths, len(origin.notes)) == (("sales.csv",), 6)
    assert not re.search(rb"(?i)ann|zed|x\.org|" + re.escape(bytes(tmp_path)), pickle.dumps(origin))
