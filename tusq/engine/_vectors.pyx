"""Choosing the processor's vector path."""

from tusq.engine._simd cimport has_simd

import os

PATHS = ("none", "avx2", "avx512")


def simd_path():
    """The path that runs here. TUSQ_SIMD=0 turns the vector passes off."""
    return "avx512" if has_simd() and os.environ.get("TUSQ_SIMD") != "0" else "none"
