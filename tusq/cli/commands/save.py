"""``tusq save``: the database as it was read, in a file that opens quickly."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data
from tusq.cli.console import DONE, read_data, say
from tusq.cli.delivery import deliver
from tusq.database import store_of
from tusq.errors import InputError, counted
from tusq.io.saved.encode import chunks_for
from tusq.output.atomic import checked_path
from tusq.output.destination import terminal_width


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        required=True,
        help="such as shop.tusq, or shop.txt for SPMF text; written whole or not at all",
    )
    add_data(parser)


def run(arguments: Namespace) -> int:
    path = None if arguments.output == "-" else checked_path(arguments.output, ())
    if terminal_width(path) is not None:
        raise InputError("a saved database cannot be shown on a terminal. Write -o FILE.tusq")
    store = store_of(read_data(arguments))
    deliver(chunks_for(store, path), path)
    if path is not None:
        sizes = counted(len(store.sequences), "sequence"), counted(len(store.labels), "item")
        say(f"Wrote {path}: {' and '.join(sizes)}.")
    return DONE
