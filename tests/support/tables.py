"""One small sales table, and the database that it means."""

import io
import warnings

import tusq

HEADER = ["Customer ID", "Order Date", "Product", "Quantity", "Unit Price"]
ROWS = [
    ["C1", "2024-02-20", "ham", "1", "1234.5"],
    ["C1", "2024-01-13", "milk", "2", "1.25"],
    ["C2", "2024-01-15", "café", "3", "0.1"],
    ["C2", "2024-01-15", "milk", "1200", "0.5"],
]
EXPECTED = tusq.Database.from_sequences(
    [[{"milk": 2.5}, {"ham": 1234.5}], [{"café": 0.3, "milk": 600}]]
)


def text(rows=ROWS, header=HEADER, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in [header, *rows])


def noted(function, *arguments, **options):
    """The function's result, and its warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(*arguments, **options), "\n".join(str(each.message) for each in caught)


def read_noted(data, **options):
    return noted(tusq.read, io.BytesIO(data.encode() if isinstance(data, str) else data), **options)


def read(data, **options):
    return read_noted(data, **options)[0]


def csv(rows):
    """Rows parted by " | "."""
    return rows.replace(" | ", "\n") + "\n"


def unusual(notes):
    """The notes but for those that nearly every table gets."""
    routine = ("guessed the columns", "summed", "found no utility")
    return "\n".join(note for note in notes.splitlines() if not note.startswith(routine))


def stories(database):
    """Each sequence in arrow notation, by its id."""
    return {who: story(database, row) for row, who in enumerate(database._store.ids.tolist())}


def story(database, row=0):
    """One sequence in arrow notation."""
    itemsets = database._store.sequences.itemsets(row)
    return " -> ".join(" + ".join(str(database.items[item]) for item in each) for each in itemsets)
