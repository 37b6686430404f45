import gzip
import io

import pytest

import tusq
from tusq.data import limits
from tusq.io.sequences import spmf

CLEAN = "1[5] 3[2] -1 0[7] -1 -2  SUtility:14\n3[1] -1 -2  SUtility:1\n"
EXPECTED = tusq.Database.from_sequences([[{1: 5, 3: 2}, {0: 7}], [{3: 1}]])


@pytest.fixture(autouse=True)
def each_scanner(backend, monkeypatch):
    monkeypatch.setenv("TUSQ_BACKEND", backend)


def read(data, **options):
    return tusq.read(io.BytesIO(data if isinstance(data, bytes) else data.encode()), **options)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.strip(),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \n\n \t"),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace("-1 -2", "-2"),
        CLEAN.replace("SUtility:", "sutility: "),
        CLEAN.replace("1[5] 3[2]", "3[2.0] 001[5e0]"),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        "# 注释, a; b\n% note\n@CONVERTED_FROM_TEXT\n".encode() + CLEAN.encode(),
        gzip.compress(CLEAN.encode()),
        b"".join(line.encode("utf-8-sig") for line in CLEAN.splitlines(keepends=True)),
        CLEAN.replace("SUtility:14", "NSUtility:14 SUtility:14"),
    ],
)
def test_other_spellings_read_the_same(data):
    assert read(data) == EXPECTED


def test_a_path_or_a_text_stream(tmp_path):
    (tmp_path / "data").write_text(CLEAN)
    assert tusq.read_spmf(tmp_path / "data") == tusq.read_spmf(io.StringIO(CLEAN)) == EXPECTED


def test_a_long_first_itemset():
    with pytest.warns(tusq.DataWarning, match="counts 1"):
        assert read("\t".join(map(str, range(20_000))) + "\t-2").utility == 20_000


def test_decimals_and_the_largest_id_are_exact():
    database = read("9223372036854775807[0.1] -1 2[12345678.123456789] -1 -2")
    assert database.items == (2, 2**63 - 1)
    assert database._store.sequences.utilities.tolist() == [100000000, 12345678123456789]


@pytest.mark.parametrize(
    ("text", "words", "utility"),
    [
        ("2[1] 1[2] 2[3] -1 -2", "summed 1 repeat", 6),
        ("1[2] -1 -2 SUtility:3\n1[2] -1 -2 SUtility:2", "SUtility.*1 line$", 4),
        ("1[2](0.7) 2[1](0.1) -1 -2", "ignored 2 annotations", 3),
        ("1 2 -1 1 -1 -2", "each of the 3 occurrences counts 1", 3),
        ("1[2] -1 2[1] -1\n1[4] -1\n", "found no -2", 7),
        ("85123A[2] 71053[1] -1 -2\n7[1] 8[1] -1 85123A[4] -1 -2", "all items as text.*line 1", 9),
        ("-2\n1[2] -1 -2", "skipped 1 sequence", 2),
    ],
)
def test_what_is_mended_is_reported_once(text, words, utility):
    with pytest.warns(tusq.DataWarning, match=words) as caught:
        assert read(text).utility == utility
    assert len(caught) == 1


@pytest.mark.parametrize(
    "word", ["tea", "café", "牛奶", "/cart?id=1,2", "85123A", "-x", "<s>", "a;b", "123-4", "page:1"]
)
def test_items_may_be_words(word):
    database = read(f"{word}[2] bun[0.5] -1 jam[1] -1 -2 SUtility:3.5\nbun[3] -1 -2")
    expected = [[{word: 2, "bun": 0.5}, {"jam": 1}], [{"bun": 3}]]
    assert database == tusq.Database.from_sequences(expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tea[1] -1 jam -1 -2", "item jam has no utility"),
        ("tea[1 -1 -2", "'tea\\[1' is not a q-item"),
        ("tea[1] -1 1.5[2] -1 -2", "not a q-item"),
        ("<0> tea[1] -1 -2", "another SPMF format"),
        ("tea[1] -1 jam[2] -1", "does not end with -2"),
    ],
)
def test_a_bad_line_among_words(line, words):
    with pytest.raises(tusq.InputError, match=f"line 2: .*{words}"):
        read(f"tea[1] -1 bun[2] -1 -2\n{line}\n")


@pytest.mark.parametrize(
    "totals", ["SUtility:-3", "NSUtility:2 SUtility:-3", "SUtility:-3 NSUtility:2", "SUtility:2"]
)
def test_losses_are_kept_and_a_signed_total_is_no_news(totals):
    database = read(f"1[2] 2[-5] -1 -2 {totals}\n1[4] -1 -2 SUtility:4", negative="keep")
    assert database.utility == 1
    assert database == tusq.Database.from_sequences([[{1: 2, 2: -5}], [{1: 4}]], negative="keep")


def test_a_wrong_signed_total_is_reported():
    with pytest.warns(tusq.DataWarning, match="SUtility.*1 line"):
        read("1[2] 2[-5] -1 -2 SUtility:3", negative="keep")


