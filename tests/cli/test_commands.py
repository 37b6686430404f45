import json

import pytest

from tusq.cli.main import main

SPMF = "8[5] -1 9[3] 10[1] -1 -2\n8[2] -1 9[6] -1 -2\n7[1] -1 -2\n"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_text(SPMF)

    def running(command, *more):
        try:
            status = main([*command.split(), *more])
        except SystemExit as error:
            status = error.code
        return status, *capsys.readouterr()

    return running


def test_demo_gives_the_corrected_answer_and_working_next_steps(run):
    status, out, _ = run("demo")
    assert (status, [line.split()[1] for line in out.splitlines()[3:6]]) == (0, ["38", "32", "18"])
    steps = [line.split(maxsplit=1)[1] for line in out.splitlines() if line.startswith("  tusq")]
    assert [run(step)[0] for step in steps] == [0, 0, 0]


@pytest.mark.parametrize(
    "threshold", ["--min-ratio 0.9", "--min-ratio 90%", "--min-utility 16", "--top-k 1"]
)
def test_results_go_to_stdout_and_figures_last_on_stderr(run, threshold):
    status, out, err = run(f"query data {threshold} --format spmf --stats --target", "8 -1 9")
    assert (status, out) == (0, "8 -1 9 -1 #UTIL: 16\n")
    stats = json.loads(err.splitlines()[-1])
    assert (stats["sequences"], stats["utility"], stats["patterns"]) == (2, 17, 1)
    assert stats.keys() >= {"candidates", "seconds", "backend", "algorithm"}


def test_files_take_their_format_from_the_ending(run, tmp_path):
    assert run("query data --top-k 1 -o out.jsonl --plot out.png")[:2] == (0, "")
    assert json.loads((tmp_path / "out.jsonl").read_text())["pattern"] == [[8], [9]]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")


def test_an_empty_answer_succeeds_and_says_why(run):
    status, out, err = run("query data --target 8 --min-ratio 1")
    assert (status, out) == (0, "")
    assert "in 2 of 3 sequences" in err


def test_a_limit_exits_with_3_and_writes_only_on_request(run, tmp_path):
    (tmp_path / "out.txt").write_text("earlier")
    status, _, err = run("query data --min-utility 1 --max-results 2 -o out.txt")
    assert (status, (tmp_path / "out.txt").read_text()) == (3, "earlier")
    assert "incomplete" in err
    status, out, err = run("query data --min-utility 1 --max-results 2 --partial --format spmf")
    assert (status, len(out.splitlines())) == (3, 2)
    assert "incomplete" in err
    assert run("query data --min-utility 1 --max-results none")[0] == 0


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("", "required"),
        ("query data", "top_k"),
        ("query data --min-ratio 30", "write 0.3"),
        ("query data --min-ratio lots", "invalid ratio"),
        ("query data --min-ratio nan%", "above 0"),
        ("query data --top-k 0", "at least 1"),
        ("query data --top-k 1 --target 80", "Did you mean 8"),
        ("query missing --top-k 1", "cannot read missing"),
        ("query . --top-k 1", "cannot read"),
        ("query data --top-k 1 -o no/out.csv", "does not exist"),
        ("query data --top-k 1 --plot out.doc", "picture format"),
        ("explain data 8+", "item is missing"),
    ],
)
def test_bad_input_exits_with_2(run, command, words):
    status, out, err = run(command)
    assert (status, out) == (2, "")
    assert words in err


def test_compare_reports_agreement_or_exits_with_1(run, compiled, monkeypatch):
    status, out, _ = run("compare data --target 8 --top-k 3")
    assert status == 0
    assert "agree: the same 3 patterns" in out
    assert "speed-up" in out
    monkeypatch.setattr("tusq.engine.growth.Search.is_answer", lambda *_: False)
    assert run("compare data --target 8 --top-k 3 --algorithm tusq")[0] == 1


def test_explain(run):
    _, out, err = run("explain data", "8 -> 9")
    assert out.splitlines() == [
        "utility   share  itemsets  sequence",
        "      8  50.00%      1, 2  1",
        "      8  50.00%      1, 2  2",
    ]
    assert "worth 16 in 2 sequences" in err


def test_info_gives_the_papers_features_and_the_best_items(run):
    lines = run("info data")[1].splitlines()
    assert [line.split()[0] for line in lines[:6]] == ["3", "4", "1.67", "2", "1.20", "18"]
    assert lines[9].split() == ["9", "50.00%", "2", "9"]
