"""Delimited text that looks a little like something else."""

import pytest

import tusq
from tables import read, read_noted, story

NUMBERED = {"header": False, "sequence": "1", "order": "2", "item": "3", "utility": "4"}


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("first", ["Name", "#", "@id"])
@pytest.mark.parametrize(
    "cell",
    [
        "plain",
        '"gift wrap: no\nfrom: mail\nat: door"',
        '"' + 'a ""b"" c\n' * 70 + '"',
        '"\n1 -1 2 -1 -2\n"',
    ],
    ids=["one line", "three lines", "many lines", "like SPMF"],
)
def test_rows_that_start_like_comments_and_run_over_lines(delimiter, first, cell):
    rows = [
        [first, "Email", "Created at", "Lineitem name", "Notes"],
        ["#1001", "ann@example.com", "2024-01-05", "green tea", cell],
        ["#1002", "ann@example.com", "2024-01-09", "mug", cell],
    ]
    assert story(read("".join(delimiter.join(row) + "\n" for row in rows))) == "green tea -> mug"


def test_a_table_with_unknown_headers_and_long_cells_is_no_list_of_sequences():
    data = "who,wen,what,why\n" + '#1,x,tea,"a b\nc d e\nb a\nc"\n' * 3
    with pytest.raises(tusq.InputError, match="cannot tell which column is the sequence"):
        read(data)


@pytest.mark.parametrize("body", ["1 -1 2 -1 -2\n1 -1 -2\n", "1 2\n1\n2 1 2\n"])
def test_a_comment_that_names_columns_makes_no_table(body):
    assert story(read(f"# sequence, time, item\n{body}")) == "1 -> 2"


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (" u 1 a\t 3\n u 2 b  4\n", NUMBERED),
        (" u 1 a 3\n u 2\tb  4\n", NUMBERED),
        ("u 1 a\t3\nu 2 b\t4\n", NUMBERED | {"delimiter": " "}),
        ("u 1 a 3\t\nu 2 b 4\n", NUMBERED),
        ("user step sku\tutility\nu 1 a 3\nu 2 b 4\n", {}),
        ("user step sku utility\nu 1\ta 3\nu 2 b 4\n", {}),
    ],
)
def test_a_tab_among_blanks_is_a_blank(data, options):
    database = read(data, **options)
    assert (story(database), database.utility) == ("a -> b", 7)


def test_a_row_with_a_minus_one_is_no_spmf_text_if_the_options_say_so():
    assert read("7 1 5 -1\n7 2 6 4\n", negative="keep", **NUMBERED).utility == 3


def test_blanks_between_tabs_stay_in_their_cells():
    assert story(read("u\t1\ta x\t3\nu\t2\tb y\t4\n", **NUMBERED)) == "a x -> b y"


@pytest.mark.parametrize(
    ("data", "options"),
    [
        ("1 2 3 4\n1 3 5 9\n", NUMBERED),
        (
            "0,1,2,3\n0,1,2,4\n0,2,5,9\n",
            {"sequence": "0", "order": "1", "item": "2", "utility": "3"},
        ),
    ],
)
def test_a_row_that_spells_the_numbers_of_the_columns_is_data(data, options):
    database, notes = read_noted(data, **options)
    assert (database.utility, "repeat" in notes) == (13, False)


def test_short_rows_are_not_padded_without_bound():
    with pytest.raises(tusq.InputError, match="with its short rows padded, expands to over"):
        read("user,step,sku" + "," * 2000 + "\n" + "a,1,b\n" * 20_000)
