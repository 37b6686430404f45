"""The saved database: what it keeps, what it leaves out, and the options that it takes."""

import io
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tusq
from tables import noted, read

STORED = Path(__file__).parents[2] / "stored"
SALES = """\
customer,time,sku,description,revenue
ann,2024-01-01T09:00:00.5+01:00,M,Milk,1.5
ann,2024-01-01T09:00:00.5+01:00,H,Ham,4
ann,2024-04-02T09:00+02:00,M,Milk,1.25
ann,2024-04-02T11:00+02:00,J,Jam,2
bob,2024-01-03T23:30-05:00,H,Ham,8
"""
DATABASES = {
    "a table": lambda: read(SALES),
    "sessions": lambda: read(SALES, session_gap="1d", group={"meal": ["M", "H"]}),
    "numbers": lambda: read("user,step,item,profit\n7,0.5,1,-3\n7,9,2,9e17\n", negative="keep"),
    "durations": lambda: read("user,time,item\n7,09:30,a\n7,10:00,b\n"),
    "aliases": lambda: read("@ITEM=1=milk\n1[5] 3[2] -1 2[7] -1 -2\n"),
    "any text": lambda: tusq.Database.from_sequences([["\ud83d\ude00", "😀", "\0", "", 1, "1"]]),
}


def saved(database, folder, name="shop.tusq"):
    database.save(folder / name)
    return folder / name


def contents(database):
    state = database.__getstate__()
    origin = state.pop("origin")
    return state | {"notes": origin["notes"], "columns": origin["columns"]}


@pytest.mark.parametrize("name", DATABASES)
def test_all_of_a_database_is_kept(name, tmp_path):
    database = DATABASES[name]()
    np.testing.assert_equal(contents(tusq.read(saved(database, tmp_path))), contents(database))


@pytest.mark.parametrize("name", ["format-1-databases.pickle", "format-2-databases.pickle"])
def test_databases_of_earlier_releases_can_be_saved(name, tmp_path):
    for database in pickle.loads((STORED / name).read_bytes()).values():
        opened = tusq.read(saved(database, tmp_path))
        assert (opened, opened._store.timeline.kind) == (database, database._store.timeline.kind)


@pytest.mark.parametrize("name", ["sales.csv", "shop.tusq.gz"])
def test_it_is_known_by_its_content(name, tmp_path):
    path = saved(read(SALES), tmp_path, name)
    assert tusq.read(path) == tusq.read(io.BytesIO(path.read_bytes())) == read(SALES)


def test_the_stored_sample_of_format_1_opens_whole():
    database = tusq.read(STORED / "saved-format-1.tusq")
    np.testing.assert_equal(
        contents(database) | {"notes": (), "columns": ()},
        contents(DATABASES["sessions"]()) | {"notes": (), "columns": ()},
    )
    assert database._store.origin.notes[0].startswith("guessed the columns: sequence='customer'")
    assert database._store.origin.saved_with == (
        {"session_gap": "1d", "group": {"meal": ["M", "H"]}},
    )


def test_opening_loads_neither_pandas_nor_pyarrow():
    code = (
        f"import sys, tusq; tusq.read({str(STORED / 'saved-format-1.tusq')!r}, period='day'); "
        "print(sorted({'pandas', 'pyarrow'} & sys.modules.keys()))"
    )
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize("is_open", [False, True])
def test_it_holds_no_path(tmp_path, is_open):
    folder = tmp_path / "private folder"
    folder.mkdir()
    paths = {name: folder / f"{name}.csv" for name in ("a", "b", "empty", "list", "prices")}
    sales, more = "customer,day,sku\nann,1,M\nann,2,H\n", "customer,day,sku\nbob,1,M\n"
    for path, text in zip(
        paths.values(), [sales, more, "", "sku,aisle\nM,é\n", "M,1\nH,2\né,3"], strict=True
    ):
        path.write_text(text, encoding="cp1252")
    with paths["b"].open("rb") as b, paths["list"].open("rb") as listing:
        sources = [paths["a"], b if is_open else paths["b"], paths["empty"]]
        join = listing if is_open else paths["list"]
        database, notes = noted(tusq.read, sources, join=join, prices=paths["prices"])
    assert ("prices.csv" in notes, "private folder" in notes) == (True, False)
    path = saved(pickle.loads(pickle.dumps(database)), tmp_path)
    assert b"private" not in path.read_bytes()
    assert "prices.csv" in str(tusq.read(path)._store.origin.notes)


@pytest.mark.parametrize(
    "options",
    [
        {"group": {"meal": ["M", "Ham"]}},
        {"session_gap": "1h"},
        {"baskets": True},
        {"period": "day"},
        {"period": "year", "until": "2024-04-02 10:00"},
        {"since": "2024-01-03", "session_gap": "1h"},
        {"until": "2024-01-02"},
    ],
    ids=str,
)
def test_an_option_that_can_be_applied_gives_what_the_source_gives(options, tmp_path):
    opened = tusq.read(saved(read(SALES), tmp_path), **options)
    ours, theirs = (
        contents(each) | {"notes": (), "columns": ()} for each in (opened, read(SALES, **options))
    )
    np.testing.assert_equal(ours, theirs)


def test_sessions_keep_their_people_when_they_are_cut_or_split_again(tmp_path):
    path = saved(read(SALES, session_gap="1d"), tmp_path)
    assert tusq.read(path, session_gap="1h")._store.people.tolist() == [0, 0, 0, 1]
    assert tusq.read(path, until="2024-02-01")._store.people.tolist() == [0, 1]


@pytest.mark.parametrize(
    "option",
    [
        {"item": "sku"},
        {"where": "sku=M"},
        {"count": True},
        {"negative": "drop"},
        {"header": False},
        {"prices": {}},
    ],
    ids=str,
)
def test_any_other_option_is_refused(option):
    with pytest.raises(tusq.InputError, match=f"too late for {next(iter(option))}="):
        tusq.read(STORED / "saved-format-1.tusq", **option)


def test_weeks_cannot_become_months(tmp_path):
    with pytest.raises(tusq.InputError, match="each week merged, so it is too late for period"):
        tusq.read(saved(read(SALES, period="week"), tmp_path), period="month")


def test_it_cannot_be_joined():
    with pytest.raises(tusq.InputError, match="cannot be joined or read together"):
        read(SALES, join=STORED / "saved-format-1.tusq")


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    path = saved(read(SALES), tmp_path)
    monkeypatch.setattr("zlib.crc32", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        DATABASES["aliases"]().save(path)
    monkeypatch.undo()
    assert (tusq.read(path), list(tmp_path.iterdir())) == (read(SALES), [path])
