"""The answer to a query."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tusq.data import pickles
from tusq.data.answer import AnswerContext
from tusq.data.arrays import Bools, Patterns
from tusq.data.labels import Labels
from tusq.measure import containment
from tusq.output.answer_table import answer_chunks, answer_table
from tusq.output.destination import ANSWER_FORMATS, Chunks
from tusq.output.table import Table
from tusq.output.tabular import N_PREVIEWED, Rows
from tusq.pattern import Pattern, listed
from tusq.watch import Stop, watched

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

N_LISTED = 4096  # patterns at a time, while a result is iterated


@dataclass(frozen=True)
class Stats:
    """Figures about one query.

    Attributes
    ----------
    sequences : int
        How many sequences hold the target: the paper's |D_T|.
    utility : int or float
        What all their items are worth: the paper's u(D_T).
    candidates : int
        How many patterns the search looked at. With ``top_k`` it may vary from run to run.
    seconds : float
        The time of the whole query, without reading.
    backend, algorithm : str
    peak_memory : int or None
        The most bytes that the process had held by the end of the query, reading included. None
        where the system does not say.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> stats = tusq.query(db, "cake", top_k=1).stats
    >>> stats.sequences, stats.utility
    (1, 6)
    """

    sequences: int
    utility: int | float
    candidates: int
    seconds: float
    backend: str
    algorithm: str
    peak_memory: int | None = None


class Result(Rows[Pattern]):
    """The patterns that a query found: a read-only sequence of `Pattern`.

    They come by falling utility, then fewer items, then their itemsets by label. A Result prints
    as a table of its first patterns, and keeps them in compact arrays until they are looked at.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> result = tusq.query(db, "tea", min_utility=5)
    >>> len(result), str(result[0]), result.complete
    (2, 'tea -> cake', True)
    """

    _formats = ANSWER_FORMATS

    def __init__(
        self, context: AnswerContext, stats: Stats, size: int, load: Callable[[], Patterns]
    ) -> None:
        self._context = context
        self._stats = stats
        self._size = size
        self._load = load

    @cached_property
    def _patterns(self) -> Patterns:
        """A partial result is put in order on first use, so that a timeout is raised on time."""
        patterns = self._load()
        self._load = lambda: patterns
        return patterns

    @property
    def threshold(self) -> int | float:
        """The least utility that a pattern needed. For a full top-k, that of the k-th."""
        return self._context.threshold

    @property
    def stats(self) -> Stats:
        return self._stats

    @property
    def complete(self) -> bool:
        """False if the search was quick or cut short, so that better patterns may exist."""
        return self._context.is_complete

    @property
    def window(self) -> dict[str, str | int | bool]:
        """Those of `within`, `max_gap` and `contiguous` that its figures were counted under."""
        return dict(self._context.window)

    def __len__(self) -> int:
        return self._size

    def _slice(self, rows: slice | Bools) -> "Result":
        part = self._patterns.take(rows)
        return Result(self._context, self._stats, len(part), lambda: part)

    def _row(self, index: int) -> Pattern:
        return listed(self._patterns.take(slice(index, index + 1)), self._context)[0]

    def __iter__(self) -> Iterator[Pattern]:
        for start in range(0, len(self), N_LISTED):
            yield from listed(self._patterns.take(slice(start, start + N_LISTED)), self._context)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Result) and self._has_the_numbering_of(other):
            return len(self) == len(other) and self._patterns.equals(other._patterns)
        return super().__eq__(other)

    def _has_the_numbering_of(self, other: "Result") -> bool:
        mine, theirs = self._context, other._context
        return mine.scale == theirs.scale and mine.labels.all == theirs.labels.all

    def maximal(self) -> "Result":
        """Leaves out the patterns that lie inside another of this answer.

        After a threshold query, these are the maximal high-utility patterns. After a `top_k`, it
        only thins the k.

        Returns
        -------
        Result
        """
        return self._thinned(containment.are_maximal)

    def closed(self) -> "Result":
        """As `maximal`, but a pattern is left out only for another of equal support.

        Returns
        -------
        Result
        """
        return self._thinned(containment.are_closed)

    def _thinned(self, are_kept: Callable[[Patterns, Callable[[], None]], Bools]) -> "Result":
        stop = Stop()
        return self._slice(watched(lambda: are_kept(self._patterns, stop.checkpoint), stop))

    def _tabulate(self) -> Table:
        return answer_table(self._patterns, self._context)

    def _chunks(self, format: str, width: int | None = None) -> Chunks:
        return answer_chunks(self._patterns, self._context, format, width)

    def to_pandas(self) -> "pandas.DataFrame":
        """Gives the patterns as a frame.

        Returns
        -------
        pandas.DataFrame
            A row for each pattern, with the columns pattern, utility, share, support, length and
            any description. The share is NaN unless ``stats.utility`` is above 0.
            ``attrs["complete"]`` repeats `complete`.
        """
        frame = super().to_pandas()
        frame.attrs["complete"] = self.complete
        return frame

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        top: int = N_PREVIEWED,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draws the first patterns as bars.

        Parameters
        ----------
        path : str or path, optional
            Where to save the picture: a .png, .svg or .pdf file.
        top : int
            How many patterns to draw.
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from tusq.output.plot import plot

        return plot(self._patterns, self._context, path, top, ax)

    def __getstate__(self) -> dict[str, Any]:
        context = pickles.fields_of(self._context)
        del context["n_sequences"]  # it is in the stats
        del context["inputs"]
        return pickles.stamped(
            patterns=pickles.fields_of(self._patterns.repacked()),
            labels=pickles.fields_of(context.pop("labels")),
            stats=pickles.fields_of(self._stats),
            context=context,
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = pickles.opened(state, "Result")
        self._stats = Stats(**state["stats"])
        self._context = AnswerContext(
            labels=Labels(**state["labels"]),
            n_sequences=self._stats.sequences,
            **state["context"],
        )
        self._patterns = Patterns(**state["patterns"])
        self._size = len(self._patterns)
