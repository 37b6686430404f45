"""What the query command writes, and how it exits, when its search does not finish."""

import json
import subprocess
import sys

import pytest

import tusq
from tusq.cli.main import main
from tusq.runner.run import QueryRun

QUERY = ["query", "data", "--min-utility=16", "--format=spmf", "--stats"]
ANSWER = "8 -1 9 -1 #UTIL: 16\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_text("8[5] -1 9[3] 10[1] -1 -2\n8[2] -1 9[6] -1 -2\n")


@pytest.fixture
def end_with(monkeypatch):
    """Makes the search fail once it has found its patterns."""
    search = QueryRun.search

    def arrange(error):
        def failing(run):
            search(run)
            raise error

        monkeypatch.setattr(QueryRun, "search", failing)

    return arrange


@pytest.mark.parametrize("flags", [[], ["--partial"]])
@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyboardInterrupt(), 130, "tusq: interrupted"),
        (MemoryError(), 3, "out of memory"),
        (tusq.TusqError("the cluster keeps losing one job"), 2, "keeps losing"),
        (BrokenPipeError("the scheduler hung up"), 2, "the search failed: the scheduler hung up"),
    ],
)
def test_partial_writes_what_was_found_and_keeps_the_status(
    end_with, error, status, words, flags, capsys
):
    end_with(error)
    assert main(QUERY + flags) == status
    out, err = capsys.readouterr()
    *_, message, figures = err.splitlines()
    assert out == (ANSWER if flags else "")
    assert words in message
    assert json.loads(figures)["complete"] is False
    assert "incomplete" in err or not flags


def test_a_quick_answer_succeeds_and_is_not_called_complete(capsys):
    assert main([*QUERY, "--target=8", "--top-k=1", "--quick"]) == 0
    out, err = capsys.readouterr()
    assert (out, json.loads(err.splitlines()[-1])["complete"]) == (ANSWER, False)


def test_a_fault_is_not_hidden_by_partial(end_with, capsys):
    end_with(ZeroDivisionError())
    with pytest.raises(ZeroDivisionError):
        main([*QUERY, "--partial"])
    assert capsys.readouterr().out == ANSWER


def test_a_fault_does_not_exit_as_if_the_backends_differed():
    code = "from tusq.cli import main; main.build_parser = None; main.run_and_exit()"
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr.splitlines()[0]) == (
        70,
        "Traceback (most recent call last):",
    )
