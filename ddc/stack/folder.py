"""A stack's data folder: its lock, and `stack.json`, which says where the stack is."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from ddc.stack.service import end
from ddc_shared.errors import InputError
from ddc_shared.formats.files import naming, write_bytes
from ddc_shared.store.location import require_room

_SAME_START_SECONDS = 0.02
_SAME_BOOT_SECONDS = 10


class StackFile(BaseModel):
    url: str
    flower_url: str
    redis_url: str
    pids: dict[str, int]


class AlreadyUpError(InputError):
    """Another supervisor holds the folder."""


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self._stack_file = self.path / "stack.json"
        self._process_file = self.path / "processes.json"

    def stack(self) -> StackFile | None:
        """The stack that was last ready on this folder, unless it was stopped."""
        try:
            return StackFile.model_validate_json(self._stack_file.read_bytes())
        except (OSError, ValidationError):
            return None

    def announce(self, stack: StackFile) -> None:
        write_bytes(self._stack_file, stack.model_dump_json(indent=1).encode(), is_private=True)

    def remember(self, pids: list[int]) -> None:
        """With start times, because a process id alone may be reused."""
        started = {}
        for pid in pids:
            with suppress(psutil.Error):
                started[pid] = _started(psutil.Process(pid))
        write_bytes(self._process_file, to_json({"boot": psutil.boot_time(), "started": started}), is_private=True)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Take the folder, and end whatever a killed supervisor has left running on it."""
        with naming(self.path):
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.path / "logs").mkdir(exist_ok=True)
            lock = FileLock(self.path / "lock", blocking=False)
            with suppress(Timeout):
                lock.acquire()
        if not lock.is_locked:
            stack = self.stack()
            where = f", at {stack.url}" if stack else ""
            raise AlreadyUpError(f"a stack is already running on {self.path}{where}: stop it, or use another --data")
        try:
            self._stack_file.unlink(missing_ok=True)
            self._end_leftovers()
            require_room(self.path)
            yield
        finally:
            self._stack_file.unlink(missing_ok=True)
            self._process_file.unlink(missing_ok=True)
            lock.release()

    def _end_leftovers(self) -> None:
        """Last started, first ended, and with SIGTERM, so that running jobs are handed back."""
        try:
            record = json.loads(self._process_file.read_bytes())
        except (OSError, ValueError):
            return
        if abs(record["boot"] - psutil.boot_time()) > _SAME_BOOT_SECONDS:
            return
        for pid, when in reversed(record["started"].items()):
            with suppress(psutil.Error):
                process = psutil.Process(int(pid))
                if abs(_started(process) - when) < _SAME_START_SECONDS:
                    end(process)


def _started(process: psutil.Process) -> float:
    """Since boot, so that setting the clock does not change it."""
    return process.create_time() - psutil.boot_time()
