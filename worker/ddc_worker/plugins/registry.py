"""The plug-ins that this process knows: from the entry points `ddc.algorithms`, from DDC_PLUGINS, and its own."""

import hashlib
import inspect
import logging
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any, TypeVar

from ddc_shared.errors import InputError
from ddc_shared.model.values.faults import quote
from ddc_shared.service.settings import Settings
from ddc_shared.work.options import BUILT_IN, NAME_PATTERN, unknown_algorithm

F = TypeVar("F", bound=Callable[..., Any])
log = logging.getLogger(__name__)

_GROUP = "ddc.algorithms"


@dataclass(frozen=True)
class Plugin:
    name: str
    function: Callable[..., Any]
    version: str
    """What its author or its package says, and a digest of its file."""


_known: dict[str, Plugin] = {}


def algorithm(name: str, *, version: str | None = None) -> Callable[[F], F]:
    """Makes `function(problem, options)` an algorithm of that name.

    It returns the operations' ids with feeders first, or pairs of id and machine, or a `Schedule`. `options` has
    `seed`, `time_limit`, `iterations` and `threads`, and `report(answer)` for a search's improvements.
    """
    if not isinstance(name, str) or not re.fullmatch(NAME_PATTERN, name) or name in BUILT_IN:
        rule = "is built in" if name in BUILT_IN else "must be up to 64 letters, digits and the signs - _ ."
        raise InputError(f'the name {quote(name)} {rule}: write such as @ddc.algorithm("my-rule")')

    def register(function: F) -> F:
        if (other := _known.get(name)) and other.function.__module__ != function.__module__:
            raise InputError(f"the algorithm {quote(name)} is defined already, in {other.version}")
        _known[name] = Plugin(name, function, " ".join(filter(None, (version, _digest(function)))) or "no version")
        return function

    return register


def _digest(function: Callable[..., Any]) -> str | None:
    with suppress(OSError, TypeError):
        file = Path(inspect.getfile(inspect.unwrap(function)))
        return f"{file.name} sha256:{hashlib.sha256(file.read_bytes()).hexdigest()[:12]}"
    return None


def _load_entry(entry: EntryPoint) -> None:
    """It may name a module, or a function, which then needs no decorator."""
    before, found = set(_known), entry.load()
    if callable(found) and all(each.function is not found for each in _known.values()):
        algorithm(entry.name)(found)
    for name in _known.keys() - before if entry.dist else ():
        package = f"{entry.dist.name} {entry.dist.version}" if entry.dist else ""
        _known[name] = replace(_known[name], version=f"{package}, {_known[name].version}")


def _load_file(file: Path) -> None:
    """Unless the program has imported it itself. It can import the modules beside it."""
    file = file.resolve(strict=True)
    if any(
        each.function.__code__.co_filename == str(file) for each in _known.values() if inspect.isfunction(each.function)
    ):
        return
    spec = spec_from_file_location(f"ddc_plugin_{hashlib.sha256(bytes(file)).hexdigest()[:12]}", file)
    if spec is None or spec.loader is None:
        raise InputError("it is not a Python file")
    sys.path.append(str(file.parent))
    sys.modules[spec.name] = module = module_from_spec(spec)
    spec.loader.exec_module(module)


@cache
def load() -> tuple[str, ...]:
    """Once. Returns what could not be loaded, which harms no other algorithm."""
    files = dict.fromkeys(filter(None, (Settings.load().plugins or "").split(os.pathsep)))
    sources = {f"the entry point {each.name}": partial(_load_entry, each) for each in entry_points(group=_GROUP)}
    sources |= {each: partial(_load_file, Path(each).expanduser()) for each in files}
    faults = []
    for source, loader in sources.items():
        before = dict(_known)
        try:
            loader()
        except (Exception, SystemExit) as error:
            faults.append(f"{source} could not be loaded: {described(error)}")
            log.warning("%s", faults[-1])
            _known.clear()
            _known.update(before)
    return tuple(faults)


def described(error: BaseException) -> str:
    return (
        f"{type(error).__name__}: {error}".removesuffix(": ")[:1000].encode(errors="replace").decode().replace("\0", "")
    )


def versions() -> dict[str, str]:
    load()
    return {name: each.version for name, each in _known.items()}


def find(name: str) -> Plugin:
    faults = () if name in _known else load()
    if name not in _known:
        raise unknown_algorithm(name, _known, faults)
    return _known[name]
