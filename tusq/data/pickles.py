"""The stored form of the public values: a numbered dict of builtins and arrays.

Users keep these pickles, so a change to any state needs a new FORMAT and a step in migrations.py.
"""

from typing import Any

from tusq.errors import InputError

FORMAT = 4

State = dict[str, Any]


def stamped(**state: Any) -> State:
    return {"format": FORMAT, **state}


def opened(state: State, kind: str) -> State:
    """The state of a value of this class, in today's format."""
    if state["format"] > FORMAT:
        raise InputError(f"this pickle has format {state['format']}. Upgrade tusq to open it")
    if state["format"] == FORMAT:
        return state
    from tusq.data.migrations import upgraded

    return upgraded(state, kind)


def fields_of(record: Any) -> State:
    """A dataclass's fields, so that the pickle does not depend on where the class lives."""
    return {name: getattr(record, name) for name in record.__dataclass_fields__}


class Record:
    """A frozen dataclass that pickles as its fields."""

    def __getstate__(self) -> State:
        return stamped(fields=fields_of(self))

    def __setstate__(self, state: State) -> None:
        vars(self).update(opened(state, type(self).__name__)["fields"])
