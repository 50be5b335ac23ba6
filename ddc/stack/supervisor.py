"""Starts the local stack, keeps it running, and stops it."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

from ddc.stack import ports, valkey
from ddc.stack.folder import DataFolder, StackFile
from ddc.stack.service import Service
from ddc_shared.errors import DdcError, UnavailableError
from ddc_shared.service.logs import COMPILE_NOTICE
from ddc_shared.service.redis_address import RedisAddress
from ddc_shared.service.redis_client import redis_answers
from ddc_shared.service.settings import Settings
from ddc_shared.store.sqlite_file import require_recent_sqlite
from ddc_shared.work.jobs import UNFINISHED

log = logging.getLogger(__name__)

_LOG_LINES_SHOWN = 8
_TICK_SECONDS = 0.1
_PROBE_SECONDS = 2.0
_START_SECONDS = 900
"""Enough for the one-off compile on a slow machine."""
_RESTART_PAUSE_SECONDS = 1.0
_HEARTBEAT_AGE_SECONDS = 6.0
_IDLE_WORKER_STOP_SECONDS = 0.3
"""Enough to send its last events. Celery's pool would then sleep for over a second."""


@dataclass(frozen=True)
class StackOptions:
    data: Path
    host: str = ports.LOOPBACK
    port: int = 0
    flower_port: int = 0
    workers: int | None = None


@contextmanager
def running_stack(
    settings: Settings, options: StackOptions, meanwhile: Callable[[], object] = lambda: None
) -> Iterator[StackFile]:
    """The stack is ready inside the block, and no process of it is left after. `meanwhile` runs while it starts."""
    if not hasattr(os, "killpg"):
        raise DdcError(
            "the local stack needs Linux or macOS: on Windows, install ddc-scheduler and redis-server in WSL. "
            "`ddc solve` works here, and so does `ddc run --url` with a server elsewhere"
        )
    ports.require_token(settings, options.host)
    ports.require_flower_login(settings, options.host)
    if (settings.database_url or "sqlite").startswith("sqlite"):
        require_recent_sqlite()
    folder = DataFolder(options.data)
    with folder.held():
        supervisor = _Supervisor(settings, options, folder)
        try:
            yield supervisor.start(meanwhile)
        finally:
            supervisor.stop()