def test_returned_quantities_are_netted():
    text, prices = "1[3] 2[1] -1 1[-2] -1 2[-1] -1 -2 SUtility:1", {1: 10, 2: 7}
    with pytest.warns(tusq.DataWarning, match="netted 2 returns") as caught:
        database = tusq.read_spmf(io.StringIO(text), prices=prices, negative="net")
    assert (database, len(caught)) == (tusq.Database.from_sequences([[{1: 10}]]), 1)
    with pytest.raises(tusq.InputError, match="no quantities.*prices="):
        read(text, negative="net")


def test_item_headers_give_labels_and_their_numbers_still_work():
    database = read("@ITEM=1=log in\n@ITEM=-1=|\n1[2] -1 2[1] -1 -2", prices={1: 3, 2: 1})
    assert database.items == (2, "log in")
    for pattern in ("1 -1 2", "log in -> 2"):
        assert [each.utility for each in tusq.explain(database, pattern)] == [7]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("1[5] -1 x[2] -1 -2", "'x\\[2\\]' is not a q-item"),
        ("1[5 -1 -2", "not a q-item"),
        ("1[nan] -1 -2", "not a q-item"),
        ("1[5] -3 -2", "not a q-item"),
        ("1[5]\0 -1 -2", "not a q-item"),
        ("1[5] -1 2[3] -1", "does not end with -2"),
        ("1[5] -1 -2 2[3] -1 -2", "follows the closing -2"),
        ("1[5] 2 -1 -2", "item 2 has no utility"),
        ("<0> 1(2) -1 -2", "another SPMF format"),
        ("1 2:7:3 4", "another SPMF format"),
        ("1[-5] -1 -2", 'negative="drop"'),
        ("9223372036854775808[1] -1 -2", "over 2\\^63 - 1"),
        ("1[9223372036854775808] -1 -2", "64-bit"),
        ("1[9223372036854775807] -1 -2", "64-bit"),
        ("1[1e9999] -1 -2", "64-bit"),
        (f"1[{'9' * 5000}] -1 -2", "64-bit"),
    ],
    ids=lambda value: value[:30].replace("\0", ""),
)
def test_a_bad_line_is_named_with_its_cause(line, words, monkeypatch):
    monkeypatch.setattr(spmf, "BLOCK_BYTES", 10)
    with pytest.raises(tusq.InputError, match=f"line 4: .*{words}"):
        read(f"# note\n{CLEAN}{line}\n{CLEAN}")


@pytest.mark.parametrize(
    "table",
    [
        "1:2.5\n3:1\n",
        "1 2.5\r\n3 1",
        "item,price\n1,$2.50\n3,1",
        "1;2,5\n3;1\n",
        "# x\n1 = 2.5\n3\t1",
        "Price list\n\nUnit price,Note,SKU\nEUR,,\n2.5,,1\n1,new,3\n",
        "sep=;\nitem;price\n1;２,５\n3;1\n7;1\u00a0200,5\n",
    ],
)
def test_a_price_table(table):
    assert read("1[2] 3[1] -2", prices=io.StringIO(table)).utility == 6


def test_a_price_is_found_however_its_accent_is_composed():
    assert read("@ITEM=1=caf\u00e9\n1[2] -2", prices={"cafe\u0301": 3}).utility == 6


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("1:2\n", "line 1: item 3 has no price"),
        ("1:2\n3:x\n", "line 2: the price 'x' is not a number"),
        ("1:2\n3:1\n1:4\n", "line 3: .*another price"),
        ("item,price\n1,2,5\n3,1\n", "line 2: expected an item and its price"),
        ("1;1,234\n3;1\n", "line 1: .*thousands or decimals"),
    ],
)
def test_a_bad_price_table(table, words):
    with pytest.raises(tusq.InputError, match=words):
        read("1[2] 3[1] -2", prices=io.StringIO(table))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "no sequences"),
        (gzip.compress(CLEAN.encode())[:-6], "cut-off gzip"),
    ],
)
def test_a_bad_file(data, words):
    with pytest.raises(tusq.InputError, match=words):
        read(data)


def test_a_missing_file_and_an_option_for_tables(tmp_path):
    with pytest.raises(tusq.InputError, match="cannot read .*nothing.txt"):
        tusq.read(tmp_path / "nothing.txt")
    with pytest.raises(tusq.InputError, match="period is for tables"):
        read(CLEAN, period="day")


def test_an_endless_stream_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_INPUT_BYTES", 1 << 22)

    class Endless:
        def read(self, size):
            return b"1[1] " * (size // 5)

    with pytest.raises(tusq.InputError, match="is over 0 GiB"):
        tusq.read(Endless())


def test_prices_may_be_any_table():
    import pandas as pd

    data = pd.DataFrame({"sku": [1, 3], "name": ["a", "b"], "price": [2.5, 1]}).to_parquet()
    assert read("1[2] 3[1] -2", prices=io.BytesIO(data)).utility == 6
