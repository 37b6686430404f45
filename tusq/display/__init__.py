"""Showing an answer: in a terminal, a notebook, a data frame or a plot."""
