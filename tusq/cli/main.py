"""Runs a command, and turns every way that it can end into an exit status and one message."""

import gc
import importlib
import io
import os
import sys
import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import NoReturn

from tusq.cli.arguments import build_parser
from tusq.cli.console import (
    CRASHED,
    DONE,
    FAILURES,
    INTERRUPTED,
    LIMIT_REACHED,
    check_standard_output,
    emit,
    flush_or_discard,
    report_failure,
    say,
)
from tusq.cli.delivery import refuse_overwrites
from tusq.errors import DataWarning, shown, warn

# Loaded now, since there may be no room for it when it is needed.
resource = importlib.import_module("resource") if os.name == "posix" else None


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"tusq: note: {message}")


def _parse_arguments(words: Sequence[str]) -> Namespace:
    """What argparse prints goes through `emit` and `say`, which cope with closed streams."""
    parser, help_text, usage_error = build_parser(words), io.StringIO(), io.StringIO()
    try:
        with redirect_stdout(help_text), redirect_stderr(usage_error):
            return parser.parse_args(words)
    finally:
        if help_text.tell():
            emit([help_text.getvalue()])
        for line in usage_error.getvalue().splitlines():
            say(line)


def _prints_its_answer(arguments: Namespace) -> bool:
    return getattr(arguments, "output", None) in (None, "-") and not hasattr(arguments, "shop")


def _note_repeated_target(words: Sequence[str]) -> None:
    if sum(word.partition("=")[0] == "--target" for word in words) < 2:
        return
    import shlex

    parser = ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--target", action="append", default=[])
    targets = [str(each) for each in parser.parse_known_args(words)[0].target]
    if len(set(targets)) > 1:
        flags = " ".join(f"--group {shlex.quote(f'any:{each}')}" for each in dict.fromkeys(targets))
        warn(
            f"only the last --target counts, which is {shown(targets[-1])}. To ask about any of "
            f"them, write {flags} --target any. For all of them at once, write "
            f"--target {shlex.quote(' + '.join(targets))}"
        )


def _run(words: Sequence[str]) -> int:
    arguments = _parse_arguments(words)
    if _prints_its_answer(arguments):
        check_standard_output()
    refuse_overwrites(arguments)
    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = _show_warning
        _note_repeated_target(words)
        status: int = arguments.run(arguments)
    return status


def _is_out_of_memory(error: ImportError) -> bool:
    """Whether a compiled module, loaded on first use, ran into a cap on memory."""
    if resource is None or "failed to map segment" not in str(error):
        return False
    # With no cap, the same words mean a folder from which nothing may be run.
    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return any(cap != resource.RLIM_INFINITY for cap in caps)


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.closed:
        # Piped results are data, so they are UTF-8 whatever the locale.
        sys.stdout.reconfigure(
            encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace"
        )
    status = DONE
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
    except FAILURES as error:
        # A command with more to do than one output sees to a closed pipe itself.
        if not isinstance(error, BrokenPipeError) or hasattr(error, "partial"):
            status = report_failure(error)
    except ImportError as error:
        if not _is_out_of_memory(error):
            raise
        status = report_failure(MemoryError())
    finally:
        if status != INTERRUPTED:  # it could wait on the very reader that the user gave up on
            flush_or_discard(sys.stdout)
        flush_or_discard(sys.stderr)
    return status


def run_and_exit() -> NoReturn:
    """Ends the process. After a stop it does not wait for the work to wind down."""
    try:
        status = main()
    except SystemExit as ending:
        if isinstance(ending.code, int) and ending.code > 128:  # a signal's
            os._exit(ending.code)
        raise
    except Exception:
        sys.excepthook(*sys.exc_info())
        flush_or_discard(sys.stderr)
        status = CRASHED  # Python's own status, 1, would say that the backends differ
    if status in (INTERRUPTED, LIMIT_REACHED):
        os._exit(status)
    gc.freeze()  # spares the collections that Python makes as it exits
    sys.exit(status)
