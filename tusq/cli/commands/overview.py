"""``tusq overview``: every item, ranked by the extra that its links earn."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_destination, add_options
from tusq.cli.commands.links import show
from tusq.cli.console import query_options, read_data
from tusq.cli.delivery import destination
from tusq.output.destination import TABLE_FORMATS
from tusq.overview import overview


def add_arguments(parser: ArgumentParser) -> None:
    add_options(parser, "exclude", "threads", "progress")
    add_destination(parser, TABLE_FORMATS)
    add_data(parser)


def run(arguments: Namespace) -> int:
    to, options = destination(arguments, TABLE_FORMATS), query_options(arguments)
    del options["target"]
    found = overview(read_data(arguments), **options)
    return show(found, to, "with their links, add -o shop.html or -o shop.xlsx")
