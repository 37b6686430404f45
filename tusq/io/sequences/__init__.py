"""Formats that hold sequences and need no guessing, such as SPMF text."""
