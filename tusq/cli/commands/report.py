"""``tusq report``: the four panels, as tables or as a page."""

from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data, add_destination, add_search
from tusq.cli.console import DONE, query_options, read_data, say
from tusq.cli.delivery import deliver, destination
from tusq.errors import InputError
from tusq.output.destination import REPORT_FORMATS, terminal_width
from tusq.report import NO_TARGET, report


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = (
        "Each panel is a query over the items that are linked to the target, and any flag "
        "overrides its defaults. --timeout bounds all the work after reading."
    )
    add_search(parser, without=("executor",), needs_target=True)
    parser.add_argument(
        "--untested", action="store_true", help="list the biggest earners, linked or not"
    )
    add_destination(parser, REPORT_FORMATS)
    add_data(parser)


def run(arguments: Namespace) -> int:
    path, format = destination(arguments, REPORT_FORMATS)
    options = query_options(arguments)
    if options["target"] is None:
        raise InputError(NO_TARGET)
    if hasattr(arguments, "untested"):
        options.setdefault("only", None)
    found = report(read_data(arguments), **options)
    deliver(found._chunks(format, terminal_width(path)), path)
    if path is not None:
        rows = (
            f"{name} {len(panel):,}{'' if panel.complete else ' (incomplete)'}"
            for name, panel in found.panels.items()
        )
        say(f"Wrote {path}. Rows: {', '.join(rows) or 'none'}.")
    return DONE
