"""What a pool process works with."""

import ctypes
import logging
import multiprocessing
import os
import socket
import time
from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

from ddc_shared.errors import UnavailableError
from ddc_shared.service.queue import Broker
from ddc_shared.service.settings import Settings
from ddc_shared.store.database import Database

T = TypeVar("T")
log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.5


class Slot:
    """Made once, before the fork. Each pool process then has its own copy, but all share the shutdown flag."""

    def __init__(self, settings: Settings, cores: int) -> None:
        self.settings = settings
        self.cores = cores
        """The most threads that one job may keep busy."""
        self._shutdown = multiprocessing.RawValue(ctypes.c_bool, False)  # no lock that a killed process could hold

    @property
    def name(self) -> str:
        return f"{socket.gethostname()}:{os.getpid()}"

    @cached_property
    def database(self) -> Database:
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

    def patiently(self, what: str, write: Callable[[Database], T]) -> T:
        """Wait out a database outage, so that neither a result nor the queue's messages are thrown away."""
        while True:
            try:
                return write(self.database)
            except UnavailableError as error:
                if self.shutting_down:
                    raise
                log.warning("%s: %s; trying again", what, error)
                time.sleep(_RETRY_SECONDS)
