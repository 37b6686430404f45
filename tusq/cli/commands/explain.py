"""``tusq explain``: a pattern's best instance in each sequence."""

from argparse import Namespace

from tusq.cli.console import DONE, read_data, say
from tusq.data.amounts import spelled
from tusq.data.labels import printable
from tusq.database import Database, store_of
from tusq.errors import counted
from tusq.explain import locate
from tusq.output.spelling import aligned_text, decimals_needed, share_text
from tusq.output.terminal import columns


def _explanation(database: Database, pattern: str) -> tuple[str, str]:
    """A table of the pattern's best instances, and a line that sums them up."""
    store = store_of(database)
    found = locate(store, pattern)
    if not len(found.rows):
        return "", "No sequence contains the pattern, so it is worth 0."
    total = int(found.utilities.sum())
    n_places = decimals_needed(found.utilities, store.scale)
    rows = [("utility", "share", "itemsets", "sequence")]
    rows += [
        (
            aligned_text(utility, store.scale, n_places),
            share_text(utility, total),
            ", ".join(map(str, positions)),
            printable(str(sequence)),
        )
        for utility, positions, sequence in zip(
            found.utilities.tolist(),
            (found.positions + 1).tolist(),
            store.ids[found.rows].tolist(),
            strict=True,
        )
    ]
    support = counted(len(found.rows), "sequence")
    return columns(rows), f"The pattern is worth {spelled(total, store.scale)} in {support}."


def run(arguments: Namespace) -> int:
    table, conclusion = _explanation(read_data(arguments), arguments.pattern)
    print(table, end="", flush=True)
    say(conclusion)
    return DONE
