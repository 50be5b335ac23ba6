"""Keeps compiled kernels on disk. Whatever is wrong with the folder or a file costs a compile, and nothing more.

numba's own cache trusts its files, watches only a kernel's own source file, and keeps an index that two processes
can write at cross purposes. Here each kernel and signature has one file, named after all that it depends on.
"""

import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from filelock import FileLock
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps

log = logging.getLogger(__name__)

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_PATIENCE_SECONDS = 60
"""With another process that is compiling the same kernel. It may have been suspended."""


def cache_folder() -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.path.expanduser(root), "ddc-scheduler")  # noqa: PTH111 (Path's raises for a user without a home)


class KernelCache(NullCache):
    def __init__(self, name: str, fingerprint: str) -> None:
        self._name, self._fingerprint = name, fingerprint

    def _file(self, signature: Any, context: Any) -> Path:
        needs = (self._fingerprint, str(signature), context.codegen().magic_tuple(), numba.__version__, sys.version)
        return cache_folder() / f"{self._name}-{hashlib.sha256(repr(needs).encode()).hexdigest()[:24]}"

    @contextmanager
    def claimed(self, signature: Any, context: Any) -> Iterator[None]:
        """While one process compiles a kernel, others that need it wait for the result."""
        file = self._file(signature, context)
        with ExitStack() as held:
            with suppress(OSError):
                if not file.exists():
                    lock = file.with_suffix(".lock")
                    held.callback(_remove, lock)
                    held.enter_context(FileLock(lock, timeout=_PATIENCE_SECONDS, poll_interval=0.01))
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # all that a compiled kernel needs of `context.refresh()`, which imports much more
        try:
            stored = self._file(signature, context).read_bytes()
        except OSError:
            return None
        checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(data).digest():
            return None
        return CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        file, data = self._file(signature, compiled.target_context), dumps(compiled._reduce())
        draft = file.with_suffix(f".{uuid4().hex}")
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(hashlib.sha256(data).digest() + data)
            draft.replace(file)
        except OSError as error:
            _warn_once(error.strerror)
            _remove(draft)


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()


@cache
def _warn_once(cause: str) -> None:
    log.warning(
        "The compiled scheduler cannot be kept in %s (%s), so each start compiles it again. "
        "NUMBA_CACHE_DIR names another folder.",
        cache_folder(),
        cause,
    )
