"""``tusq info``: the size of the data, the items worth targeting, and how it was read."""

import textwrap
from argparse import ArgumentParser, Namespace

from tusq.cli.arguments import add_data
from tusq.cli.console import DONE, emit, read_data
from tusq.data.amounts import spelled, unscaled
from tusq.data.labels import printable
from tusq.data.store import Store
from tusq.database import store_of
from tusq.errors import counted
from tusq.measure.summary import summarize
from tusq.output.reading import reading_in_force
from tusq.output.spelling import aligned_text, decimals_needed, share_text
from tusq.output.text import columns

ROLES = """
    sequence receipt order item label utility quantity price discount units status segment where
    group
"""
N_ITEMS_LISTED = 15
N_ITEMSETS_SHOWN = 8
N_ITEMS_SHOWN = 4  # of an itemset


def _features(store: Store) -> str:
    """The paper's data set features, and the items that earn the most."""
    sequences, scale, described = store.sequences, store.scale, store.labels.described
    n_itemsets, longest, total, earnings, best, supports = summarize(store, N_ITEMS_LISTED)
    figures = [
        (str(len(sequences)), "sequences, |D|"),
        (str(len(store.labels)), "distinct items, |I|"),
        (f"{n_itemsets / len(sequences):.2f}", "itemsets in a sequence on average, avg(S)"),
        (str(longest), "itemsets in the longest sequence, max(S)"),
        (f"{len(sequences.items) / n_itemsets:.2f}", "items in an itemset on average, avg(Its)"),
        (spelled(total, scale), "total utility, u(D)"),
    ]
    n_places = decimals_needed(earnings[best], scale)
    rows = [("utility", "share", "sequences", "item")]
    rows += [
        (aligned_text(earned, scale, n_places), share_text(earned, total), str(n), described(item))
        for item, earned, n in zip(best.tolist(), earnings[best].tolist(), supports, strict=True)
    ]
    return f"{columns(figures)}\nItems worth targeting:\n{columns(rows)}"


def _roles(store: Store) -> str:
    """A table's columns."""
    if not store.origin.columns:
        return ""
    named = [
        (printable(role), printable(header) or "(no name)") for header, role in store.origin.columns
    ]
    rows = sorted(
        (each for each in named if each[0]),
        key=lambda each: ROLES.find(each[0].partition(",")[0]),
    )
    unused = textwrap.wrap(", ".join(header for role, header in named if not role), 80)
    rows += [("" if index else "unused", line) for index, line in enumerate(unused)]
    return f"\nColumns:\n{columns(rows)}"


def _account(store: Store) -> str:
    """From the file's money to what was kept."""
    if not (lines := list(store.origin.account)):
        return ""
    total = unscaled(int(store.sequences.utilities.sum()), store.scale)
    if store.origin.saved_with and abs(rest := lines[-1][2] - total) > 1e-6:
        lines[-1:] = [("rows outside since and until, after saving", 0, rest), ("kept", 0, total)]
    signs = [1, *[-1] * (len(lines) - 2), 1]
    figures = [sign * money + 0 for sign, (*_, money) in zip(signs, lines, strict=True)]
    # The fewest decimals with which it is exact, or else with which the cents still add up.
    exact = max(len(f"{each:.6f}".rstrip("0").partition(".")[2]) for each in figures)
    adds_up = sum(round(100 * each) for each in figures[:-1]) == round(100 * figures[-1])
    n_places = 2 if exact and adds_up else exact
    rows = [(f"utility {printable(store.origin.currency)}".strip(), "rows", "")]
    for sign, figure, (what, n_rows, _) in zip(signs, figures, lines, strict=True):
        text = f"{figure:{'+' * (sign < 0)}.{n_places}f}"
        rows.append((text, str(n_rows or ""), printable(what) + ", left out" * (sign < 0)))
    return f"\nAccount:\n{columns(rows)}"


def _first_sequence(store: Store) -> str:
    itemsets = store.sequences.itemsets(0)
    rows = [("when", "items, with their utilities")]
    for position, itemset in enumerate(itemsets[:N_ITEMSETS_SHOWN], 1):
        items = [
            f"{store.labels.written(item)} [{spelled(utility, store.scale)}]"
            for item, utility in list(itemset.items())[:N_ITEMS_SHOWN]
        ]
        items += [f"{len(itemset) - len(items):,} more"] if len(itemset) > len(items) else []
        rows.append((store.timeline.when(store.sequences, 0, position), " + ".join(items)))
    if len(itemsets) > N_ITEMSETS_SHOWN:
        rows.append(("", f"and {counted(len(itemsets) - N_ITEMSETS_SHOWN, 'more itemset')}"))
    return f"\nThe first sequence, {printable(str(store.ids[0]))}:\n{columns(rows)}"


def _saved_reading(store: Store) -> str:
    """A saved database does not repeat its notes as it opens, so they are shown here."""
    if not store.origin.saved_with:
        return ""
    parts = {"Read with": reading_in_force(store.origin.all_options), "Notes": store.origin.notes}
    return "".join(
        f"\n{title}:\n" + "".join(f"  {printable(line)}\n" for line in lines)
        for title, lines in parts.items()
        if lines
    )


def _next_step(store: Store) -> str:
    if store.sequences.joins.any():
        return "\nTo see which items sell together, run tusq overview on the same data.\n"
    return "\nTo see what comes before and after an item, run tusq links with it as --target.\n"


def add_arguments(parser: ArgumentParser) -> None:
    add_data(parser)


def run(arguments: Namespace) -> int:
    store = store_of(read_data(arguments))
    parts = _features, _roles, _account, _first_sequence, _saved_reading, _next_step
    emit([part(store) for part in parts])
    return DONE
