"""What the public values that are tables have in common."""

import operator
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, ClassVar, Self, TypeVar, overload

from tusq.output import formats, text
from tusq.output.atomic import checked_path
from tusq.output.destination import TABLE_FORMATS, Chunks, choose_format, save
from tusq.output.table import Table

if TYPE_CHECKING:
    import pandas

N_PREVIEWED = 20

Row = TypeVar("Row")


class Tabular(ABC):
    """A subclass gives `_tabulate`, and so has printing, a notebook view, frames and files."""

    _formats: ClassVar[tuple[str, ...]] = TABLE_FORMATS

    @abstractmethod
    def _tabulate(self) -> Table: ...

    def _chunks(self, format: str, width: int | None = None) -> Chunks:
        """In one of `_formats`. `width` is that of the terminal, if they go to one."""
        return formats.chunks(self._tabulate(), format, width)

    def __repr__(self) -> str:
        return text.preview(self._tabulate(), N_PREVIEWED)

    def _repr_html_(self) -> str:
        return formats.notebook_view(self._tabulate(), N_PREVIEWED)

    def to_pandas(self) -> "pandas.DataFrame":
        """Gives the rows as a frame.

        Returns
        -------
        pandas.DataFrame
        """
        return formats.to_frame(self._tabulate())

    def write(self, path: str | os.PathLike[str], *, format: str | None = None) -> None:
        """Writes the file whole or not at all.

        Parameters
        ----------
        path : str or path
            A further ending ``.gz`` compresses.
        format : {"csv", "jsonl", "table", "html", "xlsx"}, optional
            By default it follows from the ending of `path`. A `Result` also has "spmf".
        """
        name = checked_path(path, self._tabulate().inputs)
        save(self._chunks(choose_format(name, format, self._formats)), name)


class Rows(Tabular, Sequence[Row]):
    """A Tabular that is a read-only sequence. A subclass adds `__len__`, `_row` and `_slice`."""

    @abstractmethod
    def _row(self, index: int) -> Row:
        """The index is in ``range(len(self))``."""

    @abstractmethod
    def _slice(self, rows: slice) -> Self: ...

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> Row | Self:
        if isinstance(index, slice):
            return self._slice(index)
        index = operator.index(index)
        if not -len(self) <= index < len(self):
            raise IndexError(f"{type(self).__name__} index out of range")
        return self._row(index % len(self))

    def __iter__(self) -> Iterator[Row]:
        return map(self._row, range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self) | list | tuple):
            return NotImplemented
        return len(self) == len(other) and all(map(operator.eq, self, other))
