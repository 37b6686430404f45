"""What may be forwarded names no folder and no customer, whatever the options and the notes."""

import io
import pickle
import re
import zipfile

import pytest

import tusq
from tables import noted
from tusq.cli.main import main

SECRET = re.compile(rb"(?i)secret")


@pytest.fixture
def folder(tmp_path):
    """Each customer's value, and the folder, has the word "secret" in it."""
    folder = tmp_path / "secret folder"
    folder.mkdir()
    rows = [
        f"secret{n},Secret{n}@example.com,Ann Secret{n},{n}-{day},2024-01-0{day},S{n % 2},{item},2"
        for n in range(60)
        for day, items in enumerate(["ab", "c"] if n % 3 else ["de", "f"], 1)
        for item in items
    ]
    # Customers that look alike, that have no id, that return more than they bought, and that
    # the joined table lacks.
    rows += [
        "SECRET1,secret1@example.com.,ann secret1,x1,2024-01-05,S1,a,2",
        ",secret99@example.com,,x2,2024-01-05,S1,a,2",
        ",,Bob Secret,x3,2024-01-05,S1,a,2",
        "secret2,Secret2@example.com,Ann Secret2,x4,2024-01-06,S0,f,-9",
    ]
    header = "customer_id,email,customer_name,order_id,date,store,item,revenue"
    (folder / "sales.csv").write_text("\n".join([header, *rows]) + "\n")
    people = "".join(f"secret{n},{n % 4}\n" for n in range(50))
    (folder / "people.csv").write_text(f"customer_id,kids\n{people}")
    (folder / "prices.csv").write_text("item,price\n" + "".join(f"{i},3\n" for i in "abcdefg"))
    return folder


def contents(value, folder):
    yield "pickle", pickle.dumps(value)
    yield "text", repr(value).encode()
    yield "notebook", value._repr_html_().encode()
    for format in ("html", "xlsx"):
        value.write(path := folder.parent / "out", format=format)
        data = path.read_bytes()
        if format == "xlsx":
            book = zipfile.ZipFile(io.BytesIO(data))
            data = b"".join(map(book.read, book.namelist()))
        yield format, data


def leaks(database, folder):
    values = [
        tusq.report(database, "a"),
        tusq.overview(database),
        tusq.links(database, "a"),
        tusq.query(database, "a", top_k=3),
        tusq.query(database, "a", min_utility=10**6),
    ]
    values += [tusq.segments(database, "a")] if database._store.segments else []
    return [
        (type(value).__name__, form, data[max(found.start() - 60, 0) : found.end() + 20])
        for value in values
        for form, data in contents(value, folder)
        if (found := SECRET.search(data))
    ]


@pytest.mark.parametrize("is_saved", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sequence": "email", "session_gap": "5d"},
        {"sequence": "customer_name", "where": ["customer_id!=secret7", "EMAIL != secret8@x"]},
        {"where": {"customer_id": [f"secret{n}" for n in range(40)]}},
        {"group": {"hers": ["email=Secret5@example.com & item=b", "customer_id=secret4"]}},
        {"join": "people.csv", "segment": "kids"},
        {"prices": "prices.csv", "quantity": "revenue"},
        {"segment": "email"},
    ],
    ids=lambda options: " ".join(options),
)
def test_no_page_workbook_or_pickle_names_a_folder_or_a_customer(folder, options, is_saved):
    paths = {key: folder / options[key] for key in ("join", "prices") if key in options}
    database, _ = noted(tusq.read, folder / "sales.csv", negative="drop", **options | paths)
    if is_saved:
        database.save(folder / "sales.tusq")
        database, _ = noted(tusq.read, folder / "sales.tusq")
    assert leaks(database, folder) == []


def test_nor_does_the_command_or_a_table_in_several_files(folder, monkeypatch):
    (folder / "more.csv").write_text((folder / "sales.csv").read_text().replace("2024", "2023"))
    monkeypatch.chdir(folder.parent)
    files = [f"{folder.name}/{name}" for name in ("sales.csv", "more.csv")]
    for command in (["report", "--target", "a"], ["overview"], ["links", "--target", "a"]):
        assert main([*command, *files, "--negative", "drop", "-o", "page.html"]) == 0
        assert not SECRET.search((folder.parent / "page.html").read_bytes())


def test_nor_does_an_answer_that_one_customer_makes_too_large(folder):
    rows = "".join(f"secret,{day},i{day}\n" for day in range(60))
    (folder / "long.csv").write_text(f"user,step,item\n{rows}")
    with pytest.raises(tusq.SearchLimitError) as caught:
        tusq.query(noted(tusq.read, folder / "long.csv")[0], min_utility=2)
    assert not any(SECRET.search(data) for _, data in contents(caught.value.partial, folder))
