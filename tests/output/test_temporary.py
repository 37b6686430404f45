"""A signal during a command's write leaves no temporary file."""

import os
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="POSIX signals")

# The signal comes while the output's temporary file is open.
WRITE = """
import os, signal, sys
from tusq.__main__ import launch
number = getattr(signal, sys.argv.pop())
signal.signal(number, {handler})
os.fsync = lambda _: signal.raise_signal(number)
launch()
"""


def write_until(name, handler, folder):
    (folder / "out.csv").write_text("earlier")
    command = [sys.executable, "-P", "-c", WRITE.format(handler=handler)]
    status = subprocess.call([*command, "demo", "--shop", folder / "out.csv", name])
    return status, {path.name: path.read_bytes()[:7] for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_the_signal_ends_the_command_and_the_earlier_file_stays(name, tmp_path):
    expected = 128 + getattr(signal, name), {"out.csv": b"earlier"}
    assert write_until(name, "signal.SIG_DFL", tmp_path) == expected


def test_a_signal_that_is_ignored_as_under_nohup_lets_the_write_finish(tmp_path):
    assert write_until("SIGHUP", "signal.SIG_IGN", tmp_path) == (0, {"out.csv": b"date,cu"})
