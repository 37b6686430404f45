"""``tusq query``: the patterns, as a table, a file or a plot."""

import json
import shutil
import sys
from argparse import Namespace
from contextlib import nullcontext
from dataclasses import asdict
from typing import Any

from tusq.cli.console import DONE, LIMIT_REACHED, query_options, read_data, say
from tusq.errors import SearchLimitError
from tusq.output.atomic import checked_path
from tusq.output.terminal import summary, table_chunks
from tusq.output.writers import WRITERS, choose_writer
from tusq.query import query
from tusq.result import Result


def _print(result: Result, format: str | None) -> None:
    patterns, context = result._patterns, result._context
    if format not in (None, "table"):
        sys.stdout.writelines(WRITERS[format](patterns, context))
    else:
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
        sys.stdout.writelines(table_chunks(patterns, context, width))
    sys.stdout.flush()


def _check_outputs(arguments: Namespace) -> None:
    """Fails before the search, not after it."""
    if arguments.output not in (None, "-"):
        choose_writer(checked_path(arguments.output), arguments.format)
    if arguments.plot is not None:
        from tusq.output.plot import picture_format

        picture_format(arguments.plot)


def _connection(arguments: Namespace) -> Any:
    if not hasattr(arguments, "scheduler"):
        return nullcontext()
    from tusq.runner.executors import connect

    return connect(arguments.scheduler)


def run(arguments: Namespace) -> int:
    _check_outputs(arguments)
    status = DONE
    with _connection(arguments) as client:
        database = read_data(arguments)
        try:
            result = query(database, executor=client, **query_options(arguments))
        except SearchLimitError as error:
            result, status = error.partial, LIMIT_REACHED
    if status == DONE or arguments.partial:
        if arguments.output in (None, "-"):
            _print(result, arguments.format)
        else:
            result.write(arguments.output, format=arguments.format)
        if arguments.plot is not None:
            result.plot(arguments.plot)
        say(summary(len(result), result._context))
    else:
        hint = " Nothing was written; --partial writes what was found." if len(result) else ""
        say(f"tusq: {result._context.remark}{hint}")
    if arguments.stats:
        figures = {"patterns": len(result), "threshold": result.threshold, "complete": not status}
        say(json.dumps(asdict(result.stats) | figures))
    return status
