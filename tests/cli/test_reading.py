"""The reading options and `save` on the command line, and the commands that a report prints."""

import io
import shlex

import pandas as pd
import pytest

import tusq
from tables import noted
from tusq.cli.main import main
from tusq.output.reading import reading_in_force

SALES = "customer,time,sku,revenue\n" + "".join(
    f"c{who},2024-01-0{day} 0{hour}:00,{sku},{sku + who}\n"
    for who in range(3)
    for day, hour, sku in [(1, 1, 1), (1, 1, 4), (1, 2, 2), (1, 3, 3), (5, 1, 4), (5, 2, 1)]
)
PRODUCTS = "code,kind,aisle\n1,ALE: PALE,beer\n2,ALE: PALE,beer\n3,Red,wine\n4,Jam,food\n"
JOINED = "sales.csv --join products.csv --join-on sku=code"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sales.csv").write_text(SALES)
    (tmp_path / "products.csv").write_text(PRODUCTS)
    return lambda command: (main(shlex.split(command)), *capsys.readouterr())


@pytest.mark.parametrize(
    "options",
    [
        {"where": ["revenue>=2", "aisle!=toys"], "group": {"a:b": ["aisle=beer", 3]}},
        {"where": {"aisle": ["beer", "food", None]}, "session_gap": pd.Timedelta("90min")},
        {"baskets": True, "item": "kind", "group": {"-x": ["Red"]}},
        {"period": "quarter", "label": "kind"},
    ],
    ids=str,
)
@pytest.mark.parametrize("is_saved", [False, True])
def test_each_printed_command_gives_the_rows_of_its_panel(run, options, is_saved):
    join = {"join": "products.csv", "join_on": {"sku": "code"}}
    database, _ = noted(tusq.read, "sales.csv", **join, **options)
    target = "Jam" if "item" in options else 4
    if is_saved:
        database.save("shop.tusq")
        database = tusq.read("shop.tusq", group={"sweet": [target]})
    report = tusq.report(database, "sweet" if is_saved else target, min_support=1)
    commands = [line[5:] for line in repr(report).splitlines() if line.startswith("tusq query")]
    start = "query shop.tusq --group sweet:" if is_saved else "query sales.csv --join products.csv"
    assert {command[: len(start)] for command in commands} == {start}
    answers = [pd.read_csv(io.StringIO(run(f"{each} --format csv")[1])) for each in commands]
    assert [each["utility"].tolist() for each in answers if len(each)] == [
        [pattern.utility for pattern in panel] for panel in report.panels.values() if panel
    ]


def test_a_saved_database_still_says_how_it_was_read(run):
    flags = "--where 'revenue>=2' --group drink:1 --group drink:aisle=wine --session-gap 1d"
    assert run(f"save {JOINED} {flags} -o shop.tusq")[2].endswith("6 sequences and 3 items.\n")
    assert run("save shop.tusq --period day -o days.tusq")[0] == 0
    database = tusq.read("days.tusq")
    assert reading_in_force(database._store.origin.all_options) == [
        "joined with products.csv",
        "the key of the join is sku=code",
        "only rows where revenue>=2",
        "drink is 1 or aisle=wine",
        "a pause of more than 1d starts a new session",
        "each day is one visit",
    ]
    assert "days.tusq: 6 sessions" in repr(tusq.report(database, "drink"))
    assert "  only rows where revenue>=2\n" in run("info days.tusq")[1]


@pytest.mark.parametrize("name", ["sales.csv", "products.csv"])
def test_save_replaces_no_file_that_it_read(run, tmp_path, name):
    before = (tmp_path / name).read_text()
    assert run(f"save {JOINED} -o {name}")[0] == 2
    database, _ = noted(
        tusq.read, "sales.csv", join="products.csv", join_on="sku=code", session_gap="1d"
    )
    with pytest.raises(tusq.InputError, match=name):
        database.save(name)
    assert (tmp_path / name).read_text() == before


def test_a_shared_description_gives_the_group_to_type(run):
    command = f"query {JOINED} --label kind --target 'ale: pale' --top-k 1 --max-length 1"
    status, _, said = run(command)
    flag = said[said.index("--group") : said.index(" (group=")]
    assert (status, flag) == (2, """--group '"ale: pale":ale: pale'""")
    assert run(f"{command} {flag} --format csv")[1].splitlines()[1].startswith("ale: pale,9,3")


def test_the_last_of_two_targets_counts_and_a_note_offers_a_group(run):
    _, answer, said = run("query sales.csv --target 1 --target=3 --top-k 1")
    assert answer == run("query sales.csv --target 3 --top-k 1")[1]
    assert "write --group any:1 --group any:3 --target any" in said
