"""``tusq compare``: both backends on one query."""

from argparse import Namespace

from tusq.cli.console import BACKENDS_DIFFER, DONE, query_options, read_data
from tusq.compare import compare


def run(arguments: Namespace) -> int:
    comparison = compare(read_data(arguments), **query_options(arguments))
    print(comparison)
    return DONE if comparison.same else BACKENDS_DIFFER
