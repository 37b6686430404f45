"""``tusq compare``: both backends on one query."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_search
from tusq.cli.console import BACKENDS_DIFFER, DONE, emit, query_options, read_data, say
from tusq.compare import against_reference, why_slow
from tusq.query import query

LONG_SEARCH = 100_000  # candidates times sequences, which takes the reference backend seconds


def add_arguments(parser: ArgumentParser) -> None:
    add_search(parser, without=("backend", "executor"))
    add_data(parser)


def run(arguments: Namespace) -> int:
    database, options = read_data(arguments), query_options(arguments)
    target = options.pop("target")
    compiled = query(database, target, backend="compiled", **options)
    is_long = compiled.stats.candidates * compiled.stats.sequences >= LONG_SEARCH
    if is_long and not options.get("timeout"):
        say(f"This may take a while. {why_slow(compiled)}.")
    comparison = against_reference(compiled, database, target, options)
    emit([f"{comparison}\n"])
    return DONE if comparison.same else BACKENDS_DIFFER
