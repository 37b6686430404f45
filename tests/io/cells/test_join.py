"""Adding a catalogue's and a customer list's columns to the sales."""

import io

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tusq
from tables import noted, read, read_noted, story

SALES = "customer,day,sku,revenue\nann,1,101,2\nann,2,102,3\nbob,1,102,5\nbob,2,103,7\n"
CATALOGUE = "sku,category\n101,tea\n102,jam\n103,tea\n"
BY_CATEGORY = tusq.Database.from_sequences([[{"tea": 2}, {"jam": 3}], [{"jam": 5}, {"tea": 7}]])
CATEGORIES = ["tea", "jam", "tea"]


def file(text):
    return io.BytesIO(text.encode())


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize(
    "keys", [[101, 102, 103], [101.0, 102.0, 103.0], ["101", " 102", "103.0"]], ids=str
)
def test_keys_match_as_ids_do(make, keys):
    catalogue = make({"SKU": keys, "category": CATEGORIES})
    assert read(SALES, join=catalogue, item="category") == BY_CATEGORY
    sales = pd.read_csv(file(SALES)).astype({"sku": float})
    assert noted(tusq.Database.from_frame, sales, join=catalogue, item="category")[0] == BY_CATEGORY


@pytest.mark.parametrize(
    ("mine", "its"), [("007", "7"), ("1.10", "1.1"), ("a", "A"), ("NULL",) * 2]
)
def test_other_spellings_and_missing_keys_do_not_match(mine, its):
    sales = f"customer,day,sku,code\nann,1,tea,{mine}\nann,2,jam,x1\n"
    notes = read_noted(sales, join=file(f"code,size\n{its},big\nx1,small\n"))[1]
    assert "found no match in the input for the 'code' of 1 of the 2 rows" in notes


def test_rows_with_no_match_stay_with_empty_cells():
    catalogue = "sku,category\n101,tea\n"
    database, notes = read_noted(SALES, join=file(catalogue), label="category")
    assert (database, database._store.labels.descriptions) == (read(SALES), ("tea", "", ""))
    assert "for the 'sku' of 3 of the 4 rows" in notes
    assert read(SALES, join=file(catalogue), where=["category!=jam"]).utility == 2


def test_a_repeated_row_never_multiplies_sales():
    assert read(SALES, join=file(CATALOGUE + "101.0,tea\n,a\n,b\n"), item="category") == BY_CATEGORY
    with pytest.raises(tusq.InputError, match="row 5: the key '101' has 'bun' in 'category', but"):
        read(SALES, join=file(CATALOGUE + "101,bun\n"))


@pytest.mark.parametrize("key", [{"sku": "code"}, "sku=code", ["SKU=Code"]])
def test_join_on_names_the_key(key):
    catalogue = file(CATALOGUE.replace("sku", "code"))
    assert read(SALES, join=catalogue, join_on=key, item="category") == BY_CATEGORY


def test_a_key_of_two_columns():
    offers = "sku,day,offer\n102,1,yes\n102,2,no\n101,1,no\n"
    assert read(SALES, join=file(offers), join_on=["sku", "day"], where="offer=yes").utility == 5


def test_two_tables_whose_keys_have_one_name():
    tables = [file(CATALOGUE.replace("sku", "id")), file("id,town\nann,Ely\nbob,Rye\n")]
    keys = {"sku": "id", "customer": "id"}
    database = read(SALES, join=tables, join_on=keys, item="category", where={"town": "Rye"})
    assert story(database) == "jam -> tea"


def test_a_join_may_use_a_column_of_an_earlier_one():
    tables = [file(CATALOGUE), file("category,aisle\ntea,drinks\njam,spreads\n")]
    assert read(SALES, join=tables, item="aisle").items == ("drinks", "spreads")


def test_a_name_that_is_taken_gets_the_name_of_its_file(tmp_path):
    (tmp_path / "list.csv").write_text("sku,revenue\n101,10\n102,20\n103,30\n")
    options = {"join": tmp_path / "list.csv", "join_on": "sku"}
    assert read(SALES, **options).utility == 17
    assert read(SALES, **options, utility="list.revenue").utility == 80


def test_joined_columns_are_guessed_only_for_what_the_data_lacks():
    prices = "sku,description,price\n101,Tea,10\n102,Jam,20\n103,Mint,30\n"
    people = "customer,created at,total spend\nann,2020-01-01,900\nbob,2020-01-02,800\n"
    database = read(SALES, join=[file(prices), file(people)])
    assert (database, database._store.labels.descriptions) == (read(SALES), ("Tea", "Jam", "Mint"))
    assert read(SALES.replace("revenue", "qty"), join=file(prices)).utility == 390
    lines = "order id,position,sku\n1,1,tea\n1,2,jam\n2,1,bun\n"
    orders = "order id,customer,date\n1,ann,2024-01-02\n2,ann,2024-01-01\n"
    assert story(read(lines, join=file(orders))) == "bun -> jam + tea"


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("code,category\n1,a\n", {}, "no column of the data. Name the key with join_on"),
        ("sku,day\n1,2\n", {}, "the key could be any of 'sku' and 'day'"),
        (CATALOGUE, {"join_on": "sku=code"}, "has 'sku=code', which is not a column"),
        (CATALOGUE, {"join_on": "sku!=sku"}, "has 'sku!=sku', which is not a column"),
        (
            "sku,price\n101,1\n",
            {"quantity": "revenue", "price": "price"},
            "row 3: column 'price' is empty",
        ),
        ("sku,category\n9,a\n", {}, "no row has a match"),
        (None, {"join": {"a": object()}}, "join takes a file or a frame"),
        (None, {"join_on": "sku"}, "Give the table too"),
    ],
)
def test_what_cannot_be_joined_is_refused(table, options, message):
    with pytest.raises(tusq.InputError, match=message):
        read(SALES, **({"join": file(table)} if table else {}), **options)


def test_sequences_cannot_be_joined():
    with pytest.raises(tusq.InputError, match="join is for tables"):
        read("1[2] -1 -2\n", join=file(CATALOGUE))


def test_a_parquet_catalogue_may_repeat_a_row(tmp_path):
    catalogue = pd.read_csv(file(CATALOGUE + "101,tea\n"))
    catalogue.to_parquet(path := tmp_path / "products.parquet")
    assert read(SALES, join=path, item="category") == BY_CATEGORY
