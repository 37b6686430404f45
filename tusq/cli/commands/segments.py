"""``tusq segments``: where a target's links sell better or worse."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_destination, given
from tusq.cli.commands.links import add_question, show
from tusq.cli.console import read_data
from tusq.cli.delivery import destination
from tusq.output.destination import TABLE_FORMATS
from tusq.parsing.options import Options
from tusq.segments import segments


def add_arguments(parser: ArgumentParser) -> None:
    add_question(parser)
    add_destination(parser, TABLE_FORMATS)
    add_data(parser)


def run(arguments: Namespace) -> int:
    to = destination(arguments, TABLE_FORMATS)
    found = segments(read_data(arguments), arguments.target, **given(arguments, Options))
    return show(found, to, "add -o segments.xlsx")
