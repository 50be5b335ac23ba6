"""How kernels are compiled and cached.

Kernels never allocate: their callers do. That lets numba leave out reference counting, which otherwise
dominates small functions that take tuples of arrays.
"""

import hashlib
import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, event
from numpy.typing import NDArray

from ddc_shared.columns import NONE as NONE
from ddc_shared.columns import Ints as Ints
from ddc_shared.logs import COMPILE_NOTICE

Floats = NDArray[np.float64]
Records = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])

NEVER = 1 << 61
"""Later than any time, with room to add times to it."""

log = logging.getLogger(__name__)
_fingerprints: dict[str, str] = {}


def kernel(function: F) -> F:
    """Compile on first use and cache on disk. It runs without the GIL."""
    previous = config.CACHE_DIR  # type: ignore[attr-defined]
    config.CACHE_DIR = str(_cache_root() / _fingerprint(function))  # type: ignore[attr-defined]
    try:
        return _compile(function, cache=True, nogil=True)
    finally:
        config.CACHE_DIR = previous  # type: ignore[attr-defined]


def inline(function: F) -> F:
    """A small part of kernels, compiled into each of them."""
    _fingerprint(function)
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def subroutine(function: F) -> F:
    """A part that kernels call, where a copy in each place would only swell them."""
    _fingerprint(function)
    return _compile(function, no_cpython_wrapper=True)


def _compile(function: F, **options: Any) -> F:
    options |= {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(F, numba.njit(**options)(function))


def _fingerprint(function: Callable[..., Any]) -> str:
    """Of the function's file and of the files whose kernels it imports.

    numba watches only the first, so after an upgrade it would keep running old code from the others.
    """
    module = function.__module__
    if module not in _fingerprints:
        imported = {getattr(value, "__module__", None) for value in function.__globals__.values()}
        parts = sorted(known for name, known in _fingerprints.items() if name in imported)
        source = Path(__file__).read_bytes() + Path(str(sys.modules[module].__file__)).read_bytes()
        _fingerprints[module] = hashlib.sha256(source + "".join(parts).encode()).hexdigest()[:16]
    return _fingerprints[module]


@cache
def _cache_root() -> Path:
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache) / "ddc-scheduler"
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="ddc-scheduler-"))
    return root


class _CompileClock(event.Listener):
    """Announces the one-off compile, and times it so that it counts against no time limit."""

    seconds = 0.0
    _depth = 0
    _since = 0.0

    def on_start(self, _event: event.Event) -> None:
        if not self._since:
            log.warning(COMPILE_NOTICE)
        if self._depth == 0:
            self._since = time.perf_counter()
        self._depth += 1

    def on_end(self, _event: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += time.perf_counter() - self._since


_compiling = _CompileClock()
event.register("numba:compile", _compiling)  # type: ignore[no-untyped-call]


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile."""
    return time.perf_counter() - _compiling.seconds


def integers(size: int, value: int = 0) -> Ints:
    return np.full(size, value, dtype=np.int64)
