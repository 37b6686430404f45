"""A stream that is closed, full or no longer read changes neither the work nor the exit status."""

import errno
import json
import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tusq.cli.main import main
from tusq.output import progress_bar

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs pipes and /dev/full")

COMMANDS = [
    "demo",
    "info data",
    "explain data 8",
    "query data --top-k 1",
    "report data --target 8",
    "compare data --top-k 1",
]
CUT_SHORT = "query data --min-utility 1 --max-results 2"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, compiled):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_text("8[5] -1 9[3] 10[1] -1 -2\n8[2] -1 9[6] -1 -2\n")


@contextmanager
def broken(name, way):
    """Replaces that standard stream, and yields its descriptor."""
    stream = None
    if way == "unread":
        reading, writing = os.pipe()
        os.close(reading)
        stream = open(writing, "w")  # noqa: SIM115
    elif way == "full":
        stream = open("/dev/full", "w")  # noqa: SIM115
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, name, stream)
        yield stream and stream.fileno()
    if stream:
        stream.close()  # fails, as Python's exit would, if output is still waiting


def status_of(command):
    try:
        return main(command.split())
    except SystemExit as error:
        return error.code


@pytest.mark.parametrize("command", [*COMMANDS, "--help"])
def test_a_reader_that_leaves_is_no_error(command, capsys):
    with broken("stdout", "unread"):
        assert status_of(command) == 0
    assert "error" not in capsys.readouterr().err


@pytest.mark.parametrize("flags", ["", "-o /dev/fd/{}"])
def test_the_plot_the_figures_and_the_status_outlast_the_reader(flags, tmp_path, capsys):
    with broken("stdout", "unread") as pipe:
        assert status_of(f"{CUT_SHORT} --partial --plot p.svg --stats {flags.format(pipe)}") == 3
    assert (tmp_path / "p.svg").read_text().endswith("</svg>\n")
    *said, figures = capsys.readouterr().err.splitlines()
    assert "incomplete" in said[-1]
    assert json.loads(figures)["complete"] is False


def test_a_difference_outlasts_the_reader(monkeypatch):
    monkeypatch.setattr("tusq.engine.growth.Search.is_answer", lambda *_: False)
    with broken("stdout", "unread"):
        assert status_of("compare data --min-utility 1 --algorithm tusq") == 1


@pytest.mark.parametrize("way", ["closed", "full"])
@pytest.mark.parametrize("command", COMMANDS)
def test_an_answer_that_cannot_be_written_exits_with_2(command, way, capsys):
    with broken("stdout", way):
        assert status_of(command) == 2
    assert "cannot write the output" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["query data --top-k 1 -o out.csv", "demo --shop out.csv"])
def test_a_file_needs_no_standard_stream(command, tmp_path):
    with broken("stdin", "closed"), broken("stdout", "closed"), broken("stderr", "closed"):
        assert status_of(command) == 0
    assert (tmp_path / "out.csv").read_text().count("\n") >= 2


@pytest.mark.parametrize("way", ["closed", "full", "unread"])
@pytest.mark.parametrize(
    "command", [*COMMANDS[:-1], f"{CUT_SHORT} --partial --stats --progress", "info absent", "info"]
)
def test_without_standard_error_the_output_and_status_are_the_same(
    command, way, capsys, monkeypatch
):
    monkeypatch.setattr(progress_bar, "BAR_DELAY_SECONDS", 0)
    expected = status_of(command), capsys.readouterr().out
    with broken("stderr", way):
        assert (status_of(command), capsys.readouterr().out) == expected


def test_closed_standard_input_is_bad_input(capsys):
    with broken("stdin", "closed"):
        assert status_of("info -") == 2
    assert "standard input is closed" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "status", "log"),
    [
        ("-o /dev/stdout >>log 2>&-", 0, "earlier\n8 -1 9 -1 #UTIL: 16\n"),
        ("-o /dev/stdout <&- >&- 2>/dev/full", 2, "earlier\n"),
    ],
)
def test_a_shell_redirects_and_closes_the_programs_streams(flags, status, log, tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    line = f'PYTHONUNBUFFERED= "$0" -P -m tusq query data --top-k 1 {flags}'
    assert subprocess.call(["sh", "-c", line, sys.executable]) == status
    assert (tmp_path / "log").read_text() == log


@pytest.mark.parametrize(("platform", "status"), [("win32", 0), ("linux", 2)])
def test_an_invalid_argument_is_a_closed_pipe_only_on_windows(platform, status, monkeypatch):
    def write(_):
        monkeypatch.setattr(sys, "platform", platform)
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(sys.stdout, "write", write)
    assert status_of("info data") == status
