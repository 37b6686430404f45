"""``tusq query``: the patterns, as a table, a file or a plot."""

import json
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext, suppress
from dataclasses import asdict
from typing import Any

from tusq import backends
from tusq.cli.arguments import add_data, add_destination, add_search
from tusq.cli.console import (
    DONE,
    FAILURES,
    LIMIT_REACHED,
    query_options,
    read_data,
    report_failure,
    say,
)
from tusq.cli.delivery import Destination, deliver, destination
from tusq.errors import SearchLimitError, TusqError
from tusq.output.answer_table import summary
from tusq.output.destination import ANSWER_FORMATS, terminal_width
from tusq.query import query
from tusq.result import Result


def _connection(arguments: Namespace) -> Any:
    if not hasattr(arguments, "scheduler"):
        return nullcontext()
    from tusq.runner.cluster.executors import connect

    return connect(arguments.scheduler)


def _write_outputs(result: Result, output: Destination, plot: str | None) -> None:
    """Writes every output that was asked for, even if the reader of one has left."""
    is_read, (path, format) = False, output
    with suppress(BrokenPipeError):
        is_read = deliver(result._chunks(format, terminal_width(path)), path)
    if plot is not None:
        with suppress(BrokenPipeError):
            result.plot(plot)
    if is_read or not result.complete:
        say(summary(len(result), result._context))


def _conclude(
    result: Result, ending: BaseException | None, output: Destination, arguments: Namespace
) -> int:
    """`ending` is what cut the search short, if anything did."""
    hint = "Nothing was written; --partial writes what was found." if len(result) else ""
    if ending is None or arguments.partial:
        _write_outputs(result, output, arguments.plot)
    elif isinstance(ending, SearchLimitError):
        say(f"tusq: {result._context.remark} {hint}".rstrip())
    elif hint and isinstance(ending, TusqError | OSError):
        say(f"tusq: {hint}")
    if ending is None:
        return DONE
    if isinstance(ending, SearchLimitError):
        return LIMIT_REACHED
    if isinstance(ending, FAILURES):
        return report_failure(ending)
    raise ending


def _figures(result: Result) -> dict[str, Any]:
    return asdict(result.stats) | {
        "patterns": len(result),
        "threshold": result.threshold,
        "complete": result.complete,
        "simd": backends.vector_path(result.stats.backend),
    }


def add_arguments(parser: ArgumentParser) -> None:
    add_search(parser)
    add_one = parser.add_argument_group("thinning the answer").add_mutually_exclusive_group()
    for flag, meaning in (
        ("--maximal", "leave out the patterns that lie inside another of the answer"),
        ("--closed", "leave out those that lie inside another of equal support"),
    ):
        add_one.add_argument(flag, action="store_true", default=False, help=meaning)
    add = add_destination(parser, ANSWER_FORMATS)
    add("--plot", metavar="FILE", default=None, help="draw the top patterns: .png, .svg or .pdf")
    for flag, meaning in (
        ("--stats", "end standard error with the query's figures, as a line of JSON"),
        ("--partial", "if a limit, Ctrl-C or an error ends the search, still write what was found"),
    ):
        add(flag, action="store_true", default=False, help=meaning)
    add_data(parser)


def run(arguments: Namespace) -> int:
    output = destination(arguments, ANSWER_FORMATS)
    if arguments.plot is not None:
        from tusq.output.plot import picture_format

        picture_format(arguments.plot, ())  # fails before the search, not after it
    ending = None
    with _connection(arguments) as client:
        database = read_data(arguments)
        try:
            result = query(database, executor=client, **query_options(arguments))
        except (Exception, KeyboardInterrupt) as error:
            if (found := getattr(error, "partial", None)) is None:
                raise
            result, ending = found, error
        if ending is None or arguments.partial:
            result = result.maximal() if arguments.maximal else result
            result = result.closed() if arguments.closed else result
        # Before the connection is closed: that can take long, or fail, on a broken cluster.
        status = _conclude(result, ending, output, arguments)
    if arguments.stats:
        say(json.dumps(_figures(result)))
    return status
