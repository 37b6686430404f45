"""What each command does."""

import json
import shutil
import sys
from argparse import Namespace
from contextlib import nullcontext
from dataclasses import asdict
from typing import Any

import tusq
from tusq.cli import reports
from tusq.cli.arguments import query_options, reader_options
from tusq.display.terminal import summary, table_chunks
from tusq.io.atomic import checked_path, replacing
from tusq.io.writers import WRITERS, choose_writer
from tusq.labels import printable
from tusq.progress import waiting

DONE, BACKENDS_DIFFER, BAD_INPUT, LIMIT_REACHED, INTERRUPTED = 0, 1, 2, 3, 130


def say(message: str) -> None:
    print(printable(message), file=sys.stderr)


def _shows_progress(arguments: Namespace) -> bool:
    return bool(getattr(arguments, "progress", sys.stderr.isatty()))


def _read(arguments: Namespace) -> tusq.Database:
    source = sys.stdin.buffer if arguments.data == "-" else arguments.data
    with waiting("reading") if _shows_progress(arguments) else nullcontext():
        return tusq.read(source, **reader_options(arguments))


def _search_options(arguments: Namespace) -> dict[str, Any]:
    target = getattr(arguments, "target", None)
    return {"target": target, "progress": _shows_progress(arguments), **query_options(arguments)}


def _print(result: tusq.Result, format: str | None) -> None:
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
        from tusq.display.plot import picture_format

        picture_format(arguments.plot)


def _connection(arguments: Namespace) -> Any:
    if not hasattr(arguments, "scheduler"):
        return nullcontext()
    from tusq.runner.executors import connect

    return connect(arguments.scheduler)


def query(arguments: Namespace) -> int:
    _check_outputs(arguments)
    status = DONE
    with _connection(arguments) as client:
        database = _read(arguments)
        try:
            result = tusq.query(database, executor=client, **_search_options(arguments))
        except tusq.SearchLimitError as error:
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


def compare(arguments: Namespace) -> int:
    comparison = tusq.compare(_read(arguments), **_search_options(arguments))
    print(comparison)
    return DONE if comparison.same else BACKENDS_DIFFER


def explain(arguments: Namespace) -> int:
    table, conclusion = reports.explanation(_read(arguments), arguments.pattern)
    print(table, end="", flush=True)
    say(conclusion)
    return DONE


def info(arguments: Namespace) -> int:
    print(reports.features(_read(arguments)), end="")
    return DONE


def demo(arguments: Namespace) -> int:
    from tusq import examples

    if hasattr(arguments, "shop"):
        with replacing(checked_path(arguments.shop)) as stream:
            stream.write(examples.shop_log().encode())
        say(f"Saved a generated shop log. Try: {reports.shop_query(arguments.shop)}")
        return DONE
    result = tusq.query(examples.paper_database(), examples.PAPER_TARGET, min_ratio=0.3)
    print(reports.demonstration(result), end="")
    return DONE


COMMANDS = {"demo": demo, "query": query, "compare": compare, "explain": explain, "info": info}
