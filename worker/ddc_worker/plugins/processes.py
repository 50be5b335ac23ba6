"""Runs plug-ins in processes of their own, so that one that hangs, leaks or crashes costs only its run.

A process serves one plug-in, and stays for its next run, with whatever that has compiled, unless it has left a mess.
"""

import gc
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from math import inf
from multiprocessing import current_process

from ddc_shared.model.problem import Problem
from ddc_shared.service.child import Child, Line, end_with_parent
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


def _serve(plugin: Plugin, line: Line) -> None:
    os.setpgid(0, 0)
    end_with_parent(signal.SIGKILL)
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGTTOU):
        signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else signal.SIG_IGN)
    current_process()._config["daemon"] = False  # type: ignore[attr-defined]  # it may want a pool of its own
    gc.enable()
    sending, threads = threading.Lock(), threading.active_count()

    def send(kind: str, content: object) -> None:
        with sending:
            line.send((kind, content, sum(os.times()[:4]) - began))

    while True:
        problem, options = line.receive()
        began = sum(os.times()[:4])
        try:
            answer = call_here(plugin, problem, options, None, lambda found: send("report", found))
            sys.stdout.flush()
            send("done" if threading.active_count() == threads and not _has_children() else "done for good", answer)
        except PluginError as error:
            if error.__cause__:
                traceback.print_exception(error.__cause__)
            send("failed", str(error))


def _has_children() -> bool:
    with suppress(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)
        return True
    return False


class PluginProcesses:
    """A `Call` that keeps a process for each plug-in."""

    def __init__(self) -> None:
        self._hosts = dict[str, Child]()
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
        host, is_fit, self.cpu_seconds = host or Child(partial(_serve, plugin), fork=True), False, 0.0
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
            code, host = host.end(), None
            how = f"exit code {code}" if code >= 0 else f"signal {-code}, {signal.strsignal(-code)}"
            raise PluginError(f"{plugin.name} ended its process ({how})") from None
        finally:
            if host and is_fit:
                self._hosts[plugin.name] = host
            elif host:
                host.end()

    def _messages(
        self, plugin: Plugin, host: Child, options: Options, monitor: Monitor, share: float
    ) -> Iterator[tuple[str, Answer | str | None]]:
        """Until it is to stop."""
        most, cap = self._settings.job_seconds + (options.time_limit or 0), self._settings.job_memory_mb
        allowed = most if options.time_limit is None else min(most, 2 * options.time_limit + _GRACE_SECONDS)
        began, has_reported = time.monotonic(), False
        has_hung = began - self._hung_at.get(plugin.name, -inf) < _HANG_REMEMBERED_SECONDS
        share = max(share, _LEAST_SHARE_AFTER_A_HANG if has_hung else _LEAST_SHARE_SECONDS)
        while not monitor.should_stop():
            has_message = host.line.has_message(_TICK_SECONDS)
            if not (megabytes := host.megabytes()) and not host.line.has_message():
                raise EOFError  # it has ended, but its children may hold the line open
            if megabytes > cap:
                raise PluginError(f"{plugin.name} passed the memory cap of {cap:g} MB (DDC_JOB_MEMORY_MB)")
            if time.monotonic() - began > allowed:
                doubled = f"twice its time limit and {_GRACE_SECONDS} s"
                rule = "the time cap, DDC_JOB_SECONDS" if allowed == most else doubled
                raise PluginError(f"{plugin.name} gave no answer within {allowed:g} s ({rule})")
            if has_message:
                kind, content, self.cpu_seconds = host.line.receive()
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
