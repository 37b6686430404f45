"""``tusq demo``: the paper's example, or a generated shop log."""

import shlex
from argparse import ArgumentParser, Namespace

from tusq.cli import examples
from tusq.cli.console import DONE, emit, say
from tusq.output.atomic import checked_path, replacing
from tusq.query import query
from tusq.result import Result


def _shop_report(path: str) -> str:
    return f"tusq report {shlex.quote(path)} --target milk"


def _demonstration(result: Result) -> str:
    return f"""\
The paper's example: 5 sequences, the target a -> c + e -> c, and a threshold of 30%, which is \
{result.threshold}.

{result}
The target's items are in brackets. This ran on the {result.stats.backend} backend.

Next, try a small generated shop log, and then your own export:

  tusq demo --shop shop.csv
  tusq info shop.csv
  {_shop_report("shop.csv")}
"""


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--shop", metavar="FILE", help="save a small generated shop log instead")


def run(arguments: Namespace) -> int:
    if hasattr(arguments, "shop"):
        with replacing(checked_path(arguments.shop, ())) as stream:
            stream.write(examples.shop_log().encode())
        say(f"Saved a generated shop log. Try: {_shop_report(arguments.shop)}")
        return DONE
    result = query(examples.paper_database(), examples.PAPER_TARGET, min_ratio=0.3)
    emit([_demonstration(result)])
    return DONE
