"""Sizes past which input is refused. docs/limits.md gives the reasons."""

MAX_INT64 = 2**63 - 1

# The q-matrix packs an item and three more bits into 31, so there must be under 2**28 items.
MAX_Q_ITEMS = 200_000_000
MAX_DECIMALS = 18

MAX_INPUT_BYTES = 4 << 30
MAX_LINE_BYTES = 64 << 20
MAX_FIELDS = 1000  # different ones, in records of JSON or XES
# A compressed file may expand this many times, or to ANY_EXPANSION_BYTES if that is more.
MAX_EXPANSION = 200
ANY_EXPANSION_BYTES = 128 << 20

MAX_THREADS = 1024
DEFAULT_MAX_RESULTS = 5_000_000
# Long patterns fill memory before they reach max_results, so it also bounds their items.
ITEMS_PER_RESULT = 100
