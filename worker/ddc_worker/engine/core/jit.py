"""The decorators that make kernels, and a clock that leaves their compiling out.

Kernels never allocate: their callers do. That lets numba leave out reference counting, which otherwise
dominates small functions that take tuples of arrays.
"""

import hashlib
import logging
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba.core import event, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from ddc_shared.model.values.columns import NONE as NONE
from ddc_shared.model.values.columns import Floats as Floats
from ddc_shared.model.values.columns import Ints as Ints
from ddc_shared.service.logs import COMPILE_NOTICE
from ddc_worker.engine.core import bundles, compiler, lowering
from ddc_worker.engine.core.kernel_cache import KernelCache

Indices = NDArray[np.uint32]
Records = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])

NEVER = 1 << 61
"""Later than any time, with room to add times to it."""

log = logging.getLogger(__name__)
_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILER = __name__, bundles.__name__, compiler.__name__, lowering.__name__
_fingerprints: dict[str, str] = {}


def kernel(function: F) -> F:
    """Compiled on first use, for the kind of shop that it is given, and cached on disk. It runs without the GIL."""
    compiled = _Kernel(function, targetoptions=_OPTIONS | {"nogil": True}, pipeline_class=compiler.KernelCompiler)
    compiled._cache = KernelCache(function.__name__, _fingerprint(function))
    return cast(F, compiled)


def inline(function: F) -> F:
    """A part of kernels that is copied to where it is called, unless it is large. Python cannot call it."""
    return _part(function, compiler.InlineCompiler)


def subroutine(function: F) -> F:
    """A part that kernels call, where a copy in each place would only swell them."""
    return _part(function, compiler.PartCompiler)


def _part(function: F, pipeline: type[compiler.PartCompiler]) -> F:
    _fingerprint(function)
    return cast(F, _Part(function, targetoptions=_OPTIONS | {"no_cpython_wrapper": True}, pipeline_class=pipeline))


class _Kernel(CPUDispatcher):
    _cache: KernelCache

    def typeof_pyval(self, value: Any) -> Any:
        return bundles.bundled(super().typeof_pyval(value))

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._cache.claimed(signature, self.targetctx):
            return super().compile(signature)


class _Part(CPUDispatcher):
    def get_call_template(self, arguments: Any, named: Any) -> Any:
        """numba would compile a part again for each constant and each width of integer that it is given."""
        kinds = map(types.unliteral, arguments)
        widened = (types.int64 if kind in types.signed_domain or kind == types.uint32 else kind for kind in kinds)
        return super().get_call_template(tuple(widened), named)


def _fingerprint(function: Callable[..., Any]) -> str:
    """Of the function's file and its `parameters`, of the files whose kernels it imports, and of the compiler."""
    module = function.__module__
    if module not in _fingerprints:
        imported = {getattr(value, "__module__", None) for value in function.__globals__.values()}
        parts = sorted(known for name, known in _fingerprints.items() if name in imported)
        parameters = [each.__name__ for each in [function.__globals__.get("parameters")] if each]
        files = (Path(str(sys.modules[name].__file__)) for name in (*_COMPILER, module, *parameters))
        source = b"".join(file.read_bytes() for file in files)
        _fingerprints[module] = hashlib.sha256(source + "".join([module, *parts]).encode()).hexdigest()
    return _fingerprints[module]


class _Notice(event.Listener):
    """Announces the first function that this process compiles."""

    _is_given = False

    def on_start(self, _event: event.Event) -> None:
        if not self._is_given:
            self._is_given = True
            log.warning(COMPILE_NOTICE)

    def on_end(self, _event: event.Event) -> None:
        pass


class _Stopwatch(event.Listener):
    """Runs while any thread compiles a kernel or loads one from the cache."""

    def __init__(self) -> None:
        self._lock, self._depth, self._since, self._stopped = threading.Lock(), 0, 0.0, 0.0

    def on_start(self, _event: event.Event) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._since = time.perf_counter()

    def on_end(self, _event: event.Event) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._stopped += time.perf_counter() - self._since

    def time_outside(self) -> float:
        with self._lock:
            return (self._since if self._depth else time.perf_counter()) - self._stopped


_compiling = _Stopwatch()
event.register("numba:compile", _Notice())
event.register("numba:compiler_lock", _compiling)


def clock() -> float:
    """Seconds on a clock that stands still while kernels compile or load, so that no time limit pays for it."""
    return _compiling.time_outside()


def integers(size: int, value: int = 0) -> Ints:
    array = np.empty(size, np.int64)
    array.fill(value)
    return array
