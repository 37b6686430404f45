"""The database that queries run on."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn, Unpack

import numpy as np

from tusq.data import pickles
from tusq.data.amounts import unscaled
from tusq.data.arrays import Sequences
from tusq.data.labels import Label, Labels
from tusq.data.origin import Origin, file_names, forwarded, paths_of, recorded, without_paths
from tusq.data.segments import Segments
from tusq.data.store import Store
from tusq.data.timeline import Timeline
from tusq.errors import InputError, counted, shown, warn
from tusq.io.base.options import FrameOptions, Groups, Negative, Reading, check_options
from tusq.io.open.inputs import find_inputs
from tusq.watch import Stop, watched


class Database:
    """Sequences of itemsets with utilities. Immutable, picklable and safe to share between threads.

    Make one with `read`, `read_spmf`, `read_table`, `from_frame` or `from_sequences`.
    ``len(db)`` is the number of sequences.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> len(db), db.items, db.utility
    (2, ('cake', 'tea'), 9)
    """

    __slots__ = ("__weakref__", "_store")
    _store: Store

    def __init__(self, *arguments: object, **options: object) -> None:
        raise TypeError("make a Database with tusq.read, Database.from_frame or .from_sequences")

    @classmethod
    def from_sequences(
        cls,
        sequences: Iterable[Iterable[Mapping[Any, Any] | Iterable[Label] | Label]],
        *,
        prices: Mapping[Any, Any] | None = None,
        negative: Negative = "error",
        group: Groups | None = None,
        baskets: bool = False,
    ) -> "Database":
        """Makes a database from Python's own lists.

        Parameters
        ----------
        sequences : iterable of lists of itemsets
            An itemset is ``{item: number}``, or a list of items that count 1. In a flat list, such
            as ``["home", "cart"]``, each item is an itemset.
        prices : mapping, optional
            With prices, the numbers are quantities. Without, they are utilities.
        negative : {"error", "drop", "keep", "net"}
            Whether negative numbers are refused, dropped, kept as losses, or returned quantities.
        group : mapping, optional
            Makes one item of several, as in `read_table`.
        baskets : bool
            Each sequence is one itemset, so a flat list is a basket.

        Returns
        -------
        Database

        Examples
        --------
        >>> import tusq
        >>> tusq.Database.from_sequences([[{"tea": 2}, ["cake"]]], prices={"tea": 3, "cake": 4})
        <Database of 1 sequence, 2 items, utility 10>
        """
        from tusq.io.build.draft import reshape
        from tusq.io.open.prices import as_mapping
        from tusq.io.sequences.nested import from_nested

        # The caller's iterators may be tied to its thread, and this loop is open to Ctrl-C anyway.
        given = check_options({"group": group, "baskets": baskets or None}, FrameOptions)
        reading = Reading(**check_options({"negative": negative}, FrameOptions), **given)
        store = from_nested(sequences, as_mapping(prices, reading), reading)
        return _database_of(reshape(store, reading), reading, None, given)

    @classmethod
    def from_frame(cls, frame: Any, **options: Unpack[FrameOptions]) -> "Database":
        """Makes a database from a table with one row per sale or event.

        Parameters
        ----------
        frame : pandas, Polars or Arrow table
        **options
            Those of `read_table`, less the ones about files.

        Returns
        -------
        Database

        Examples
        --------
        >>> import pandas, tusq
        >>> frame = pandas.DataFrame({"who": [1, 1], "day": [1, 2], "what": ["tea", "cake"]})
        >>> tusq.Database.from_frame(frame, sequence="who", order="day", item="what", count=True)
        <Database of 1 sequence, 2 items, utility 2>
        """
        from tusq.io.dispatch import frame_reader

        return run_reader(partial(frame_reader, frame), check_options(options, FrameOptions))

    @property
    def items(self) -> tuple[Label, ...]:
        """Every item, in the order in which patterns compare them."""
        return self._store.labels.all

    @property
    def utility(self) -> int | float:
        """u(D), the total utility."""
        return unscaled(int(self._store.sequences.utilities.sum()), self._store.scale)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the database to a file that `read` and every command open quickly.

        The file has the ids, times, labels and the reader's notes, and no pickle and no path. It is
        written whole or not at all, and never over a file that the database was read from.

        Parameters
        ----------
        path
            Where to write, such as ``"shop.tusq"``. The endings ``.txt`` and ``.spmf`` write SPMF
            text for other miners, which keeps no times or ids. A further ``.gz`` compresses.

        Returns
        -------
        None

        Examples
        --------
        >>> import os, tempfile, tusq
        >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"jam": 3}]])
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     db.save(os.path.join(folder, "shop.tusq"))
        ...     tusq.read(os.path.join(folder, "shop.tusq")) == db
        True
        """
        from tusq.io.saved.encode import chunks_for
        from tusq.output.atomic import checked_path
        from tusq.output.destination import save

        name = checked_path(path, self._store.inputs)
        save(chunks_for(self._store, name), name)

    def __len__(self) -> int:
        return len(self._store.sequences)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Database):
            return NotImplemented
        mine, theirs = (vars(db._store.sequences).values() for db in (self, other))
        return (
            self._store.scale == other._store.scale
            and self.items == other.items
            and all(map(np.array_equal, mine, theirs))
        )

    def __hash__(self) -> int:
        return hash((len(self), len(self._store.sequences.items), len(self._store.labels)))

    def __repr__(self) -> str:
        sizes = f"{counted(len(self), 'sequence')}, {counted(len(self._store.labels), 'item')}"
        return f"<Database of {sizes}, utility {self.utility:,}>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Database is immutable")

    def __getstate__(self) -> dict[str, Any]:
        store = self._store
        origin = replace(without_paths(store.origin), paths=forwarded(store.origin).paths)
        return pickles.stamped(
            sequences=pickles.fields_of(store.sequences),
            labels=pickles.fields_of(store.labels),
            scale=store.scale,
            ids=store.ids,
            people=store.people,
            n_guests=store.n_guests,
            timeline=pickles.fields_of(store.timeline),
            segments=store.segments and pickles.fields_of(store.segments),
            origin=pickles.fields_of(origin),
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = pickles.opened(state, "Database")
        sequences, labels = Sequences(**state["sequences"]), Labels(**state["labels"])
        timeline, people = Timeline(**state["timeline"]), state["people"]
        segments = state["segments"] and Segments(**state["segments"])
        store = Store(sequences, labels, state["scale"], state["ids"], timeline, people, segments)
        store.origin, store.n_guests = Origin(**state["origin"]), state["n_guests"]
        object.__setattr__(self, "_store", store)


def _database_of(
    store: Store, reading: Reading, source: object, options: Mapping[str, Any]
) -> Database:
    if reading.session_gap is not None:
        from tusq.parsing.spans import session_gap_of
        from tusq.transform.sessions import split_sessions

        gap = session_gap_of(store.timeline, reading.session_gap)
        store = split_sessions(store, gap)
        options = {**options, "session_gap": store.timeline.span_option(gap)}
    store.origin = replace(
        store.origin,
        paths=paths_of(source),
        options=recorded(options),
        notes=(*store.origin.notes, *reading.notes),  # a saved database has some already
        file_names=file_names(source, options),
    )
    store.inputs = find_inputs(source, options)
    for note in reading.notes:
        warn(note)
    database = object.__new__(Database)
    object.__setattr__(database, "_store", store)
    return database


def run_reader(
    start: Callable[[Reading], Callable[[], Store]],
    options: Mapping[str, Any],
    source: object = None,
) -> Database:
    """Calls `start` on this thread, and what it returns open to Ctrl-C. Then warns of each note."""
    stop = Stop()
    reading = Reading(**options, checkpoint=stop.checkpoint)
    try:
        store = watched(start(reading), stop)
    except MemoryError as error:
        error.add_note("Reading the data needs more. Split or sample it, or allow more memory")
        raise
    return _database_of(store, reading, source, options)


def store_of(database: object) -> Store:
    if not isinstance(database, Database):
        raise InputError(
            f"expected a Database, not {shown(database)}. "
            "Make one with tusq.read, Database.from_frame or Database.from_sequences"
        )
    return database._store
