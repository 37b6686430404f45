"""The search, on integers and flat arrays. Each ``name.py`` is the twin of ``_name.pyx``."""