class _Supervisor:
    def __init__(self, settings: Settings, options: StackOptions, folder: DataFolder) -> None:
        self._settings, self._folder = settings, folder
        self._http = httpx.Client(timeout=2, trust_env=False)
        with ExitStack() as held:
            port, flower_port = (
                held.enter_context(ports.listen(options.host, number, flag)).getsockname()[1]
                for number, flag in ((options.port, "--port"), (options.flower_port, "--flower-port"))
            )
            redis, redis_url = (None, settings.redis_url) if settings.redis_url else valkey.valkey(folder.path)
        url, flower_url = ports.url_of(options.host, port), ports.url_of(options.host, flower_port)
        self._stack = StackFile(url=url, flower_url=flower_url, redis_url=redis_url, pids={})
        self._redis = [redis] if redis else []
        self._roles = self._describe_roles(options, port, flower_port)
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="supervisor", daemon=True)

    def _describe_roles(self, options: StackOptions, port: int, flower_port: int) -> list[Service]:
        data, stack = self._folder.path, self._stack
        environment = os.environ | {
            "OPENBLAS_NUM_THREADS": "1",  # no role uses its threads, which spin as they start
            "OBJC_DISABLE_INITIALIZE_FORK_SAFETY": "YES",  # macOS may otherwise abort a worker's forks
            "DDC_REDIS_URL": stack.redis_url,
            "DDC_DATABASE_URL": self._settings.database(data),
            "DDC_FLOWER_URL": self._settings.flower_url or stack.flower_url,
        }
        heartbeat = data / "heartbeat"

        def role(name: str, answers: Callable[[], bool], *arguments: object) -> Service:
            command = [sys.executable, "-P", "-m", "ddc", name, *map(str, arguments)]
            return Service(name, command, environment, data / "logs" / f"{name}.log", answers)

        host = ("--host", options.host)
        slots = ("--workers", options.workers) if options.workers else ()
        history = ("--history", data / "flower")
        flower = role("flower", self._serves(f"{stack.flower_url}/healthcheck"), *host, "--port", flower_port, *history)
        api = role("api", self._serves(f"{stack.url}/healthz"), *host, "--port", port)
        worker = role("worker", lambda: _is_fresh(heartbeat), "--heartbeat", heartbeat, "--name", "ddc", *slots)
        worker.prepare = lambda: heartbeat.unlink(missing_ok=True)
        return [flower, api, worker]

    def _serves(self, url: str) -> Callable[[], bool]:
        def answers() -> bool:
            try:
                return self._http.get(url).is_success
            except httpx.HTTPError:
                return False

        return answers

    def start(self, meanwhile: Callable[[], object]) -> StackFile:
        try:
            self._launch(self._redis)
        except DdcError:  # on its second start, it discards a queue file that it cannot read
            self._redis[0].stop()
            self._launch(self._redis)
        if not redis_answers(self._stack.redis_url):
            address = RedisAddress.parse(self._stack.redis_url)
            raise UnavailableError(
                f"the Redis at DDC_REDIS_URL does not answer: is it up at {address}, "
                f"{'with' if address.tls else 'without'} TLS?"
            )
        flower, api, worker = self._roles
        self._start(worker)  # it takes longest, so the others take turns beside it
        self._launch([api], meanwhile)
        self._launch([flower])
        self._await(worker)
        self._announce()
        self._watcher.start()
        return self._stack

    def _launch(self, services: list[Service], meanwhile: Callable[[], object] = lambda: None) -> None:
        for service in services:
            self._start(service)
        meanwhile()
        for service in services:
            self._await(service)

    def _await(self, service: Service) -> None:
        lines: list[str] = []
        while not service.probe():
            failed = service.has_exited() or time.monotonic() - service.started > _START_SECONDS
            for line in service.new_log_lines():
                lines.append(line)
                if COMPILE_NOTICE in line:
                    log.info(COMPILE_NOTICE)
            if failed:
                last_words = "\n".join(lines[-_LOG_LINES_SHOWN:])
                raise DdcError(f"the {service.name} did not start. The end of {service.log}:\n{last_words}")
            time.sleep(_TICK_SECONDS / 2)

    def _pids(self) -> dict[str, int]:
        return {service.name: service.pid for service in self._redis + self._roles if service.process}

    def _start(self, service: Service) -> None:
        service.start()
        self._folder.remember(list(self._pids().values()))

    def _announce(self) -> None:
        self._stack.pids = self._pids()
        self._folder.announce(self._stack)

    def _watch(self) -> None:
        while not self._stopping.wait(_TICK_SECONDS):
            for service in self._redis + self._roles:
                try:
                    if cause := self._trouble(service):
                        log.warning("The %s %s, and is started again. Its log is %s", service.name, cause, service.log)
                        service.stop(at_once=True)
                        self._start(service)
                        self._announce()
                except OSError as error:
                    log.warning("Supervising the %s failed: %s", service.name, error)
                    self._stopping.wait(_RESTART_PAUSE_SECONDS)

    def _trouble(self, service: Service) -> str | None:
        now = time.monotonic()
        if service.process is None or service.has_exited():
            return "has exited" if now - service.started >= _RESTART_PAUSE_SECONDS else None
        silence = now - (service.last_answer or service.started)
        if (service.last_answer and silence < _PROBE_SECONDS) or service.probe():
            return None
        patience = self._settings.stall_seconds if service.last_answer else _START_SECONDS
        return f"has not answered for {silence:.0f} s" if silence > patience else None

    def stop(self) -> None:
        """Redis goes last, so that the others need not wait for it."""
        self._stopping.set()
        with _uninterrupted():
            if self._watcher.is_alive():
                self._watcher.join()
            if self._has_no_work():
                self._roles[-1].stop_seconds = _IDLE_WORKER_STOP_SECONDS
            with ThreadPoolExecutor() as pool:
                list(pool.map(Service.stop, self._roles))
            for service in self._redis:
                service.stop()
        self._http.close()

    def _has_no_work(self) -> bool:
        token = self._settings.api_token
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        try:
            return self._watcher.ident is not None and not any(
                self._http.get(f"{self._stack.url}/v1/jobs?status={status}&limit=1", headers=headers).json()["items"]
                for status in UNFINISHED
            )
        except (httpx.HTTPError, ValueError, KeyError):
            return False


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A second Ctrl-C must not cut the stopping short and leave processes behind."""
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                restore.callback(signal.signal, number, signal.signal(number, signal.SIG_IGN))
        yield


def _is_fresh(heartbeat: Path) -> bool:
    try:
        return time.time() - heartbeat.stat().st_mtime < _HEARTBEAT_AGE_SECONDS
    except OSError:
        return False
