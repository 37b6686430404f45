import gzip

import pytest

import tusq
from tusq.cli.main import main


def saved(database, path):
    with pytest.warns(tusq.DataWarning, match="keeps no times") as notes:
        database.save(path)
    return str(notes[0].message)


def test_names_are_numbered_and_utilities_made_whole(tmp_path):
    db = tusq.Database.from_sequences([[{"tea": 2.5, "a\nb": 1}, {"tea": 0.25}], [{"tea": 3}]])
    assert "100 times the data's" in saved(db, tmp_path / "out.txt")
    assert (tmp_path / "out.txt").read_text().splitlines()[1:] == [
        "@ITEM=1=a\\nb",
        "@ITEM=2=tea",
        "1[100] 2[250] -1 2[25] -1 -2  SUtility:375",
        "2[300] -1 -2  SUtility:300",
    ]


def test_numbered_items_read_back_the_same_across_blocks(tmp_path):
    db = tusq.Database.from_sequences([[{7: n, 90: 1}, {n + 1: 2}] for n in range(5000)])
    assert "the data's own" in saved(db, tmp_path / "out.SPMF.gz")
    assert gzip.decompress((tmp_path / "out.SPMF.gz").read_bytes()).startswith(b"7[0] 90[1] -1")
    assert tusq.read(tmp_path / "out.SPMF.gz") == db


@pytest.mark.parametrize("item", [0, -1, 2**31])
def test_a_number_that_other_miners_cannot_take_is_named(item, tmp_path):
    note = saved(tusq.Database.from_sequences([[{item: 2**31}]]), tmp_path / "out.txt")
    assert "32-bit" in note
    assert f"@ITEM=1={item}\n1[" in (tmp_path / "out.txt").read_text()


def test_the_command_goes_by_the_ending(tmp_path, capsys):
    (tmp_path / "data").write_text("1[2] -1 -2\n")
    assert main(["save", str(tmp_path / "data"), "-o", str(tmp_path / "out.txt")]) == 0
    assert (tmp_path / "out.txt").read_text() == "1[2] -1 -2  SUtility:2\n"
    assert "keeps no times" in capsys.readouterr().err
