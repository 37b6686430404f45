"""The record behind a Report: all that its views show."""

from typing import NamedTuple

from tusq.data.arrays import Tokens
from tusq.data.labels import Labels


class Finding(NamedTuple):
    """A row of a panel. Amounts are scaled, and items are numbered as in the digest's labels."""

    pattern: Tokens
    utility: int
    by_companions: int  # the part of the utility that they earn
    support: int
    lift: float | None  # the lowest of its companions'
    waits: tuple[str, ...]  # the median time from each itemset to the next


class Panel(NamedTuple):
    name: str
    title: str
    counts: str = ""  # what it counts
    caveat: str = ""
    findings: tuple[Finding, ...] = ()
    is_proved: bool = True
    command: str = ""
    why_left_out: str = ""


class Digest(NamedTuple):
    labels: Labels
    scale: int
    target: Tokens
    noun: str  # what a sequence is, such as "customer"
    source: str  # the data in a sentence
    measure: str  # what utility is, in a sentence
    warning: str  # about every panel
    n_holding: int  # |D_T|
    n_sequences: int
    worth: int  # of every occurrence of a target of one item; else the target's utility
    total: int  # u(D_T)
    panels: tuple[Panel, ...]
    notes: tuple[str, ...]  # what the reader guessed and skipped
