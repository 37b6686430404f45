"""Running one query on both backends."""

from dataclasses import dataclass
from typing import Any

from tusq.database import Database
from tusq.errors import InputError, SearchLimitError, counted
from tusq.parsing.notation import Target
from tusq.pattern import Pattern
from tusq.query import query
from tusq.result import Result


@dataclass(frozen=True, repr=False)
class Comparison:
    """Both backends' answers to one query. It is true when they are the same.

    Attributes
    ----------
    compiled, reference : Result
    same : bool
    only_compiled, only_reference : tuple of Pattern
        What one backend has and the other lacks.
    speedup : float
        How many times as fast the compiled backend was.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> comparison = tusq.compare(db, "tea", top_k=2)
    >>> len(comparison.compiled), comparison.only_reference
    (2, ())
    """

    compiled: Result
    reference: Result
    same: bool
    only_compiled: tuple[Pattern, ...]
    only_reference: tuple[Pattern, ...]

    @property
    def speedup(self) -> float:
        return self.reference.stats.seconds / self.compiled.stats.seconds

    def __bool__(self) -> bool:
        return self.same

    def __repr__(self) -> str:
        if self.same:
            lines = [f"The backends agree: the same {counted(len(self.compiled), 'pattern')}."]
        else:
            lines = ["The backends differ."]
        if not (self.compiled.complete and self.reference.complete):
            lines.append("These are quick answers: better patterns may exist.")
        for name, extra in (("compiled", self.only_compiled), ("reference", self.only_reference)):
            lines += [
                f"only {name}: {pattern} (utility {pattern.utility}, support {pattern.support})"
                for pattern in extra
            ]
        lines += [
            f"compiled   {self.compiled.stats.seconds:.4f} s",
            f"reference  {self.reference.stats.seconds:.4f} s",
            f"speed-up   {self.speedup:.1f}x",
        ]
        return "\n".join(lines)


def _missing_from(others: Result, patterns: Result) -> tuple[Pattern, ...]:
    known = set(others)
    return tuple(pattern for pattern in patterns if pattern not in known)


def compare(db: Database, target: Target = None, **options: Any) -> Comparison:
    """Runs one query on the compiled backend and on its pure-Python twin.

    Parameters
    ----------
    db : Database
    target : str, int, Pattern, list of lists or None
    **options
        Any keyword of `query` but ``backend``.

    Returns
    -------
    Comparison

    Raises
    ------
    SearchLimitError
        If either passes `timeout`. The reference backend takes hundreds of times as long.

    Examples
    --------
    >>> import tusq
    >>> db = tusq.Database.from_sequences([[{"tea": 2}, {"cake": 4}], [{"tea": 3}]])
    >>> tusq.compare(db, "tea", min_utility=5).same
    True
    """
    if "backend" in options:
        raise InputError("compare runs both backends, so leave out backend")
    return against_reference(query(db, target, backend="compiled", **options), db, target, options)


def against_reference(
    compiled: Result, db: Database, target: Target, options: dict[str, Any]
) -> Comparison:
    try:
        reference = query(db, target, backend="reference", **options)
    except SearchLimitError as error:
        remedy = f"{why_slow(compiled)}, or raise timeout (--timeout)."
        raise SearchLimitError(f"The comparison ran out of time. {remedy}", error.partial) from None
    if compiled == reference:
        return Comparison(compiled, reference, True, (), ())
    extras = _missing_from(reference, compiled), _missing_from(compiled, reference)
    return Comparison(compiled, reference, False, *extras)


def why_slow(compiled: Result) -> str:
    return (
        f"The compiled backend took {compiled.stats.seconds:.2g} s. The slow one is the reference "
        "backend, which is plain Python and takes hundreds of times as long. Compare on a smaller "
        "search, with a higher threshold or a short max_length (--max-length)"
    )
