"""The one place that chooses between the compiled code and its pure-Python twin."""

import importlib
import importlib.util
import os
from typing import Generic, TypeVar, cast

from tusq import builds
from tusq.errors import InputError, MissingDependencyError, shown, warn

NAMES = ("auto", "compiled", "reference")

Interface = TypeVar("Interface")


class Twins(Generic[Interface]):
    """A reference module and the compiled one beside it, whose name starts with an underscore.

    ``Twins[Interface](name)`` names the Protocol that both satisfy, and a test checks that they do.
    """

    def __init__(self, name: str) -> None:
        self.name = name  # of the reference module

    def load(self, backend: str) -> Interface:
        if backend == "reference":
            return cast(Interface, importlib.import_module(self.name))
        if not builds.connect():  # on a worker, nothing has asked yet
            raise MissingDependencyError(_not_built())
        return cast(Interface, importlib.import_module("._".join(self.name.rsplit(".", 1))))


def is_built() -> bool:
    # An extension that is present but fails to load is an error, not a reason to fall back.
    return builds.connect() and importlib.util.find_spec("tusq.engine._growth") is not None


def _is_stale() -> bool:
    """Whether this source folder has changed since it was compiled in place."""
    return not builds.connect() and builds.PACKAGE in builds.compiled_copies()


def _not_built() -> str:
    if builds.is_source_folder():
        has_others = not builds.connect() and builds.compiled_copies()
        state = "was built from other sources" if has_others else "is not built"
        return (
            f"tusq was imported from a source folder, and the compiled backend {state}. "
            f"In {os.path.dirname(builds.PACKAGE)}, run: pip install -e ."
        )
    return (
        "the compiled backend is not installed. To get it, install tusq again with a C++ compiler "
        "and without TUSQ_PURE_PYTHON"
    )


def resolve(name: object = None, *, quietly: bool = False) -> str:
    """``"compiled"`` or ``"reference"``. None asks for the default."""
    origin = "backend"
    if name is None:
        name, origin = os.environ.get("TUSQ_BACKEND") or "auto", "TUSQ_BACKEND"
    if not isinstance(name, str) or name not in NAMES:
        raise InputError(f"{origin} must be one of {', '.join(NAMES)}, not {shown(name)}")
    if name == "reference":
        return name
    if is_built():
        return "compiled"
    if quietly:
        return "reference"
    if name == "compiled" or _is_stale():
        raise MissingDependencyError(_not_built())
    warn(f"using the much slower reference backend: {_not_built()}", RuntimeWarning)
    return "reference"


def vector_path(backend: str) -> str:
    """The processor's vector instructions that a backend uses here: avx512, avx2 or none."""
    if backend != "compiled" or not is_built():
        return "none"
    return str(importlib.import_module("tusq.engine._vectors").simd_path())
