"""Choosing the processor's vector path."""

from tusq.engine._simd cimport best_path

import os

PATHS = ("none", "avx2", "avx512")


def available_paths():
    return PATHS[:best_path() + 1]


def simd_path():
    """The widest path that the processor has. TUSQ_SIMD may name a narrower one, or 0 for none.

    Any other value changes nothing, so one setting suits every machine of a cluster.
    """
    asked = os.environ.get("TUSQ_SIMD", "").strip().lower()
    if asked == "0":
        return "none"
    return asked if asked in available_paths() else available_paths()[best_path()]
