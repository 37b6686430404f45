"""Following ``-o`` and ``--format``, and keeping outputs apart from inputs."""

import os
import sys
from argparse import Namespace
from collections.abc import Collection
from contextlib import suppress

from tusq.cli.arguments import given
from tusq.cli.console import data_source, emit
from tusq.errors import InputError
from tusq.io.base.options import TableOptions
from tusq.io.open.inputs import find_inputs
from tusq.output.atomic import checked_path, refuse_input
from tusq.output.destination import Chunks, choose_format, save

Destination = tuple[str | None, str]


def _is_one_file(first: str | int, second: str) -> bool:
    with suppress(OSError, ValueError):
        if isinstance(first, str) and not os.path.exists(first):
            paths = [os.path.realpath(each) for each in (first, second)]
            return len({each if sys.platform == "linux" else each.lower() for each in paths}) == 1
        status = os.stat(first)
        return os.path.isfile(second) and status.st_ino != 0 and os.path.samefile(first, second)
    return False


def refuse_overwrites(arguments: Namespace) -> None:
    """Fails if an output of the command is one of its inputs, or its other output."""
    if not hasattr(arguments, "data"):
        return
    inputs = find_inputs(data_source(arguments), given(arguments, TableOptions))
    answer: str | int = getattr(arguments, "output", None) or "-"
    if answer == "-":
        try:
            answer = sys.stdout.fileno()
        except (AttributeError, OSError, ValueError):  # it is no file
            answer = -1
        refuse_input(answer, "to standard output", inputs)
    else:
        answer = os.path.expanduser(str(answer))
        refuse_input(answer, repr(answer), inputs)
    if plot := os.path.expanduser(getattr(arguments, "plot", None) or ""):
        refuse_input(plot, repr(plot), inputs)
        if _is_one_file(answer, plot):
            raise InputError(f"the answer and the plot would both go to {plot!r}. Name two files")


def destination(arguments: Namespace, formats: Collection[str]) -> Destination:
    """The path, or None for standard output, and the format. It fails before any work is done."""
    # `refuse_overwrites` has compared it with the inputs.
    path = None if arguments.output in (None, "-") else checked_path(arguments.output, ())
    return path, choose_format(path, arguments.format, formats)


def deliver(chunks: Chunks, path: str | None) -> bool:
    """False if the reader of standard output left early."""
    if path is None:
        return emit(chunks)
    save(chunks, path)
    return True
