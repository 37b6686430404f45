"""Choosing the processor's vector path."""

from tusq.engine._simd cimport best_path, has_fast_avx512

import os

PATHS = ("none", "avx2", "avx512")


def available_paths():
    return PATHS[:best_path() + 1]


def simd_path():
    """The fastest path that the processor has. TUSQ_SIMD may name another, or 0 for none.

    Any other value changes nothing, so one setting suits every machine of a cluster.
    """
    asked = os.environ.get("TUSQ_SIMD", "").strip().lower()
    if asked == "0":
        return "none"
    paths = available_paths()
    return asked if asked in paths else paths[min(best_path(), 2 if has_fast_avx512() else 1)]
