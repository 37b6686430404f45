"""Errors that know which options would get past them, and the command that gives those."""

import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from tusq.data.labels import printable
from tusq.data.option import declared
from tusq.errors import InputError
from tusq.io.base.options import TableOptions, group_text


class Refusal(InputError):
    def __init__(self, message: str, **remedy: Any) -> None:
        super().__init__(message)
        self.remedy = remedy  # reader options: None drops one, and a `where` adds to the given


def _texts(name: str, value: Any) -> list[str]:
    """What follows each use of an option's flag."""
    if name == "group":
        return [group_text(group, each) for group, members in value.items() for each in members]
    if isinstance(value, Mapping):
        return [f"{column}={each}" for column, kept in value.items() for each in kept]
    if declared(TableOptions)[name].flag == "repeated":
        return ["TABLE" if each is True else each for each in value]
    if isinstance(value, list | tuple):
        return [",".join(value)]
    return ["TABLE" if value is True else str(value)]


def flags(options: Mapping[str, Any]) -> Iterator[str]:
    """As the words of a command."""
    for name, value in options.items():
        flag, kind = name.replace("_", "-"), declared(TableOptions)[name].flag
        if value is False:
            yield from [] if kind == "switch" else [f"--no-{flag}"]
        elif kind in ("switch", "pair"):
            yield f"--{flag}"
        elif (name, value) != ("negative", "error"):
            for text in _texts(name, value):
                yield from [f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text]


def command(paths: Sequence[str], options: Mapping[str, Any], remedy: Mapping[str, Any]) -> str:
    """``tusq info`` for a shell, from options as `origin.recorded` gives them."""
    files = [os.path.join(os.curdir, path) if path.startswith("-") else path for path in paths]
    kept = {name: value for name, value in options.items() if name == "where" or name not in remedy}
    remedy = {name: value for name, value in remedy.items() if value is not None}
    return printable(shlex.join(["tusq", "info", *files, *flags(kept), *flags(remedy)]))
