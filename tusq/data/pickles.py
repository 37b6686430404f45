"""The stored form of a Database, Result or Pattern: a numbered dict of builtins and arrays.

Users keep these pickles, so a change to any state needs a new FORMAT and a migration in `opened`.
"""

from typing import Any

from tusq.errors import InputError

FORMAT = 1


def stamped(**state: Any) -> dict[str, Any]:
    return {"format": FORMAT, **state}


def opened(state: dict[str, Any]) -> dict[str, Any]:
    if state["format"] > FORMAT:
        raise InputError(f"this pickle has format {state['format']}. Upgrade tusq to open it")
    return state


def fields_of(record: Any) -> dict[str, Any]:
    """A dataclass's fields, so that the pickle does not depend on where the class lives."""
    return {name: getattr(record, name) for name in record.__dataclass_fields__}
