"""What a pool process works with."""

import ctypes
import logging
import multiprocessing
import os
import socket
import time
from collections.abc import Callable
from functools import cached_property
from typing import Concatenate, ParamSpec, TypeVar

from ddc_shared.errors import UnavailableError
from ddc_shared.service.queue import Broker
from ddc_shared.service.settings import Settings
from ddc_shared.store.database import Database
from ddc_worker.database_proxy import DatabaseProxy, ProxyGoneError
from ddc_worker.plugins.processes import PluginProcesses

T = TypeVar("T")
P = ParamSpec("P")
log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.5


class Slot:
    """Made once, before the fork. Each pool process then has its own copy, but all share the shutdown flag."""

    def __init__(self, settings: Settings, slots: int, cores: int, proxy: DatabaseProxy | None = None) -> None:
        self.settings, self._proxy, self.plugins = settings, proxy, PluginProcesses()
        self.cores = max(1, cores // slots)
        """The most threads that one job may keep busy."""
        self._shutdown = multiprocessing.RawValue(ctypes.c_bool, False)  # no lock that a killed process could hold

    @property
    def name(self) -> str:
        return f"{socket.gethostname()}:{os.getpid()}"

    @cached_property
    def _database(self) -> Database:
        """For pool processes only: a connection must not cross a fork."""
        return Database(self.settings.database())

    @cached_property
    def broker(self) -> Broker:
        return Broker(self.settings.redis())

    @property
    def shutting_down(self) -> bool:
        return bool(self._shutdown.value)

    def shut_down(self) -> None:
        self._shutdown.value = True

    @property
    def is_one_of_many(self) -> bool:
        return self._proxy is not None

    def ask(self, function: Callable[Concatenate[Database, P], T], *arguments: P.args, **named: P.kwargs) -> T:
        """Calls a function of the store, through the proxy while there is one."""
        if self._proxy:
            try:
                answer: T = self._proxy.ask(function, arguments, named)
                return answer
            except ProxyGoneError:
                log.warning("the process that held the connections is gone, so this slot opens its own")
                self._proxy = None
        return function(self._database, *arguments, **named)

    def patiently(
        self, what: str, function: Callable[Concatenate[Database, P], T], *arguments: P.args, **named: P.kwargs
    ) -> T:
        """Wait out a database outage, so that neither a result nor the queue's messages are thrown away."""
        while True:
            try:
                return self.ask(function, *arguments, **named)
            except UnavailableError as error:
                if self.shutting_down:
                    raise
                log.warning("%s: %s; trying again", what, error)
                time.sleep(_RETRY_SECONDS)
