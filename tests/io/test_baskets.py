"""Data with no time, in which each sequence is one itemset."""

import io

import pandas as pd
import pytest

import tusq
from tables import noted, read, read_noted, story

BASKETS = [["green tea", "jam"], ["bun"], ["bun", "green tea", "jam"]]
PADDED = [[*basket, None, None][:3] for basket in BASKETS]
EXPECTED = tusq.Database.from_sequences([[basket] for basket in BASKETS])
LONG = "{0}1,green tea\n{0}1,jam\n{0}2,bun\n{0}3,jam\n{0}3,bun\n{0}3,green tea\n"
FLAGS = "{0},{1},{1}\n{1},{0},{0}\n{1},{1},{1}\n"
SHAPES = {
    "commas": "green tea,jam\nbun\njam, bun, green tea\n",
    "tabs": "green tea\tjam\r\nbun\r\n\r\njam\tbun\tgreen tea",
    "bars": "green tea|jam\nbun\njam|bun|green tea\n",
    "blanks": '"green tea" jam\nbun\njam bun "green tea"\n',
    "padded": "green tea;jam;\nbun;;\njam;bun;green tea\n",
    "padded by R": '"green tea","jam",NA\n"bun",NA,NA\n"jam","bun","green tea"\n',
    "one field": '"green tea,jam"\n"bun"\n"jam,bun,green tea"\n',
    "one column": 'Products\n"green tea, jam"\nbun\n"jam, bun, green tea"\n',
    "numbered by pandas": ",0,1,2\n0,green tea,jam,\n1,bun,,\n2,jam,bun,green tea\n",
    "ids first": "T9,green tea,jam\nT90,bun\nT900,jam,bun,green tea\n",
    "rows with no header": LONG.format(""),
    "transactions": "Transaction,Item\n" + LONG.format(""),
    "customers": "Customer,Item\n" + LONG.format("c"),
    "receipts with a date": "Date,Receipt No,Item\n" + LONG.format("2024-01-01,"),
    "0 and 1": "bun,green tea,jam\n" + FLAGS.format(0, 1),
    "true and false": "bun,green tea,jam\n" + FLAGS.format("False", "TRUE"),
    "empty and 1": "bun,green tea,jam\n" + FLAGS.format("", "1.0"),
    "items past the header": "id,date,goods\n1,2024-01-01,green tea,jam\n2,2024-01-01,bun\n"
    "3,2024-01-02,jam,bun,green tea\n",
    "flags with ids": "id,shop,bun,green tea,jam\n7,Ely,0,1,1\n8,Ely,1,0,0\n9,Rye,1,1,1\n",
    "flags with an index": ",bun,green tea,jam\n0,0,1,1\n1,1,0,0\n2,1,1,1\n",
    "numbered": "Item 1,Item 2,Item 3\ngreen tea,jam,\nbun,,\njam,bun,green tea\n",
    "numbered and counted": "Item(s),Item 1,Item 2,Item 3\n"
    "2,green tea,jam\n1,bun\n3,jam,bun,green tea\n",
    "numbered with ids": "Order,product_1,product_2,product_3\n"
    "A,green tea,jam,\nB,,bun,\nC,jam,bun,green tea\n",
    "printed lists": "['green tea', 'jam']\n['bun']\n['jam', 'bun', 'green tea']\n",
    "a cell for each basket": 'TID,Items\n1,"green tea, jam"\n2,bun\n3,"jam, bun, green tea"\n',
    "plain ids": "id,item\n" + LONG.format(""),
    "JSON": '[["green tea", "jam"], ["bun"], ["jam", "bun", "green tea"]]',
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_baskets(shape):
    assert read(SHAPES[shape], baskets=True) == EXPECTED


@pytest.mark.parametrize("shape", SHAPES)
def test_without_the_option_a_note_or_the_error_offers_it(shape):
    try:
        said = read_noted(SHAPES[shape])[1]
    except tusq.InputError as error:
        said = str(error)
    assert "basket" in said


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({name: [name in each for each in BASKETS] for name in EXPECTED.items}),
        pd.DataFrame(PADDED),
        pd.DataFrame(PADDED, columns=["Item 1", "Item 2", "Item 3"]),
        pd.DataFrame({"items": BASKETS}),
    ],
)
def test_frames_of_baskets(frame):
    assert noted(tusq.Database.from_frame, frame, baskets=True)[0] == EXPECTED


