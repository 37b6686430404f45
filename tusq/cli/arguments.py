"""The command line's grammar. Flags mirror the keywords of the Python interface."""

import argparse
from collections.abc import Collection, Container
from functools import partial
from typing import Any, NoReturn

from tusq.data.option import Option, declared
from tusq.data.timeline import Window
from tusq.engine import backends
from tusq.io.base.options import TableOptions
from tusq.output.destination import (
    EXPLANATION_FORMATS,
    LINK_FORMATS,
    REPORT_FORMATS,
    terminal_width,
)
from tusq.output.writers import WRITERS
from tusq.question.options import Options
from tusq.version import VERSION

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


def _add_flag(group: Any, name: str, option: Option) -> None:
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


def _add_data(parser: argparse.ArgumentParser, *, with_pattern: bool = False) -> None:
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
        _add_flag(group, name, option)


def _add_search(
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
        _add_flag(groups[option.group], name, option)
    if "executor" in options:
        groups["how to search"].add_argument(
            "--scheduler", metavar="ADDRESS", help="spread the search over a Dask cluster"
        )


def _add_destination(parser: argparse.ArgumentParser, formats: Collection[str]) -> Any:
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=formats, default=None, help="default: table, or by the ending of -o")
    add("-o", "--output", metavar="FILE", default=None, help="write here, whole or not at all")
    return add


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = _add_destination(parser, WRITERS)
    add("--plot", metavar="FILE", default=None, help="draw the top patterns: .png, .svg or .pdf")
    for flag, meaning in (
        ("--stats", "end standard error with the query's figures, as a line of JSON"),
        ("--partial", "if a limit, Ctrl-C or an error ends the search, still write what was found"),
    ):
        add(flag, action="store_true", default=False, help=meaning)


def _add_links(parser: argparse.ArgumentParser) -> None:
    options, group = declared(Options), parser.add_argument_group("what to find")
    group.add_argument(
        "--target", metavar="T", required=True, help="an item, or a pattern such as 'milk -> ham'"
    )
    group.add_argument(
        "--within",
        metavar="SPAN",
        type=lambda text: None if text.lower() == "none" else text,
        help="how near to T: 30d, 12h, 5 or none; default: a usual wait between visits",
    )
    for name in ("max_gap", "contiguous", "side"):
        _add_flag(group, name, options[name])
    group.add_argument(
        "--linked-only",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="whether to leave out the items that were tested and are not linked (default: yes)",
    )
    _add_destination(parser, LINK_FORMATS)


def build_parser() -> argparse.ArgumentParser:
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

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        # No abbreviations: one that works today would break when a flag is added.
        return commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            formatter_class=layout,
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )

    demo = command("demo", "run the paper's example")
    demo.add_argument("--shop", metavar="FILE", help="save a small generated shop log instead")
    overview = command("overview", "rank every item by what it brings in of the others")
    for name in ("threads", "progress"):
        _add_flag(overview, name, declared(Options)[name])
    _add_destination(overview, LINK_FORMATS)
    report = command("report", "show what comes before, with and after a target")
    report.epilog = (
        "Each panel is a query over the items that are linked to the target, and any flag "
        "overrides its defaults. --timeout bounds all the work after reading."
    )
    _add_search(report, without=("executor",), needs_target=True)
    report.add_argument(
        "--untested", action="store_true", help="list the biggest earners, linked or not"
    )
    _add_destination(report, REPORT_FORMATS)
    links = command("links", "list the items that are more common than usual near a target")
    _add_links(links)
    query = command("query", "find the patterns that contain a target")
    _add_search(query)
    _add_output(query)
    compare = command("compare", "run both backends, and compare their answers and times")
    _add_search(compare, without=("backend", "executor"))
    explain = command("explain", "show where a pattern earns its utility")
    for name in Window._fields:
        _add_flag(explain, name, declared(Options)[name])
    _add_destination(explain, EXPLANATION_FORMATS)
    info = command("info", "describe the data, and list the items worth targeting")
    save = command("save", "read the data once, into a file that every command opens quickly")
    save.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="such as shop.tusq; written whole or not at all",
    )
    for each in (overview, report, links, query, compare, explain, info, save):
        _add_data(each, with_pattern=each is explain)
    return parser


def given(arguments: argparse.Namespace, record: type) -> dict[str, Any]:
    """The options of that record which the command line has."""
    return {name: value for name, value in vars(arguments).items() if name in declared(record)}
