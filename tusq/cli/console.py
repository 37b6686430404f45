"""What the commands share: exit statuses, messages, and reading the data."""

import sys
from argparse import Namespace
from contextlib import nullcontext
from typing import Any

from tusq.cli.arguments import given
from tusq.data.labels import printable
from tusq.database import Database
from tusq.io.options import TableOptions
from tusq.output.progress_bar import waiting
from tusq.read import read
from tusq.runner.options import Options

DONE, BACKENDS_DIFFER, BAD_INPUT, LIMIT_REACHED, INTERRUPTED = 0, 1, 2, 3, 130


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def _shows_progress(arguments: Namespace) -> bool:
    return bool(getattr(arguments, "progress", sys.stderr.isatty()))


def read_data(arguments: Namespace) -> Database:
    source = sys.stdin.buffer if arguments.data == "-" else arguments.data
    with waiting("reading") if _shows_progress(arguments) else nullcontext():
        return read(source, **given(arguments, TableOptions))


def query_options(arguments: Namespace) -> dict[str, Any]:
    target = getattr(arguments, "target", None)
    return {"target": target, "progress": _shows_progress(arguments), **given(arguments, Options)}
