"""``tusq overview``: every item, ranked by the extra that its links earn."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_destination, add_options
from tusq.cli.console import DONE, query_options, read_data, say
from tusq.cli.delivery import deliver, destination
from tusq.output.destination import TABLE_FORMATS, terminal_width
from tusq.output.text import first_lines
from tusq.overview import overview

N_ON_A_TERMINAL = 40


def add_arguments(parser: ArgumentParser) -> None:
    add_options(parser, "exclude", "threads", "progress")
    add_destination(parser, TABLE_FORMATS)
    add_data(parser)


def run(arguments: Namespace) -> int:
    path, format = destination(arguments, TABLE_FORMATS)
    options = query_options(arguments)
    del options["target"]
    found = overview(read_data(arguments), **options)
    table, width = found._tabulate(), terminal_width(path)
    chunks = found._chunks(format, width)
    if format == "table" and width and len(found) > N_ON_A_TERMINAL:
        advice = "For all of them, with their links, add -o shop.html or -o shop.xlsx.\n"
        chunks = [*first_lines(table, N_ON_A_TERMINAL), advice]
    if deliver(chunks, path):
        say(table.summary)
    return DONE
