"""No value is written over a file that was read for it."""

import gzip
import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import tusq
from tusq.data.segments import Segments

DATA = "1[2] 2[3] -1 -2\n"


def in_one_segment(db):
    db._store.segments = Segments("store", ("A",), np.zeros(1, np.int32))
    return db


# How to get each public value that can make a file.
VALUES = {
    "Customers": lambda db: tusq.customers(db, 1),
    "Database": lambda db: db,
    "Links": lambda db: tusq.links(db, 1)[:1],
    "Overview": tusq.overview,
    "Result": lambda db: tusq.query(db, top_k=2)[:1],
    "Report": lambda db: tusq.report(db, 1),
    "Segments": lambda db: tusq.segments(in_one_segment(db), 1),
}
WRITERS = [
    (name, method)
    for name in tusq.__all__
    for method in ("write", "plot", "save")
    if hasattr(getattr(tusq, name), method)
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").write_text(DATA)


def assert_spared(db, path):
    before = Path(path).read_bytes()
    with pytest.raises(tusq.InputError, match="that file is read"):
        tusq.query(db, top_k=1).write(path)
    assert Path(path).read_bytes() == before


@pytest.mark.parametrize(("name", "method"), WRITERS)
def test_every_writer_spares_the_data_after_a_change_of_folder(name, method):
    value = VALUES[name](tusq.read("data"))
    os.mkdir("inner")
    os.chdir("inner")
    with pytest.raises(tusq.InputError, match="that file is read as 'data'"):
        getattr(value, method)("../data")
    assert Path("../data").read_text() == DATA


@pytest.mark.parametrize("name", VALUES)
def test_no_pickle_holds_the_folder_of_the_data(name, tmp_path):
    assert tmp_path.name.encode() not in pickle.dumps(VALUES[name](tusq.read("data")))


def test_the_parts_of_a_value_spare_the_data():
    db = tusq.read("data")
    report = tusq.report(db, 1)
    for part in (tusq.overview(db).links, *report.panels.values()):
        with pytest.raises(tusq.InputError, match="that file is read"):
            part.write("data")


def test_a_partial_result_spares_the_data():
    with pytest.raises(tusq.SearchLimitError) as caught:
        tusq.query(tusq.read("data"), min_utility=1, max_results=1)
    with pytest.raises(tusq.InputError, match="that file is read"):
        caught.value.partial.write("data")


@pytest.mark.parametrize(("opener", "name"), [(open, "plain"), (gzip.open, "packed.gz")])
def test_a_file_that_was_passed_open_is_spared(opener, name):
    with opener(name, "wt") as stream:
        stream.write(DATA)
    with opener(name, "rt") as stream:
        db = tusq.read(stream)
    assert_spared(db, name)


@pytest.mark.parametrize("option", ["prices", "join"])
@pytest.mark.filterwarnings("ignore::tusq.DataWarning")
def test_the_other_tables_of_a_frame_are_spared(option):
    import pandas as pd

    Path("prices.csv").write_text("item,price\nmilk,2\n")
    frame = pd.DataFrame({"who": [1], "when": [1], "item": ["milk"], "n": [3]})
    roles = {"sequence": "who", "order": "when", "item": "item", "quantity": "n"}
    assert_spared(tusq.Database.from_frame(frame, **{option: "prices.csv"}, **roles), "prices.csv")


def test_a_file_that_was_renamed_is_spared():
    db = tusq.read("data")
    os.rename("data", "renamed")
    assert_spared(db, "renamed")


def test_a_newer_export_at_the_same_path_is_spared():
    db = tusq.read("data")
    Path("newer").write_text(DATA * 2)
    os.replace("newer", "data")
    assert_spared(db, "data")


def test_a_file_that_took_the_number_of_a_deleted_input_is_replaced():
    result = tusq.query(tusq.read("data"), top_k=1)
    os.unlink("data")
    Path("out").write_text("earlier")
    result.write("out")
    assert Path("out").read_text() == "1 2 -1 #UTIL: 5\n"


def test_a_file_that_was_read_for_another_value_is_replaced():
    tusq.read("data")
    tusq.query(tusq.Database.from_sequences([[{7: 2}]]), top_k=1).write("data")
    assert Path("data").read_text() == "7 -1 #UTIL: 2\n"
