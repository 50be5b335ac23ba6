"""Lets a command take a group of flags as one parameter. A group is a dataclass whose fields are flags."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any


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
    call.__signature__ = inspect.Signature([flag.replace(kind=flag.KEYWORD_ONLY) for flag in spread])  # type: ignore[attr-defined]
    call.__annotations__ = {flag.name: flag.annotation for flag in spread}
    return call
