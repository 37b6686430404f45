"""The errors and the warning that tusq raises."""

import importlib
import inspect
import os
import warnings
from types import ModuleType
from typing import Any


class TusqError(Exception):
    """The base of every error that tusq raises on purpose.

    If it ended a search, ``partial`` is a Result of what had been found. Otherwise that is None.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> try:
    ...     tusq.query(db, "tea")
    ... except tusq.TusqError as error:
    ...     print(error)
    give min_ratio, min_utility or top_k. ...
    """

    partial: Any = None  # Result lies in a layer above this one


class InputError(TusqError, ValueError):
    """Data, a target or an option cannot be used. The message says where, why and what to do.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> tusq.query(db, "tae", top_k=1)
    Traceback (most recent call last):
    tusq.errors.InputError: the database has no item 'tae'. Did you mean tea?
    """


class SearchLimitError(TusqError):
    """The search reached ``timeout`` or ``max_results``. ``partial`` holds what it had found.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> try:
    ...     tusq.query(db, "tea", min_utility=1, max_results=1)
    ... except tusq.SearchLimitError as error:
    ...     print(len(error.partial), error.partial.complete)
    1 False
    """

    def __init__(self, message: str, partial: Any) -> None:
        super().__init__(message)
        self.partial = partial

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.partial), vars(self)


class MissingDependencyError(TusqError, ImportError):
    """An extra or the compiled backend is not installed."""


class DataWarning(UserWarning):
    """A reader skipped, merged or guessed something. Each kind is said once, with a count.

    Examples
    --------
    >>> import io, warnings, tusq
    >>> with warnings.catch_warnings(record=True) as notes:
    ...     warnings.simplefilter("always", tusq.DataWarning)
    ...     db = tusq.read(io.StringIO("customer,day,product,revenue\\nu,1,tea,2"))
    >>> print(notes[0].message)
    guessed the columns: ...
    """


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warns, pointing at the first caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Imports a module that comes with an extra."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingDependencyError(
            f"{purpose} needs {module.partition('.')[0]}. In a clone of tusq, "
            f'run: pip install ".[{extra}]"'
        ) from error


def counted(number: int, noun: str) -> str:
    """``1 row``, ``1,200 rows``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(words: list[str], joint: str = "and") -> str:
    """``a``, ``a and b``, ``a, b and c``."""
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else words[0]


def shown(value: object) -> str:
    """A value for a message: quoted, escaped and short."""
    if isinstance(value, int) and value.bit_length() > 256:
        return "a huge integer"
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
