"""Where a search stands, as bytes, so that a later round can go on from there in any process."""

import io
import json
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from zipfile import BadZipFile

import numpy as np

from ddc_shared import VERSION

State = dict[str, Any]
"""Flat: arrays, and what JSON can hold."""

_SHAPE = 6
"""Raise it with any change to what searches save. A checkpoint of another shape or release is begun again."""


def nested(name: str, state: State) -> State:
    """As a part of another's state."""
    return {f"{name}/{key}": value for key, value in state.items()}


def part_of(state: State | None, name: str) -> State | None:
    """What `nested` has put there, if anything."""
    return {key.partition("/")[2]: value for key, value in (state or {}).items() if key.startswith(f"{name}/")} or None


@dataclass
class Checkpoint:
    """A search reads it as it starts, and leaves its own here as it ends. The first state is the driver's."""

    states: list[State] = field(default_factory=list)
    is_final: bool = False
    """The search has nothing left to look for, although its plan may not be proved optimal."""

    @property
    def iterations(self) -> int:
        """Of all rounds so far."""
        return int(self.states[0]["iterations"]) if self.states else 0

    def add(self, iterations: int) -> None:
        """Of a search that saves nothing."""
        head, *others = self.states or [State()]
        self.states = [head | {"iterations": self.iterations + iterations}, *others]

    def dump(self) -> bytes:
        arrays = {f"{number}.{name}": value for number, name, value in self._entries() if isinstance(value, np.ndarray)}
        plain = [{name: each[name] for name in each if not isinstance(each[name], np.ndarray)} for each in self.states]
        stream = io.BytesIO()
        head = np.frombuffer(json.dumps([_SHAPE, VERSION, plain]).encode(), "u1")
        np.savez_compressed(stream, allow_pickle=False, plain=head, **arrays)
        return stream.getvalue()

    def _entries(self) -> Iterator[tuple[int, str, Any]]:
        return ((number, name, value) for number, state in enumerate(self.states) for name, value in state.items())

    @classmethod
    def load(cls, data: bytes | None) -> "Checkpoint":
        """An empty one, if `data` cannot be used."""
        try:
            arrays: Mapping[str, Any] = dict(np.load(io.BytesIO(data or b""), allow_pickle=False))
            shape, version, states = json.loads(arrays["plain"].tobytes())
        except (BadZipFile, EOFError, ValueError, KeyError, zlib.error):
            return cls()
        if (shape, version) != (_SHAPE, VERSION):
            return cls()
        for key in arrays.keys() - {"plain"}:
            number, _, name = key.partition(".")
            states[int(number)][name] = arrays[key]
        return cls(states)
