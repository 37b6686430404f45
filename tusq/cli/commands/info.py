"""``tusq info``: the size of the data, and the items worth targeting."""

from argparse import Namespace

import numpy as np

from tusq.cli.console import DONE, read_data
from tusq.data.amounts import spelled
from tusq.database import Database, store_of
from tusq.output.spelling import aligned_text, decimals_needed, share_text
from tusq.output.terminal import columns

N_ITEMS_LISTED = 15


def _features(database: Database) -> str:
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


def run(arguments: Namespace) -> int:
    print(_features(read_data(arguments)), end="")
    return DONE
