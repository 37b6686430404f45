"""``tusq explain``: a pattern's best instance in each sequence."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_destination, add_options, given
from tusq.cli.console import DONE, read_data, say
from tusq.cli.delivery import deliver, destination
from tusq.database import store_of
from tusq.explain import richest_first
from tusq.output.destination import TABLE_FORMATS, terminal_width
from tusq.output.formats import chunks
from tusq.output.instance_table import instance_table
from tusq.parsing.options import Options


def add_arguments(parser: ArgumentParser) -> None:
    add_options(parser, "within", "max_gap", "contiguous")
    add_destination(parser, TABLE_FORMATS)
    add_data(parser, with_pattern=True)


def run(arguments: Namespace) -> int:
    path, format = destination(arguments, TABLE_FORMATS)
    store = store_of(read_data(arguments))
    found = richest_first(store, arguments.pattern, **given(arguments, Options))
    table = instance_table(store, *found)
    if deliver(chunks(table, format, terminal_width(path)), path):
        say(table.summary)
    return DONE
