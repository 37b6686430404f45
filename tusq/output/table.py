"""Named columns: what every tabular value gives, and every writer takes."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tusq.data.inputs import Inputs
from tusq.output.columns import Column, Lists, Values
from tusq.output.terms import TERMS, Term

# Few enough to stay in the cache, and to let Ctrl-C in.
BATCH_ROWS = 1 << 13
UNPROVED = "Incomplete: better patterns may exist."

Write = Callable[[Column, Values], Iterable[Any]]  # converts a run of a column's entries


@dataclass(frozen=True)
class Table:
    name: str  # of its sheet in a workbook
    columns: Mapping[str, Column]  # for programs, by name
    shown: Mapping[str, Column]  # for people, by heading. A page draws the first as bars
    title: str = ""
    summary: str = ""
    terms: Mapping[str, Term] = field(default_factory=TERMS.copy)  # by heading
    notes: Sequence[str] = ()  # further sentences for a page or a workbook
    subject: str = ""  # the heading of the column that names a row; by default the last
    is_ranked: bool = True
    is_complete: bool = True
    inputs: Inputs = ()  # the files that were read for it, which it must not be written over

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())).values)

    def head(self, n_rows: int) -> "Table":
        columns, shown = (
            {name: column.take(slice(n_rows)) for name, column in each.items()}
            for each in (self.columns, self.shown)
        )
        return replace(self, columns=columns, shown=shown)

    @property
    def flat_columns(self) -> dict[str, Column]:
        """With one value in each cell."""
        flat: dict[str, Column] = {}
        for name, column in self.columns.items():
            flat |= column.spread(name) if isinstance(column, Lists) else {name: column}
        return flat

    @property
    def subject_heading(self) -> str:
        return self.subject or list(self.shown)[-1]

    @property
    def shown_terms(self) -> dict[str, Term]:
        return {heading: self.terms[heading] for heading in self.shown if heading in self.terms}

    @property
    def remarks(self) -> list[str]:
        return list(filter(None, (column.remark() for column in self.shown.values())))

    def caption(self, n_rows: int) -> str:
        """The summary, for a view that shows only the first rows."""
        cut = f"The first {n_rows:,} are shown." if n_rows < len(self) else ""
        return " ".join(filter(None, [self.summary, cut, *self.head(n_rows).remarks]))


def _batches(columns: Iterable[Column], write: Write) -> Iterator[list[list[Any]]]:
    columns = list(columns)
    for start in range(0, len(columns[0].values), BATCH_ROWS):
        yield [list(write(each, each.values[start : start + BATCH_ROWS])) for each in columns]


def rows_of(columns: Iterable[Column], write: Write) -> Iterator[tuple[Any, ...]]:
    for batch in _batches(columns, write):
        yield from zip(*batch, strict=True)


def lines_of(columns: Iterable[Column], write: Write, marks: Sequence[str]) -> Iterator[str]:
    """Many rows as one text. A row has one of `marks` before each cell, and the last at its end."""
    row = [piece for mark in marks for piece in (mark, "")]
    for batch in _batches(columns, write):
        # Filling one list by slices is a third faster than joining each row.
        pieces = row * len(batch[0])
        for place, cells in enumerate(batch):
            pieces[2 * place + 1 :: len(row)] = cells
        yield "".join(pieces)
