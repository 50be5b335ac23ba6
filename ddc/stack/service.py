"""One supervised process."""

import os
import signal
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from ddc_shared.service.polling import wait_until

_STOP_SECONDS = 12
_LOG_BYTES = 20_000_000


@dataclass
class Service:
    name: str
    command: list[str]
    environment: dict[str, str]
    log: Path
    answers: Callable[[], bool]
    prepare: Callable[[], object] = lambda: None
    stop_seconds: float = _STOP_SECONDS
    process: subprocess.Popen[bytes] | None = field(default=None, init=False)
    started: float = field(default=0.0, init=False)
    last_answer: float | None = field(default=None, init=False)
    _log_read: int = field(default=0, init=False)

    def start(self) -> None:
        """In a session of its own: Ctrl-C then reaches only the supervisor, which stops things in order."""
        if self.log.exists() and self.log.stat().st_size > _LOG_BYTES:
            self.log.replace(self.log.with_suffix(".old.log"))
        self.prepare()
        with self.log.open("ab") as log:
            self._log_read = log.tell()
            self.process = subprocess.Popen(
                self.command,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.started, self.last_answer = time.monotonic(), None

    @property
    def pid(self) -> int:
        assert self.process is not None
        return self.process.pid

    def has_exited(self) -> bool:
        """The process is not reaped here, so its id stays ours until `stop` has swept its group."""
        return _has_exited(psutil.Process(self.pid))

    def probe(self) -> bool:
        if answered := self.answers():
            self.last_answer = time.monotonic()
        return answered

    def new_log_lines(self) -> list[str]:
        with self.log.open("rb") as log:
            log.seek(self._log_read)
            text = log.read()
        self._log_read += len(text)
        return text.decode(errors="replace").splitlines()

    def stop(self, *, at_once: bool = False) -> None:
        if self.process is not None:
            end(psutil.Process(self.pid), 0 if at_once else self.stop_seconds)
            self.process.wait()
            self.process = None


def end(leader: psutil.Process, patience: float = _STOP_SECONDS) -> None:
    """Ask a process to stop, then kill whatever remains of the group that it leads."""
    with suppress(psutil.Error):
        leader.terminate()
        leader.resume()
    wait_until(lambda: _has_exited(leader), patience)
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader.pid, signal.SIGKILL)
    wait_until(lambda: _has_exited(leader), _STOP_SECONDS)


def _has_exited(process: psutil.Process) -> bool:
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
