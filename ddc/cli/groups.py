"""Lets a command take a group of flags as one parameter. A group is a dataclass whose fields are flags.

A flag that may be None is so by default, and a switch is off, so no command has to say that.
"""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any, get_args


def with_groups_spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it: with a parameter for each flag."""
    own = inspect.signature(command).parameters
    groups = {
        name: inspect.signature(each.annotation).parameters
        for name, each in own.items()
        if is_dataclass(each.annotation) and callable(each.annotation)
    }

    @wraps(command)
    def call(**flags: Any) -> None:
        for name, members in groups.items():
            flags[name] = own[name].annotation(**{member: flags.pop(member) for member in members})
        command(**flags)

    spread = [flag for name, each in own.items() for flag in groups.get(name, {name: each}).values()]
    call.__signature__ = inspect.Signature(list(map(_with_default, spread)))  # type: ignore[attr-defined]
    call.__annotations__ = {flag.name: flag.annotation for flag in spread}
    return call


def _with_default(flag: inspect.Parameter) -> inspect.Parameter:
    kind = get_args(flag.annotation)[0]
    implied = False if kind is bool else None if type(None) in get_args(kind) else flag.empty
    return flag.replace(kind=flag.KEYWORD_ONLY, default=implied if flag.default is flag.empty else flag.default)
