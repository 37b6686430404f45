"""``tusq compare``: both backends on one query."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_search
from tusq.cli.console import BACKENDS_DIFFER, DONE, emit, query_options, read_data
from tusq.compare import compare


def add_arguments(parser: ArgumentParser) -> None:
    add_search(parser, without=("backend", "executor"))
    add_data(parser)


def run(arguments: Namespace) -> int:
    comparison = compare(read_data(arguments), **query_options(arguments))
    emit([f"{comparison}\n"])
    return DONE if comparison.same else BACKENDS_DIFFER
