"""``tusq segments``: where a target's links sell better or worse."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_destination, given
from tusq.cli.commands.links import add_question
from tusq.cli.console import DONE, read_data, say
from tusq.cli.delivery import deliver, destination
from tusq.output.destination import TABLE_FORMATS, terminal_width
from tusq.output.text import first_lines
from tusq.parsing.options import Options
from tusq.segments import segments

N_ON_A_TERMINAL = 40


def add_arguments(parser: ArgumentParser) -> None:
    add_question(parser)
    add_destination(parser, TABLE_FORMATS)
    add_data(parser)


def run(arguments: Namespace) -> int:
    path, format = destination(arguments, TABLE_FORMATS)
    found = segments(read_data(arguments), arguments.target, **given(arguments, Options))
    table, width = found._tabulate(), terminal_width(path)
    chunks = found._chunks(format, width)
    if format == "table" and width and len(found) > N_ON_A_TERMINAL:
        chunks = [*first_lines(table, N_ON_A_TERMINAL), "For all of them, add -o segments.xlsx.\n"]
    if deliver(chunks, path):
        say(table.summary)
    return DONE
