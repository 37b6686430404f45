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
    """

    partial: Any = None  # Result lies in a layer above this one


class InputError(TusqError, ValueError):
    """Data, a target or an option cannot be used. The message says where, why and what to do."""


class SearchLimitError(TusqError):
    """The search reached ``timeout`` or ``max_results``. ``partial`` holds what it had found."""

    def __init__(self, message: str, partial: Any) -> None:
        super().__init__(message)
        self.partial = partial

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.partial), vars(self)


class MissingDependencyError(TusqError, ImportError):
    """An extra or the compiled backend is not installed."""


class DataWarning(UserWarning):
    """A reader skipped, merged or guessed something."""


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
