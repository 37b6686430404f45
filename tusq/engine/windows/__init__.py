"""The search from left to right under ``within``, ``max_gap`` and ``contiguous``."""
