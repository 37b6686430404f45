"""The answer to a query."""

import operator
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from tusq.data import pickles
from tusq.data.amounts import unscaled
from tusq.data.answer import AnswerContext
from tusq.data.arrays import Patterns, to_itemsets
from tusq.data.labels import Labels
from tusq.pattern import Pattern, arrow_notation

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

N_PREVIEWED = 20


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


class Result(Sequence[Pattern]):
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

    def __len__(self) -> int:
        return self._size

    @overload
    def __getitem__(self, index: int) -> Pattern: ...
    @overload
    def __getitem__(self, index: slice) -> "Result": ...
    def __getitem__(self, index: int | slice) -> "Pattern | Result":
        patterns, labels = self._patterns, self._context.labels
        if isinstance(index, slice):
            part = patterns.take(index)
            return Result(self._context, self._stats, len(part), lambda: part)
        index = operator.index(index)
        if not -len(self) <= index < len(self):
            raise IndexError("pattern index out of range")
        itemsets = to_itemsets(patterns.pattern(index))
        is_mixed = len(labels.numbers) and labels.names
        return Pattern(
            tuple(tuple(labels[item] for item in itemset) for itemset in itemsets),
            unscaled(int(patterns.utilities[index]), self._context.scale),
            int(patterns.supports[index]),
            _text=arrow_notation(map(labels.written, each) for each in itemsets)
            if is_mixed
            else "",
        )

    def __iter__(self) -> Iterator[Pattern]:
        return (self[index] for index in range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Result | list | tuple):
            return NotImplemented
        if len(self) != len(other):
            return False
        if isinstance(other, Result) and self._has_the_numbering_of(other):
            return self._patterns.equals(other._patterns)
        return all(map(operator.eq, self, other))

    def _has_the_numbering_of(self, other: "Result") -> bool:
        mine, theirs = self._context, other._context
        return mine.scale == theirs.scale and mine.labels.all == theirs.labels.all

    def __repr__(self) -> str:
        from tusq.output.terminal import preview

        return preview(self._patterns, self._context, N_PREVIEWED)

    def _repr_html_(self) -> str:
        from tusq.output.notebook import to_html

        return to_html(self._patterns, self._context, N_PREVIEWED)

    def to_pandas(self) -> "pandas.DataFrame":
        """Gives the patterns as a frame.

        Returns
        -------
        pandas.DataFrame
            A row for each pattern, with the columns pattern, utility, share, support, length and
            any description. The share is NaN unless ``stats.utility`` is above 0.
            ``attrs["complete"]`` repeats `complete`.
        """
        from tusq.output.frame import to_frame

        return to_frame(self._patterns, self._context)

    def write(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Writes the file whole or not at all.

        Parameters
        ----------
        path : str or path
            A further ending ``.gz`` compresses.
        format : {"spmf", "csv", "jsonl", "table", "html", "xlsx"}, optional
            By default it follows from the ending of `path`.
        """
        from tusq.output.writers import write_file

        write_file(self._patterns, self._context, path, format)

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
