"""``tusq overview``: every item, ranked by the extra that its links earn."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_destination, add_options
from tusq.cli.console import DONE, query_options, read_data, say
from tusq.cli.delivery import deliver, destination
from tusq.output.destination import LINK_FORMATS, terminal_width
from tusq.overview import overview

N_ON_A_TERMINAL = 40


def add_arguments(parser: ArgumentParser) -> None:
    add_options(parser, "threads", "progress")
    add_destination(parser, LINK_FORMATS)
    add_data(parser)


def run(arguments: Namespace) -> int:
    path, format = destination(arguments, LINK_FORMATS)
    options = query_options(arguments)
    del options["target"]
    found = overview(read_data(arguments), **options)
    chunks = found._views.chunks(format)
    if format == "table" and terminal_width(path) and len(found) > N_ON_A_TERMINAL:
        advice = "For all of them, with their links, add -o shop.html or -o shop.xlsx.\n"
        chunks = [*found._views.table(N_ON_A_TERMINAL), advice]
    if deliver(chunks, path):
        say(found._views.summary())
    return DONE