def test_flat_lists_and_sequence_files():
    assert tusq.Database.from_sequences(BASKETS, baskets=True) == EXPECTED
    merged = tusq.read_spmf(io.StringIO("2[1] -1 1[2] 2[4] -1 -2"), baskets=True)
    assert merged == tusq.Database.from_sequences([[{1: 2, 2: 5}]])
    assert story(read("3 1 2\n1 2\n", baskets=True)) == "1 + 2 + 3"
    assert story(read("y,x\ny,n,t\nx,y\n", baskets=True)) == "x + y"
    assert story(read("b,a\nc,a\n", baskets=True)) == "a + b"


def test_quantities_and_prices():
    wide = "Receipt No,tea,jam,total\n51,2,0,9\n52,1,3,9\n"
    database, notes = read_noted(wide, baskets=True)
    assert database == tusq.Database.from_sequences([[{"tea": 2}], [{"tea": 1, "jam": 3}]])
    assert database._store.ids.tolist() == [51, 52]
    assert "2 columns for its items, which 'Receipt No' and 'total' are not" in notes
    assert read(wide, baskets=True, prices={"tea": 10, "jam": 1}).utility == 33
    assert read(wide, baskets=True, count=True).utility == 3
    assert read(wide, baskets=True, join=io.StringIO("item,price\ntea,10\njam,1\n")).utility == 33
    assert read("Item 1,Qty 1,Item 2,Qty 2\ntea,2,jam,3\ntea,4,,\n", baskets=True).utility == 9


def test_an_item_may_have_the_name_of_a_role():
    assert read("date,page,price\n1,0,1\n0,1,1\n", baskets=True).items == ("date", "page", "price")


def test_items_that_look_alike_get_a_note():
    notes = read_noted("Tea,jam\ntea\n", baskets=True)[1]
    assert "kept apart 2 items that look alike, such as 'Tea' and 'tea'" in notes


def test_a_bad_quantity_is_named():
    with pytest.raises(tusq.InputError, match="row 4: 'some'"):
        read("tea,jam\n2,0\n3,1\nsome,1\n", baskets=True)


def test_filters_apply_to_baskets():
    assert len(read(SHAPES["flags with ids"], baskets=True, where="shop=Ely")) == 2
    dated = "Date,Receipt No,Item\n2024-01-01,1,tea\n2024-02-01,2,jam\n"
    database = read(dated, baskets=True, since="2024-02-01")
    assert (database.items, database._store.timeline.kind) == (("jam",), "positions")


@pytest.mark.parametrize("options", [{}, {"sequence": "Order Number"}, {"order": "Order Number"}])
def test_with_no_customer_and_no_date_each_order_is_a_basket(options):
    assert read("Order Number,Product\n" + LONG.format("SO10"), **options) == EXPECTED


@pytest.mark.parametrize("options", [{}, {"sequence": "Order"}])
def test_numbered_items_are_not_cut_to_the_first(options):
    with pytest.raises(tusq.InputError, match="--baskets"):
        read(SHAPES["numbered with ids"], **options)


def test_merging_a_customers_visits_gets_a_note():
    notes = read_noted("customer,day,item\nu,1,a\nu,2,b\n", baskets=True)[1]
    assert "all rows of one 'customer' are one basket, though they differ in 'day'" in notes


@pytest.mark.parametrize(
    "option",
    [{"order": "day"}, {"period": "day"}, {"session_gap": 1}, {"row_order": True}],
    ids=str,
)
def test_baskets_have_no_time(option):
    with pytest.raises(tusq.InputError, match="baskets have no time"):
        read("customer,day,item\nu,1,a\n", baskets=True, **option)


def test_order_ids_sort_by_their_numbers():
    table = "Customer,Bon,Product\nc,SO100,c\nc,SO99,b\nc,SO9,a\nc,SO100,d\n"
    assert story(read(table, order="Bon")) == "a -> b -> c + d"
    assert "start in several ways" in read_noted(table.replace("SO9,", "X9,"), order="Bon")[1]
    with pytest.raises(tusq.InputError, match="is not a number or a date"):
        read("Customer,Date,Product\nc,Jan 5,a\nc,Feb 3,b\n")
