"""``tusq customers``: the people who have one pattern and not another."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_destination, add_options, given
from tusq.cli.console import DONE, read_data, say
from tusq.cli.delivery import deliver, destination
from tusq.customers import customers
from tusq.output.destination import TABLE_FORMATS, terminal_width
from tusq.parsing.options import Options


def add_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("whom to list")
    group.add_argument(
        "--target", metavar="T", required=True, help="an item, or a pattern such as 'milk -> ham'"
    )
    group.add_argument(
        "--without", metavar="P", default=None, help="leave out those who have this item or pattern"
    )
    add_options(group, "within", "max_gap", "contiguous")
    add_destination(parser, TABLE_FORMATS)
    add_data(parser)


def run(arguments: Namespace) -> int:
    path, format = destination(arguments, TABLE_FORMATS)
    options = given(arguments, Options) | {"without": arguments.without}
    found = customers(read_data(arguments), arguments.target, **options)
    if deliver(found._chunks(format, terminal_width(path)), path):
        say(found._summary)
    return DONE
