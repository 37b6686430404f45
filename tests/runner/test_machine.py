"""The default number of threads, on made-up machines."""

import subprocess
import sys
from types import SimpleNamespace

import pytest

import tusq
from samples import busy_database
from tusq.runner import machine, threads

MB = 2**20


@pytest.mark.parametrize(
    ("n_cpus", "spare", "asked", "n_threads"),
    [(64, 9000, None, 64), (1, 9000, None, 1), (64, 100, None, 5), (64, 0, None, 1), (1, 0, 9, 9)],
)
def test_by_default_it_takes_the_threads_that_cpus_and_memory_allow(
    compiled, n_cpus, spare, asked, n_threads, monkeypatch
):
    taken = []
    monkeypatch.setattr("loky.cpu_count", lambda: n_cpus)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=spare * MB))
    monkeypatch.setattr(machine, "bytes_per_thread", lambda problem: 10 * MB)
    monkeypatch.setattr(machine, "SMALL_BYTES", 0)
    monkeypatch.setattr(threads, "SLICE_SECONDS", 0)
    monkeypatch.setattr(threads.ThreadedSearch, "close", lambda it: taken.append(it.n_threads))
    database = busy_database(n_sequences=40)
    result = tusq.query(database, 1, min_ratio=0.08, threads=asked)
    assert taken[-1] == n_threads
    assert result == tusq.query(database, 1, min_ratio=0.08, threads=1)


def test_a_small_query_spares_the_slow_imports():
    program = (
        "import sys, tusq; tusq.query(tusq.Database.from_sequences([[['a'], ['b']]]), top_k=2);"
        "sys.exit(bool({'loky', 'psutil', 'tusq.measure.linking'} & sys.modules.keys()))"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not say")
def test_the_peak_memory_is_in_bytes():
    held = b"x" * (64 * MB)
    assert len(held) < machine.peak_memory() < 1000 * len(held)
