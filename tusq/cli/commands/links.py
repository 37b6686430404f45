"""``tusq links``: the items that are bought near a target more often than near like visits."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from tusq.cli.arguments import add_data, add_destination, add_options, given
from tusq.cli.console import DONE, read_data, say
from tusq.cli.delivery import Destination, deliver, destination
from tusq.links import links
from tusq.output.destination import TABLE_FORMATS, Chunks, terminal_width
from tusq.output.tabular import Tabular
from tusq.output.text import first_lines
from tusq.parsing.options import Options

N_ON_A_TERMINAL = 40


def add_question(parser: ArgumentParser) -> Any:
    """The target, the window and the side. Returns their group."""
    group = parser.add_argument_group("what to find")
    group.add_argument(
        "--target", metavar="T", required=True, help="an item, or a pattern such as 'milk -> ham'"
    )
    group.add_argument(
        "--within",
        metavar="SPAN",
        type=lambda text: None if text.lower() == "none" else text,
        help="how near to T: 30d, 12h, 5 or none; default: a usual wait between visits",
    )
    add_options(group, "max_gap", "contiguous", "side")
    return group


def add_arguments(parser: ArgumentParser) -> None:
    add_question(parser).add_argument(
        "--linked-only",
        action=BooleanOptionalAction,
        default=True,
        help="whether to leave out the items that were tested and are not linked (default: yes)",
    )
    add_destination(parser, TABLE_FORMATS)
    add_data(parser)


def show(found: Tabular, to: Destination, advice: str = "") -> int:
    """With `advice` on how to get all the rows, a terminal gets only the first."""
    path, format = to
    table, width = found._tabulate(), terminal_width(path)
    if advice and format == "table" and width and len(table) > N_ON_A_TERMINAL:
        chunks: Chunks = [*first_lines(table, N_ON_A_TERMINAL), f"For all of them, {advice}.\n"]
    else:
        chunks = found._chunks(format, width)
    if deliver(chunks, path):
        say(table.summary)
    return DONE


def run(arguments: Namespace) -> int:
    to = destination(arguments, TABLE_FORMATS)
    options = given(arguments, Options) | {"linked_only": arguments.linked_only}
    return show(links(read_data(arguments), arguments.target, **options), to)
