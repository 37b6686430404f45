"""Reading a stream piece by piece, so that Ctrl-C ends any wait for the next piece.

A signal that comes just before a read begins does not interrupt it, and Python acts on it only
when the read returns. So a pipe or a terminal is read only once it has something to give, and is
waited for in short steps.
"""

import io
import select
import time
from collections.abc import Iterator
from typing import Any

from tusq.watch import POLL_SECONDS

CHUNK_BYTES = 1 << 20
_MOST_BYTES_A_CHARACTER = 8  # a Windows line break in UTF-32


def _pipe_under(stream: Any) -> int | None:
    """The descriptor of a pipe or terminal, if the stream ends only when that does.

    Other streams with a descriptor, such as an HTTP response, may end while it stays silent.
    """
    if type(stream) is io.TextIOWrapper and type(stream.buffer) is io.BufferedReader:
        stream = stream.buffer
    if type(stream) is io.BufferedReader:
        stream = stream.raw
    if type(stream) is not io.FileIO or stream.seekable() or not stream.readable():
        return None
    return stream.fileno() if hasattr(select, "poll") else None


def _read_when_ready(stream: Any, pipe: int) -> bytes | str | None:
    """Takes no more from the pipe than it has to give."""
    poller = select.poll()
    poller.register(pipe, select.POLLIN)
    while not poller.poll(POLL_SECONDS * 1000):
        pass
    if not isinstance(stream, io.TextIOWrapper):
        chunk: bytes | None = getattr(stream, "read1", stream.read)(CHUNK_BYTES)
        return chunk
    if stream.isatty():  # it gives whole lines, and tells its end only once
        return stream.readline(CHUNK_BYTES)
    n_bytes = len(stream.buffer.peek())
    return stream.read(max(1, n_bytes // _MOST_BYTES_A_CHARACTER) if n_bytes else -1)


def _read_some(stream: Any) -> bytes | str | None:
    """One wait at most: a signal that comes between two waits of one call goes unheard."""
    if isinstance(stream, io.BufferedReader):
        return stream.read1(CHUNK_BYTES) or stream.read(1)  # only `read` tells "not yet" from EOF
    if isinstance(stream, io.TextIOWrapper) and not stream.seekable():
        return stream.readline(CHUNK_BYTES)
    chunk: bytes | str | None = stream.read(CHUNK_BYTES)
    return chunk


def chunks(stream: Any) -> Iterator[bytes]:
    """All that the stream has left. Text comes as UTF-8."""
    pipe = _pipe_under(stream)
    while True:
        chunk = _read_some(stream) if pipe is None else _read_when_ready(stream, pipe)
        if chunk is None:  # a non-blocking stream that has nothing yet
            time.sleep(0.005)
        elif chunk:
            yield chunk.encode("utf-8", "replace") if isinstance(chunk, str) else chunk
        else:
            return
