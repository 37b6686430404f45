"""Streams that keep their reader waiting."""

import _thread
import io
import os
import signal
import socket
import subprocess
import sys
import threading
from subprocess import PIPE

import pytest

import tusq
from tusq.io.base.options import Reading
from tusq.io.open.source import fetch

pytestmark = pytest.mark.skipif(os.name != "posix", reason="POSIX pipes, terminals and signals")

SPMF = b"1[5] -1 2[3] -1 -2\n"
each_layer = pytest.mark.parametrize(
    "mode",
    [{"mode": "rb", "buffering": 0}, {"mode": "rb"}, {"encoding": "utf-8"}],
    ids=["raw", "buffered", "text"],
)


@each_layer
@pytest.mark.parametrize("is_blocking", [True, False])
def test_a_pipe_that_has_nothing_yet_has_not_ended(mode, is_blocking):
    source, sink = os.pipe()
    os.set_blocking(source, is_blocking)
    os.write(sink, SPMF + SPMF[:7])
    later = threading.Timer(0.1, lambda: (os.write(sink, SPMF[7:]), os.close(sink)))
    later.start()
    with open(source, **mode) as stream:
        assert len(tusq.read(stream)) == 2
    later.join()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-32-le"])
def test_text_goes_on_from_where_its_owner_left_it(encoding):
    lines = "".join(f"café {number} \N{SHORTCAKE}\n" for number in range(5000))
    source, sink = os.pipe()

    def write():
        with open(sink, "w", encoding=encoding, newline="\r\n") as stream:
            stream.write("a title\n" + lines)

    writer = threading.Thread(target=write)
    writer.start()
    with open(source, encoding=encoding) as stream:
        stream.readline()
        assert fetch(stream, Reading())[0].data.decode() == lines
    writer.join()


@each_layer
def test_one_ctrl_d_ends_a_terminal(mode):
    keyboard, terminal = os.openpty()
    os.write(keyboard, SPMF + b"\x04" + SPMF + b"\x04\x04")
    with open(terminal, **mode) as stream:
        assert len(tusq.read(stream)) == 1
    os.close(keyboard)


def test_a_stream_may_end_while_its_descriptor_stays_silent():
    class Response(io.BytesIO):
        def fileno(self):
            return ours.fileno()

        def seekable(self):
            return False

    ours, theirs = socket.socketpair()
    with ours, theirs:
        assert len(tusq.read(io.BufferedReader(Response(SPMF)))) == 1


@each_layer
@pytest.mark.parametrize("so_far", [b"", SPMF * 2], ids=["none", "lines"])
def test_a_ctrl_c_that_missed_the_read_ends_the_wait_too(mode, so_far):
    """`interrupt_main` wakes no read, just as a signal that came a moment before it."""
    source, sink = os.pipe()
    os.write(sink, so_far)
    heard, gave_up = threading.Event(), threading.Event()

    def interrupt():
        _thread.interrupt_main()
        if not heard.wait(10):
            gave_up.set()
        os.close(sink)

    user = threading.Timer(0.1, interrupt)
    with open(source, **mode) as stream, pytest.raises(KeyboardInterrupt):
        user.start()
        fetch(stream, Reading())
    heard.set()
    user.join()
    assert not gave_up.is_set()


@pytest.mark.parametrize("source", ["sys.stdin.buffer", "sys.stdin", "'/dev/stdin'"])
def test_ctrl_c_ends_the_wait_and_leaves_the_stream_to_its_owner(source):
    code = f"""
import sys, tusq
try:
    tusq.read({source})
except KeyboardInterrupt:
    import threading
    print(threading.active_count())
"""
    command = [sys.executable, "-c", code]
    with subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE) as process:
        process.stdin.write(SPMF * 10_000)  # more than a pipe holds, so it is reading
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert (process.wait(60), process.stdout.read(), process.stderr.read()) == (0, b"1\n", b"")
