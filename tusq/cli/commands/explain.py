"""``tusq explain``: a pattern's best instance in each sequence."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_destination, add_options, given
from tusq.cli.console import DONE, read_data, say
from tusq.cli.delivery import deliver, destination
from tusq.database import store_of
from tusq.explain import richest_first
from tusq.output.destination import EXPLANATION_FORMATS
from tusq.output.explanation import Explanation
from tusq.parsing.options import Options


def add_arguments(parser: ArgumentParser) -> None:
    add_options(parser, "within", "max_gap", "contiguous")
    add_destination(parser, EXPLANATION_FORMATS)
    add_data(parser, with_pattern=True)


def run(arguments: Namespace) -> int:
    path, format = destination(arguments, EXPLANATION_FORMATS)
    store = store_of(read_data(arguments))
    found = richest_first(store, arguments.pattern, **given(arguments, Options))
    explanation = Explanation(store, *found)
    if deliver(explanation.chunks(format), path):
        say(explanation.conclusion())
    return DONE
