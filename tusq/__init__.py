"""Find the high-utility sequential patterns that contain a target.

The names below are the whole public interface. Submodules are private.
"""

from tusq.compare import Comparison, compare
from tusq.database import Database
from tusq.errors import DataWarning, InputError, SearchLimitError, TusqError
from tusq.explain import Instance, explain
from tusq.pattern import Pattern
from tusq.progress import Progress
from tusq.query import query
from tusq.read import read, read_spmf, read_table
from tusq.result import Result, Stats
from tusq.version import VERSION as __version__

__all__ = [
    "Comparison",
    "DataWarning",
    "Database",
    "InputError",
    "Instance",
    "Pattern",
    "Progress",
    "Result",
    "SearchLimitError",
    "Stats",
    "TusqError",
    "__version__",
    "compare",
    "explain",
    "query",
    "read",
    "read_spmf",
    "read_table",
]
