"""The text that `demo`, `explain` and `info` print."""

import shlex

import numpy as np

from tusq.amounts import spelled
from tusq.database import Database, store_of
from tusq.display.spelling import aligned_text, decimals_needed, share_text
from tusq.display.terminal import columns
from tusq.errors import counted
from tusq.explain import locate
from tusq.labels import printable
from tusq.result import Result

N_ITEMS_LISTED = 15


def shop_query(path: str) -> str:
    return f"tusq query {shlex.quote(path)} --target milk --top-k 10 --max-length 4"


def demonstration(result: Result) -> str:
    return f"""\
The paper's example: 5 sequences, the target a -> c + e -> c, and a threshold of 30%, which is \
{result.threshold}.

{result}
The target's items are in brackets. This ran on the {result.stats.backend} backend.

Next, try a small generated shop log, and then your own export:

  tusq demo --shop shop.csv
  tusq info shop.csv
  {shop_query("shop.csv")}
"""


def explanation(database: Database, pattern: str) -> tuple[str, str]:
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


def features(database: Database) -> str:
    """The paper's data set features, and the items that earn the most."""
    store = store_of(database)
    sequences, scale = store.sequences, store.scale
    n_q_items, n_itemsets = len(sequences.items), int((~sequences.joins).sum())
    total = int(sequences.utilities.sum())
    longest = np.add.reduceat(~sequences.joins, sequences.starts[:-1], dtype=np.int64).max()
    figures = [
        (str(len(sequences)), "sequences, |D|"),
        (str(len(store.labels)), "distinct items, |I|"),
        (f"{n_itemsets / len(sequences):.2f}", "itemsets in a sequence on average, avg(S)"),
        (str(longest), "itemsets in the longest sequence, max(S)"),
        (f"{n_q_items / n_itemsets:.2f}", "items in an itemset on average, avg(Its)"),
        (spelled(total, scale), "total utility, u(D)"),
    ]

    earnings = np.zeros(len(store.labels), np.int64)
    np.add.at(earnings, sequences.items, sequences.utilities)
    best = np.argsort(-earnings, kind="stable")[:N_ITEMS_LISTED]
    n_places = decimals_needed(earnings[best], scale)
    rows = [("utility", "share", "sequences", "item")]
    rows += [
        (
            aligned_text(earned, scale, n_places),
            share_text(earned, total),
            str(len(store.rows_that_may_hold((item,)))),
            store.labels.described(item),
        )
        for item, earned in zip(best.tolist(), earnings[best].tolist(), strict=True)
    ]
    return f"{columns(figures)}\nItems worth targeting:\n{columns(rows)}"
