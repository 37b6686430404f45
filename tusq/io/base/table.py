"""A table as the readers see it, whatever it was stored in."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tusq.errors import InputError, shown

N_ROWS_SAMPLED = 2000
AMOUNTS = ("utility", "quantity", "price")


class Deferred(NamedTuple):
    """A column that takes no memory until it is wanted, and is made anew each time."""

    load: Callable[[int], Any]  # an Arrow array of at least so many of the first rows


class Part(NamedTuple):
    """The rows that came from one file, sheet or export."""

    name: str  # for messages. It names no folder
    start: int  # the first of the table's rows that is from it
    first_number: int = 1  # by which the user knows that row
    noun: str = "row"  # what that number counts


class Flaw(NamedTuple):
    """Cells that do not hold what the user sees, which matters only if their column is used."""

    place: int
    rows: Sequence[int]
    cause: str  # follows the column's name in a message, and ends with the remedy
    roles: tuple[str, ...] = ()  # those that it spoils, if not all


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    headers: list[str]
    columns: Sequence[Any]  # for each header, an Arrow array, a chunked one, or a `Deferred`
    n_rows: int
    parts: tuple[Part, ...] = ()
    numbers: NDArray[Any] | None = None  # by which the user knows each row, if they do not run on
    delimiter: str | None = None  # of the fields in text, which hints at its decimal mark
    flaws: tuple[Flaw, ...] = ()
    is_event_log: bool = False  # XES: each part has its own traces, with their events in order

    def column(self, place: int) -> Any:
        """An Arrow array, perhaps chunked or dictionary-encoded. Keep it only while in use."""
        stored = self.columns[place]
        return stored.load(self.n_rows) if isinstance(stored, Deferred) else stored

    def head(self, place: int, n_rows: int = N_ROWS_SAMPLED) -> Any:
        """A column's first rows, at little cost however long the table is."""
        stored, n_rows = self.columns[place], min(n_rows, self.n_rows)
        return (stored.load(n_rows) if isinstance(stored, Deferred) else stored)[:n_rows]

    def part_of_rows(self) -> NDArray[np.int32]:
        """For each row, the index of its part."""
        starts = [part.start for part in self.parts] or [0]
        return np.arange(len(starts), dtype=np.int32).repeat(np.diff([*starts, self.n_rows]))

    def number_of_rows(self) -> NDArray[Any]:
        """For each row, the number by which the user knows it in its part."""
        if self.numbers is not None:
            return self.numbers
        shifts = np.array([part.first_number - part.start for part in self.parts] or [1])
        return np.asarray(np.arange(self.n_rows) + shifts[self.part_of_rows()])

    def locate(self, row: int) -> str:
        """Where the user finds a row, as in ``sales.csv, row 7``."""
        parts = self.parts or (Part(self.name, 0),)
        part = parts[bisect_right(parts, row, key=lambda each: each.start) - 1]
        number = part.first_number + row - part.start if self.numbers is None else self.numbers[row]
        return f"{part.name}, {part.noun} {number}"

    def take(self, rows: NDArray[Any], places: Iterable[int] | None = None) -> "Table":
        """These rows, which may repeat but do not fall, of these columns or of all."""

        def taken(place: int) -> Deferred:
            def load(n_rows: int) -> Any:
                wanted = rows[:n_rows]
                return self.head(place, int(wanted.max(initial=0)) + 1).take(wanted)

            return Deferred(load)

        kept = list(range(len(self.headers)) if places is None else places)
        return replace(
            self,
            headers=[self.headers[place] for place in kept],
            columns=list(map(taken, kept)),
            n_rows=len(rows),
            parts=tuple(p._replace(start=int(np.searchsorted(rows, p.start))) for p in self.parts),
            numbers=self.number_of_rows()[rows],
            flaws=tuple(
                flaw._replace(
                    place=kept.index(flaw.place),
                    rows=np.flatnonzero(np.isin(rows, flaw.rows)).tolist(),
                )
                for flaw in self.flaws
                if flaw.place in kept
            ),
        )

    def refuse_flaws(self, places: Mapping[str, Iterable[int]]) -> None:
        """Given the columns that play each role, with "where" for those in conditions."""
        for flaw in self.flaws:
            roles = {role for role, its in places.items() if flaw.place in its} - {"label"}
            if flaw.roles:
                roles &= set(flaw.roles)
            rows = np.array(flaw.rows if roles else (), np.int64)
            if roles and roles <= set(AMOUNTS):  # a total or a title has no item
                for item in places.get("item", ()):
                    rows = rows[np.asarray(self.column(item).take(rows).is_valid(), bool)]
            if len(rows):
                raise InputError(
                    f"{self.locate(int(rows[0]))}: column {shown(self.headers[flaw.place])} "
                    f"{flaw.cause} ({len(rows):,} in all)"
                )
