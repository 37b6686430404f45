"""Choosing the processor's vector path."""

import os


cdef extern from "simd.h" namespace "tusq":
    int best_path()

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
    return asked if asked in available_paths() else PATHS[best_path()]
