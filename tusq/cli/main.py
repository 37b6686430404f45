"""Runs a command, and turns every way that it can end into an exit status and one message."""

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from tusq.cli.arguments import build_parser
from tusq.cli.console import BAD_INPUT, DONE, INTERRUPTED, LIMIT_REACHED, say
from tusq.errors import DataWarning, SearchLimitError, TusqError


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"tusq: note: {message}")


def _silence_output() -> None:
    """Python flushes standard output again as it exits, which would fail again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(argv: Sequence[str] | None) -> int:
    arguments = build_parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = _show_warning
        status: int = importlib.import_module(f"tusq.cli.commands.{arguments.command}").run(
            arguments
        )
    sys.stdout.flush()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Piped results are data, so they are UTF-8 whatever the locale.
        sys.stdout.reconfigure(
            encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace"
        )
    try:
        return _run(argv)
    except KeyboardInterrupt:
        status, message = INTERRUPTED, "interrupted"
    except BrokenPipeError:
        _silence_output()
        return DONE
    except SearchLimitError as error:
        status, message = LIMIT_REACHED, str(error)
    except MemoryError:
        status = LIMIT_REACHED
        message = "out of memory. Try less data, a higher threshold, --top-k or fewer --threads"
    except TusqError as error:
        status, message = BAD_INPUT, f"error: {error}"
    except OSError as error:
        status = BAD_INPUT
        message = f"error: cannot write {error.filename or 'the output'}: {error.strerror or error}"
        if error.filename is None and sys.stdout is sys.__stdout__:
            _silence_output()
    say(f"tusq: {message}")
    return status


def run_and_exit() -> NoReturn:
    """The program. After a stop it leaves at once, without waiting for the work to wind down."""
    status = main()
    if status in (INTERRUPTED, LIMIT_REACHED):
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)
