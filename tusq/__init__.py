"""Find the high-utility sequential patterns that contain a target.

The names below are the whole public interface. Submodules are private. Each name is imported on
first use, so that the command can prepare its process before NumPy loads.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING

from tusq.version import VERSION as __version__

if TYPE_CHECKING:
    from tusq.compare import Comparison, compare
    from tusq.customers import Customer, Customers, customers
    from tusq.database import Database
    from tusq.errors import DataWarning, InputError, SearchLimitError, TusqError
    from tusq.explain import Instance, explain
    from tusq.links import Link, Links, links
    from tusq.overview import Overview, overview
    from tusq.pattern import Pattern
    from tusq.progress import Progress
    from tusq.query import query
    from tusq.read import read, read_spmf, read_table
    from tusq.report import Report, report
    from tusq.result import Result, Stats
    from tusq.score import features, score
    from tusq.segments import SegmentLink, Segments, segments

__all__ = [
    "Comparison",
    "Customer",
    "Customers",
    "DataWarning",
    "Database",
    "InputError",
    "Instance",
    "Link",
    "Links",
    "Overview",
    "Pattern",
    "Progress",
    "Report",
    "Result",
    "SearchLimitError",
    "SegmentLink",
    "Segments",
    "Stats",
    "TusqError",
    "__version__",
    "compare",
    "customers",
    "explain",
    "features",
    "links",
    "overview",
    "query",
    "read",
    "read_spmf",
    "read_table",
    "report",
    "score",
    "segments",
]

_NAMES_BY_MODULE = {
    "compare": ("Comparison", "compare"),
    "customers": ("Customer", "Customers", "customers"),
    "database": ("Database",),
    "errors": ("DataWarning", "InputError", "SearchLimitError", "TusqError"),
    "explain": ("Instance", "explain"),
    "links": ("Link", "Links", "links"),
    "overview": ("Overview", "overview"),
    "segments": ("SegmentLink", "Segments", "segments"),
    "pattern": ("Pattern",),
    "progress": ("Progress",),
    "query": ("query",),
    "read": ("read", "read_spmf", "read_table"),
    "report": ("Report", "report"),
    "result": ("Result", "Stats"),
    "score": ("features", "score"),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}


class _LazyPackage(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in _MODULE_OF and name not in _NAMES_BY_MODULE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}", name=name)
        module = importlib.import_module(f"{__name__}.{_MODULE_OF.get(name, name)}")
        return vars(self).setdefault(name, getattr(module, name) if name in _MODULE_OF else module)

    def __setattr__(self, name: str, value: object) -> None:
        # Python binds each submodule here as it loads, which would hide the function of that name.
        if not (name in _MODULE_OF and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*__all__, *(name for name in vars(self) if name.startswith("__"))})

    def __reduce__(self) -> tuple[object, ...]:
        # Dask and joblib pickle the modules that a function uses, but know only plain ones.
        return importlib.import_module, (__name__,)


sys.modules[__name__].__class__ = _LazyPackage
