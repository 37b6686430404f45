"""An error ends with a whole command, which works."""

import shlex

import pytest

from tables import csv
from tusq.cli.main import main


@pytest.mark.parametrize(
    ("rows", "given", "added"),
    [
        (
            "at,pay,card,money,it's | 2024-01-05,c,K1,3.5,tea | 2024-01-06,c,K1,2.5,jam",
            "--where pay=c",
            '--where pay=c --sequence card --item "it\'s" --utility money',
        ),
        ("user,page | u,home | u,pay", "", "--row-order"),
        ("7,1,5 | 7,2,3", "--no-header", "--no-header --sequence 1 --order 2 --item 3"),
        ("user_id,client_id,day,sku | u,1,1,a | u,2,1,a", "", "--sequence user_id"),
        ("tid,tea,jam | 1,0,1 | 2,1,1", "", "--baskets"),
        ("user,date,sku | u,01/02/2024,a | u,02/01/2024,b", "", "--dayfirst"),
        ("user;day;sku;sales | u;1;a;1,234", "", "--decimal ,"),
        ("user,day,sku,qty | u,1,a,2 | u,2,a,-1", "", "--negative net"),
        ("user,day,sku,profit | u,1,a,-1", "--no-segment", "--no-segment --negative keep"),
        (
            "user,day,sku,qty,price | u,1,a,1,2 | u,2,a,$(id),2 | u,3,a,1,tbd | u,4,a,1,tbd",
            "",
            "--where 'qty!=$(id)' --where price!=tbd",
        ),
    ],
)
def test_the_command_in_an_error_works(rows, given, added, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my sales.csv").write_text(csv(rows))
    assert main(["info", "my sales.csv", *given.split()]) == 2
    command = shlex.split(capsys.readouterr().err.rpartition("Try: ")[2])
    assert command[:3] == ["tusq", "info", "my sales.csv"]
    assert sorted(command[3:]) == sorted(shlex.split(added))
    assert main(command[1:]) == 0


def test_one_error_counts_the_bad_cells_of_every_column(tmp_path, capsys):
    rows = "user,date,sku,sales | u,2024-01-05,a,1 | u,soon,a,x | u,2024-01-06,a,y | u,later,a,x"
    (path := tmp_path / "sales.csv").write_text(csv(rows))
    assert main(["info", str(path)]) == 2
    said = capsys.readouterr().err
    assert "'soon' in column 'date' (2 rows in all, with 'later')" in said
    assert "'x' in column 'sales' (3 rows in all, with 'y')" in said
