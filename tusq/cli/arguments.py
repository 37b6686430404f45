"""The command line's grammar. Flags mirror the keywords of the Python interface."""

import argparse
from decimal import Decimal, InvalidOperation
from typing import Any

from tusq import backends
from tusq.engine.records import POLICIES
from tusq.io.options import PERIODS, TableOptions
from tusq.io.writers import WRITERS
from tusq.limits import DEFAULT_MAX_RESULTS
from tusq.version import VERSION

_QUERY_OPTIONS = (
    "min_ratio",
    "min_utility",
    "top_k",
    "max_length",
    "min_support",
    "algorithm",
    "backend",
    "threads",
    "timeout",
    "max_results",
)


def number(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ValueError(text) from None


def ratio(text: str) -> Decimal:
    """``0.013`` or ``1.3%``."""
    share = number(text.strip().removesuffix("%"))
    if not text.strip().endswith("%") or not share.is_finite():
        return share
    sign, digits, exponent = share.as_tuple()
    return Decimal((sign, digits, int(exponent) - 2))


def limit(text: str) -> int | None:
    return None if text.lower() == "none" else int(text)


def _add_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="DATA", help="SPMF text or a table; - for standard input")
    add = parser.add_argument_group("reading (columns that are not named are guessed)").add_argument
    for role, meaning in (
        ("sequence", "who: the customer or session"),
        ("order", "when: a date or a number"),
        ("item", "what: the product or page"),
        ("utility", "what a row is worth"),
        ("quantity", "how many, to multiply by the price"),
        ("price", "the price of one"),
        ("label", "a description to show beside each item"),
    ):
        add(f"--{role}", metavar="COLUMN", help=meaning)
    add("--prices", metavar="FILE", help="a price table: an item and its price on each line")
    add("--count", action="store_true", help="let each row count 1")
    add("--period", choices=PERIODS, help="merge the events of each period into one itemset")
    add("--negative", choices=("error", "drop"), help="what to do with returns (default: error)")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02 is 1 February")
    add("--decimal", metavar="MARK", help="the decimal mark, . or ,")
    add("--delimiter", metavar="CHARACTER", help="what separates the fields")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def _add_search(parser: argparse.ArgumentParser, *, with_backend: bool) -> None:
    add = parser.add_argument_group("what to find").add_argument
    add("--target", metavar="T", help="such as 'milk + bread -> ham' or '8 -1 9'; default: none")
    add("--min-ratio", type=ratio, metavar="R", help="threshold as a share: 0.013 or 1.3%%")
    add("--min-utility", type=number, metavar="U", help="threshold as an amount")
    add("--top-k", type=int, metavar="K", help="keep the K best patterns")
    add("--max-length", type=int, metavar="N", help="the most items in a pattern")
    add("--min-support", type=int, metavar="N", help="the fewest sequences that contain it")
    add = parser.add_argument_group("how to search").add_argument
    add("--algorithm", choices=POLICIES, help="default: auto; all give the same patterns")
    if with_backend:
        add("--backend", choices=backends.NAMES, help="default: TUSQ_BACKEND, or else auto")
        add("--scheduler", metavar="ADDRESS", help="spread the search over a Dask cluster")
    add("--threads", type=int, metavar="N", help="default: the CPUs that tusq may use")
    add("--timeout", type=number, metavar="SECONDS", help="give up after this long")
    add(
        "--max-results",
        type=limit,
        metavar="N",
        help=f"give up past this many patterns (default: {DEFAULT_MAX_RESULTS}), or none",
    )
    add("--progress", action=argparse.BooleanOptionalAction, help="default: a bar on a terminal")


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=WRITERS, default=None, help="default: table, or by the ending of -o")
    add("-o", "--output", metavar="FILE", default=None, help="write here, whole or not at all")
    add("--plot", metavar="FILE", default=None, help="draw the top patterns: .png, .svg or .pdf")
    for flag, meaning in (
        ("--stats", "end standard error with the query's figures, as a line of JSON"),
        ("--partial", "if a limit is reached, still write what was found"),
    ):
        add(flag, action="store_true", default=False, help=meaning)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tusq",
        description="Find the high-utility sequential patterns that contain a target.",
        epilog="Start with: tusq demo",
        allow_abbrev=False,
    )
    backend = backends.resolve("auto", quietly=True)
    parser.add_argument(
        "--version", action="version", version=f"tusq {VERSION} ({backend} backend)"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        # No abbreviations: one that works today would break when a flag is added.
        return commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
        )

    demo = command("demo", "run the paper's example")
    demo.add_argument("--shop", metavar="FILE", help="save a small generated shop log instead")
    query = command("query", "find the patterns that contain a target")
    _add_search(query, with_backend=True)
    _add_output(query)
    compare = command("compare", "run both backends, and compare their answers and times")
    _add_search(compare, with_backend=False)
    explain = command("explain", "show where a pattern earns its utility")
    info = command("info", "describe the data, and list the items worth targeting")
    for each in (query, compare, explain, info):
        _add_data(each)
    explain.add_argument("pattern", metavar="PATTERN", help="such as 'milk -> ham'")
    return parser


def reader_options(arguments: argparse.Namespace) -> Any:
    return {
        name: value
        for name, value in vars(arguments).items()
        if name in TableOptions.__annotations__
    }


def query_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in vars(arguments).items() if name in _QUERY_OPTIONS}
