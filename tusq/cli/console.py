"""What the commands share: exit statuses, the standard streams, and reading the data."""

import errno
import os
import sys
from argparse import Namespace
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from typing import Any, TextIO

from tusq.cli.arguments import given
from tusq.data.labels import printable
from tusq.database import Database
from tusq.errors import InputError, SearchLimitError, TusqError
from tusq.io.base.options import TableOptions
from tusq.output.atomic import is_open_to_write
from tusq.output.progress_bar import above_the_bars, waiting
from tusq.parsing.options import Options
from tusq.read import read

DONE, BACKENDS_DIFFER, BAD_INPUT, LIMIT_REACHED, CRASHED, INTERRUPTED = 0, 1, 2, 3, 70, 130

# What can end a command without being a fault of tusq's.
FAILURES = (KeyboardInterrupt, MemoryError, TusqError, OSError)


def flush_or_discard(stream: TextIO | None) -> None:
    """Python flushes again as it exits, and a failure then would replace the exit status."""
    if stream is None or stream.closed:
        return
    try:
        stream.flush()
    except OSError:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def say(message: str) -> None:
    """A line for people. If it cannot be written, the command goes on without it."""
    if sys.stderr is not None:
        with suppress(OSError, ValueError), above_the_bars():
            # Escaping needs memory, and this may be the news that there is none.
            line = message if message.isprintable() else printable(message)
            print(line, file=sys.stderr, flush=True)


def check_standard_output() -> None:
    stream = sys.stdout
    if stream is None or stream.closed or (stream is sys.__stdout__ and not is_open_to_write(1)):
        raise InputError("cannot write the output: standard output is closed")


def _is_closed_pipe(error: OSError) -> bool:
    # Windows may call it an invalid argument: https://github.com/python/cpython/issues/79935
    is_invalid = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or is_invalid


def emit(chunks: Iterable[str | bytes]) -> bool:
    """Writes to standard output. False if its reader left early, which is no error."""
    check_standard_output()
    try:
        for chunk in chunks:
            if isinstance(chunk, str):
                sys.stdout.write(chunk)
            else:
                sys.stdout.buffer.write(chunk)
        sys.stdout.flush()
    except OSError as error:
        if _is_closed_pipe(error):
            return False
        raise
    return True


def report_failure(error: BaseException) -> int:
    """Says in one line what one of the FAILURES means, and returns its exit status."""
    status = BAD_INPUT
    if isinstance(error, KeyboardInterrupt):
        status, message = INTERRUPTED, "interrupted"
    elif isinstance(error, SearchLimitError):
        status, message = LIMIT_REACHED, str(error)
    elif isinstance(error, MemoryError):
        status = LIMIT_REACHED
        advice = ["Try less data, a higher threshold, --top-k or fewer --threads"]
        message = f"out of memory. {getattr(error, '__notes__', advice)[-1]}"
    elif isinstance(error, TusqError) or not isinstance(error, OSError):
        message = f"error: {error}"
    elif hasattr(error, "partial"):
        message = f"error: the search failed: {error}"
    else:
        message = f"error: cannot write {error.filename or 'the output'}: {error.strerror or error}"
    say(f"tusq: {message}")
    return status


def _shows_progress(arguments: Namespace) -> bool:
    is_terminal = sys.stderr is not None and not sys.stderr.closed and sys.stderr.isatty()
    return bool(getattr(arguments, "progress", is_terminal))


def data_source(arguments: Namespace) -> Any:
    names = [arguments.data] if isinstance(arguments.data, str) else arguments.data
    if "-" in names and sys.stdin is None:
        raise InputError("cannot read the data: standard input is closed")
    sources = [sys.stdin.buffer if name == "-" else name for name in names]
    return sources[0] if len(sources) == 1 else sources


def read_data(arguments: Namespace) -> Database:
    with waiting("reading") if _shows_progress(arguments) else nullcontext():
        return read(data_source(arguments), **given(arguments, TableOptions))


def query_options(arguments: Namespace) -> dict[str, Any]:
    target = getattr(arguments, "target", None)
    return {"target": target, "progress": _shows_progress(arguments), **given(arguments, Options)}
