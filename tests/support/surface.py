"""The public surface of the installed tusq, as plain data.

python tests/support/surface.py > tests/stored/surface-VERSION.json
"""

import dataclasses
import inspect
import json
import typing

import tusq
from tusq.cli.arguments import build_parser

PROTOCOLS = {"__bool__", "__eq__", "__getitem__", "__hash__", "__iter__", "__len__"}


def parameters(function):
    """Each parameter's kind and default. A ``**options`` counts as the keywords of its type."""
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            (keywords,) = typing.get_args(parameter.annotation)
            found |= dict.fromkeys(keywords.__annotations__, "KEYWORD_ONLY")
        elif not name.startswith("_"):
            default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            found[name] = parameter.kind.name + default
    return found


def members(kind):
    found = {}
    for name in dir(kind):
        member = getattr(kind, name)
        if name in PROTOCOLS:
            if member not in (None, getattr(object, name, None)):
                found[name] = {}
        elif not name.startswith("_") and not hasattr(Exception, name):
            is_ours = getattr(member, "__module__", "").startswith("tusq")
            found[name] = parameters(member) if is_ours and inspect.isroutine(member) else {}
    return found


def described(value):
    if not inspect.isclass(value):
        return {"parameters": parameters(value)} if callable(value) else {}
    is_record = dataclasses.is_dataclass(value) or issubclass(value, tuple)
    return {
        "module": value.__module__,  # a pickle names it
        "bases": {base.__name__: {} for base in value.__mro__},
        "members": members(value),
        "parameters": parameters(value) if is_record else {},
    }


def flags(parser):
    return {
        name: {"takes": str(action.nargs), "choices": {each: {} for each in action.choices or ()}}
        for action in parser._actions
        for name in action.option_strings or [action.metavar]
    }


def surface():
    parser = build_parser()
    commands = parser._subparsers._group_actions[0].choices
    return {
        "names": {name: described(getattr(tusq, name)) for name in tusq.__all__},
        "flags": {"tusq": flags(parser)} | {name: flags(each) for name, each in commands.items()},
    }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
