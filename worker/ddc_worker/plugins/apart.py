"""Runs plug-ins in processes of their own, so that one that hangs, leaks or crashes costs only its run.

A process serves one plug-in, and stays for its next run, with whatever that has compiled, unless it has left a mess.
"""

import ctypes
import gc
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from math import inf
from multiprocessing import Pipe, current_process
from multiprocessing.connection import Connection
from typing import NoReturn

import psutil

from ddc_shared.model.problem import Problem
from ddc_shared.service.settings import Settings
from ddc_shared.work.options import Options
from ddc_worker.engine.monitor import Monitor
from ddc_worker.plugins.calling import Answer, PluginError, Report, call_here
from ddc_worker.plugins.registry import Plugin

_TICK_SECONDS = 0.1
_GRACE_SECONDS = 10
"""With a time limit, a plug-in may take twice as long, and this."""
_LEAST_SHARE_SECONDS = 3.0
"""However short the time until `ready_by` is, a plug-in gets this long: its job had better be late than fail."""
_LEAST_SHARE_AFTER_A_HANG, _HANG_REMEMBERED_SECONDS = 0.5, 60
"""One that has lately had to be stopped must not make the other jobs late as well."""
_SET_SIGNAL_AT_PARENTS_DEATH = 1


def end_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_SIGNAL_AT_PARENTS_DEATH, signal.SIGKILL)


class _Host:
    def __init__(self, plugin: Plugin) -> None:
        self.line, theirs = Pipe()
        for stream in (sys.stdout, sys.stderr):
            stream.flush()
        self._pid = os.fork()
        if not self._pid:
            self.line.close()
            _serve(plugin, theirs)
        theirs.close()
        self._process = psutil.Process(self._pid)

    def megabytes(self) -> float:
        """0 once it has ended."""
        with suppress(psutil.Error):
            return self._process.memory_info().rss / 2**20
        return 0

    def end(self) -> str:
        """With all that it has started. Returns how it ended."""
        self.line.close()
        for kill in (os.killpg, os.kill):
            with suppress(ProcessLookupError, PermissionError):
                kill(self._pid, signal.SIGKILL)
        code = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        return f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"


def _serve(plugin: Plugin, line: Connection) -> NoReturn:
    try:
        os.setpgid(0, 0)
        end_with_parent()
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGTTOU):
            signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else signal.SIG_IGN)
        os.dup2(2, 1)  # what it prints must not mix with a command's JSON
        current_process()._config["daemon"] = False  # type: ignore[attr-defined]  # it may want a pool of its own
        gc.freeze()
        gc.enable()
        sending = threading.Lock()

        def send(kind: str, content: object) -> None:
            with sending:
                line.send((kind, content, sum(os.times()[:4]) - began))

        while True:
            problem, options = line.recv()
            began = sum(os.times()[:4])
            try:
                answer = call_here(plugin, problem, options, None, lambda found: send("report", found))
                sys.stdout.flush()
                send("done" if threading.active_count() == 1 and not _has_children() else "done for good", answer)
            except PluginError as error:
                if error.__cause__:
                    traceback.print_exception(error.__cause__)
                send("failed", str(error))
    finally:
        os._exit(1)


def _has_children() -> bool:
    with suppress(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)
        return True
    return False


class Apart:
    """A `Call`."""

    def __init__(self) -> None:
        self._hosts = dict[str, _Host]()
        self._hung_at = dict[str, float]()
        self.cpu_seconds = 0.0
        """Of the last run, so far."""

    @cached_property
    def _settings(self) -> Settings:
        return Settings.load()

    def __call__(
        self, plugin: Plugin, problem: Problem, options: Options, monitor: Monitor, report: Report, share: float = inf
    ) -> Answer | None:
        """`share` is its part of the seconds until `ready_by`. It is then stopped, and what it has reported counts."""
        host = self._hosts.pop(plugin.name, None)
        if host and not host.megabytes():
            host.end()
            host = None
        host, is_fit, self.cpu_seconds = host or _Host(plugin), False, 0.0
        try:
            before = host.megabytes()
            host.line.send((problem, options))
            for kind, content in self._messages(plugin, host, options, monitor, share):
                if isinstance(content, str):
                    raise PluginError(content)
                if kind != "report":
                    is_fit = kind == "done" and 2 * host.megabytes() - before < self._settings.job_memory_mb / 2
                    return content
                assert content is not None
                report(content)
            return None
        except (EOFError, OSError):
            how, host = host.end(), None
            raise PluginError(f"{plugin.name} ended its process ({how})") from None
        finally:
            if host and is_fit:
                self._hosts[plugin.name] = host
            elif host:
                host.end()

    def _messages(
        self, plugin: Plugin, host: _Host, options: Options, monitor: Monitor, share: float
    ) -> Iterator[tuple[str, Answer | str | None]]:
        """Until it is to stop."""
        most, cap = self._settings.job_seconds + (options.time_limit or 0), self._settings.job_memory_mb
        allowed = most if options.time_limit is None else min(most, 2 * options.time_limit + _GRACE_SECONDS)
        began, has_reported = time.monotonic(), False
        has_hung = began - self._hung_at.get(plugin.name, -inf) < _HANG_REMEMBERED_SECONDS
        share = max(share, _LEAST_SHARE_AFTER_A_HANG if has_hung else _LEAST_SHARE_SECONDS)
        while not monitor.should_stop():
            has_news = host.line.poll(_TICK_SECONDS)
            if not (megabytes := host.megabytes()) and not host.line.poll():  # what it started may hold its line open
                raise EOFError
            if megabytes > cap:
                raise PluginError(f"{plugin.name} passed the memory cap of {cap:g} MB (DDC_JOB_MEMORY_MB)")
            if time.monotonic() - began > allowed:
                rule = (
                    "the time cap, DDC_JOB_SECONDS"
                    if allowed == most
                    else f"twice its time limit and {_GRACE_SECONDS} s"
                )
                raise PluginError(f"{plugin.name} gave no answer within {allowed:g} s ({rule})")
            if has_news:
                kind, content, self.cpu_seconds = host.line.recv()
                yield kind, content
                has_reported = True
            if time.monotonic() - began > share:
                self._hung_at[plugin.name] = time.monotonic()
                if has_reported:
                    return
                rule = "its share of the time until it had to be ready"
                raise PluginError(f"{plugin.name} gave no answer within {share:.1f} s ({rule})")

    def close(self) -> None:
        while self._hosts:
            self._hosts.popitem()[1].end()
