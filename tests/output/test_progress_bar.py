import pickle
import subprocess
import sys
import threading
import time

import pytest

import tusq
from tusq.cli.console import say
from tusq.output import progress_bar


def screen(text):
    """The lines that a terminal shows in the end."""
    lines = []
    for written in text.split("\n"):
        line = ""
        for part in written.split("\r"):
            line = part + line[len(part) :]
        lines.append(line.rstrip())
    return lines


def test_a_long_proof_shows_the_kth_utility_and_the_way_out(capsys):
    with progress_bar.reporter(True) as report:
        report(tusq.Progress(0.1, 20, 500, 0.5, threshold=3))
        assert capsys.readouterr().err == ""
        report(tusq.Progress(0.2, 7, 900, 2.0))
        assert screen(capsys.readouterr().err)[-1].endswith("| 7 patterns, 2 s")
        report(tusq.Progress(0.3, 20, 900, 4.0, threshold=1248.35))
        shown = capsys.readouterr().err
    assert "k-th utility 1248.35, 4 s. Try --quick" in shown
    assert screen(shown + capsys.readouterr().err) == [""]


def test_a_threshold_survives_a_pickle():
    assert pickle.loads(pickle.dumps(tusq.Progress(1, 2, 3, 4, threshold=5))).threshold == 5


def test_a_note_gets_a_line_of_its_own(capsys, monkeypatch):
    monkeypatch.setattr(progress_bar, "BAR_DELAY_SECONDS", 0)
    shown = ""
    with progress_bar.waiting("reading a file"):
        for _ in range(3000):
            if "reading a file ..." in (shown := shown + capsys.readouterr().err):
                break
            time.sleep(0.01)
        say("a note")
        shown += capsys.readouterr().err
    assert screen(shown) == ["a note", "reading a file ..."]
    assert screen(shown + capsys.readouterr().err) == ["a note", ""]


def test_work_goes_on_where_no_thread_can_be_started(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with progress_bar.waiting("reading"), pytest.raises(RuntimeError):
        threading.Thread().start()


def test_a_bar_leaks_no_semaphore_under_spawn():
    code = """
import multiprocessing, os, tusq
from tusq.output.progress_bar import reporter
multiprocessing.set_start_method("spawn")
with reporter(True) as report:
    report(tusq.Progress(0.5, 1, 1, 2.0))
os._exit(0)
"""
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True).stderr.decode()
    assert "searching" in shown
    assert screen(shown) == [""]
