"""The command line's grammar. Flags mirror the keywords of the Python interface."""

import argparse
import importlib
from collections.abc import Collection, Container
from functools import partial
from typing import Any, NoReturn

from tusq import backends
from tusq.data.option import Option, declared
from tusq.io.base.options import TableOptions
from tusq.output.destination import (
    terminal_width,
)
from tusq.parsing.options import Options
from tusq.version import VERSION

# Each has a module in `commands`, with `add_arguments` and `run`.
COMMANDS = {
    "demo": "run the paper's example",
    "overview": "rank every item by the extra that is sold with it",
    "report": "show what comes before, with and after a target",
    "links": "list the items that are more common than usual near a target",
    "segments": "show in which stores, groups or periods those items sell better or worse",
    "query": "find the patterns that contain a target",
    "compare": "run both backends, and compare their answers and times",
    "explain": "show where a pattern earns its utility",
    "customers": "list the people who have a pattern, and perhaps not another",
    "info": "describe the data, and list the items worth targeting",
    "save": "read the data once, into a file that every command opens quickly",
}
_ACTIONS = {"switch": "store_true", "pair": argparse.BooleanOptionalAction}


class _CommandParser(argparse.ArgumentParser):
    """Gathers the files, wherever they stand among the flags. Several make `data` a list."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        arguments, left = super().parse_known_args(args, namespace)
        found = vars(arguments)
        if "more" in found:
            more = found.pop("more")
            if not any(word.startswith("-") for word in left):
                more, left = [*more, *left], []
            if "pattern" in found:
                more.insert(0, found["pattern"])
                found["pattern"] = more.pop()
            if more:
                found["data"] = [found["data"], *more]
        # Before Python 3.13, the value in --target=-- arrives as an empty list.
        for name, value in found.items():
            if isinstance(value, list):
                found[name] = [each if each != [] else "--" for each in value] or "--"
        return arguments, left

    def error(self, message: str) -> NoReturn:
        if message.endswith("required: --target"):
            message += ". To see which items are worth asking about, run: tusq overview DATA"
        super().error(message)


def add_flag(group: Any, name: str, option: Option) -> None:
    flag, meaning = f"--{name.replace('_', '-')}", option.help.replace("%", "%%")
    if option.flag in _ACTIONS:
        group.add_argument(flag, action=_ACTIONS[option.flag], help=meaning)
    elif option.flag != "none":
        group.add_argument(
            flag,
            action="append" if option.flag == "repeated" else "store",
            type=option.parse,
            choices=option.choices,
            metavar=option.metavar,
            help=meaning,
        )


def add_options(group: Any, *names: str) -> None:
    """The flags of some of a query's options."""
    for name in names:
        add_flag(group, name, declared(Options)[name])


def add_data(parser: argparse.ArgumentParser, *, with_pattern: bool = False) -> None:
    parser.add_argument(
        "data",
        metavar="DATA",
        help="a table, SPMF text, a saved database or a Parquet folder; - for standard input",
    )
    if with_pattern:
        parser.add_argument("pattern", metavar="PATTERN", help="such as 'milk -> ham'")
    parser.add_argument(
        "more",
        nargs="*",
        metavar="MORE",
        default=[],
        help="more files after DATA, read with it as one table"
        + "; the pattern comes last" * with_pattern,
    )
    group = parser.add_argument_group("reading (columns that are not named are guessed)")
    for name, option in declared(TableOptions).items():
        add_flag(group, name, option)
    group.add_argument(
        "--no-segment", dest="segment", action="store_false", help="guess no column as the segment"
    )


def add_search(
    parser: argparse.ArgumentParser, *, without: Container[str] = (), needs_target: bool = False
) -> None:
    options = {name: each for name, each in declared(Options).items() if name not in without}
    titles = dict.fromkeys(option.group for option in options.values())
    groups = {title: parser.add_argument_group(title) for title in titles}
    groups["what to find"].add_argument(
        "--target",
        metavar="T",
        help="an item, or a pattern such as 'milk + bread -> ham' or '8 -1 9'"
        + "; default: none" * (not needs_target),
    )
    for name, option in options.items():
        add_flag(groups[option.group], name, option)
    if "executor" in options:
        groups["how to search"].add_argument(
            "--scheduler", metavar="ADDRESS", help="spread the search over a Dask cluster"
        )


def add_destination(parser: argparse.ArgumentParser, formats: Collection[str]) -> Any:
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=formats, default=None, help="default: table, or by the ending of -o")
    add("-o", "--output", metavar="FILE", default=None, help="write here, whole or not at all")
    return add


def build_parser(words: Container[str] = COMMANDS) -> argparse.ArgumentParser:
    """Only the commands among the words get their flags, so that a run imports no other."""
    # Left to find the width itself, argparse imports shutil and its compressors on every run.
    layout = partial(argparse.HelpFormatter, width=(terminal_width(None) or 80) - 2)
    parser = argparse.ArgumentParser(
        formatter_class=layout,
        prog="tusq",
        description="Find the high-utility sequential patterns that contain a target.",
        epilog="Start with: tusq demo",
        allow_abbrev=False,
    )
    backend = backends.resolve("auto", quietly=True)
    parser.add_argument(
        "--version", action="version", version=f"tusq {VERSION} ({backend} backend)"
    )
    commands = parser.add_subparsers(
        dest="command", metavar="COMMAND", required=True, parser_class=_CommandParser
    )
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            formatter_class=layout,
            allow_abbrev=False,  # one that works today would break when a flag is added
            argument_default=argparse.SUPPRESS,
        )
        if name in words:
            module = importlib.import_module(f"tusq.cli.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def given(arguments: argparse.Namespace, record: type) -> dict[str, Any]:
    """The options of that record which the command line has."""
    return {name: value for name, value in vars(arguments).items() if name in declared(record)}
