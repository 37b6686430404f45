"""Both twins of each pair offer what their Protocol declares."""

import importlib
import inspect
import typing
from pathlib import Path

import pytest

import tusq
from tusq.backends import Twins


def declared_twins():
    package = Path(tusq.__file__).parent
    paths = [path for path in package.rglob("*.py") if b"= Twins[" in path.read_bytes()]
    names = [".".join(path.relative_to(package.parent).with_suffix("").parts) for path in paths]
    values = [value for name in names for value in vars(importlib.import_module(name)).values()]
    return sorted({each for each in values if isinstance(each, Twins)}, key=lambda each: each.name)


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


def check(offered, protocol):
    members = {name: member for name, member in vars(protocol).items() if name[0] != "_"}
    for name, declared in members.items():
        member = getattr(offered, name)
        if inspect.isfunction(member):  # a compiled function does not tell its signature
            assert parameters(member) == parameters(declared), name
        if inspect.isclass(member):
            made = inspect.signature(declared).return_annotation
            if typing.Protocol in getattr(made, "__bases__", ()):
                check(member, made)


@pytest.mark.parametrize("twins", declared_twins(), ids=lambda twins: twins.name)
def test_each_twin_satisfies_its_protocol(twins, backend):
    (protocol,) = typing.get_args(twins.__orig_class__)
    check(twins.load(backend), protocol)
