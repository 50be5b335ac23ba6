"""Runs a Celery worker."""

import gc
import logging
import os
import socket
from contextlib import closing
from pathlib import Path

import billiard
from celery import signals

from ddc_shared.service.polling import wait_until
from ddc_shared.service.queue import QUEUE, celery_app, queue_of
from ddc_shared.service.redis_client import redis_answers
from ddc_shared.service.settings import Settings
from ddc_shared.store.database import Database
from ddc_shared.store.schema import migrate
from ddc_worker import tasks
from ddc_worker.consumer import BundlingConsumer
from ddc_worker.cores import usable_cores
from ddc_worker.database_proxy import CONNECTIONS, DatabaseProxy
from ddc_worker.engine.warm_up import warm_up
from ddc_worker.heartbeat import Heartbeat
from ddc_worker.plugins.registry import versions
from ddc_worker.slot import Slot
from ddc_worker.watchdog import Watchdog

log = logging.getLogger(__name__)


def serve(settings: Settings, slots: int | None, cores: int | None, health_file: Path | None, name: str | None) -> int:
    """Kernels are compiled before the pool forks, and so before any job is taken. Returns the exit code."""
    billiard.set_start_method("fork", force=True)  # on macOS it would spawn processes, which know no task of ours
    cores = min(cores or usable_cores(), usable_cores())
    slots = slots or cores
    app, hostname = celery_app(settings.redis()), f"{name or f'ddc-{os.getpid()}'}@{socket.gethostname()}"
    with closing(Database(settings.database())) as database:
        migrate(database)
        if settings.database_url is None:
            log.warning("DDC_DATABASE_URL is not set: only an API that also uses %s will work", settings.database())
    proxy = DatabaseProxy(settings.database(), slots) if slots > CONNECTIONS and not database.is_sqlite else None
    slot, heartbeat = Slot(settings, slots, cores, proxy), Heartbeat(settings, hostname)
    warm_up()
    _await_redis(settings)
    tasks.register(app, slot)
    watchdog = Watchdog(slot, slots, health_file)

    def ready(**_details: object) -> None:
        log.info("taking jobs on %d slots, with %d cores in all", slots, cores)
        watchdog.start()
        heartbeat.start()

    signals.setup_logging.connect(lambda **_details: None, weak=False)
    signals.worker_ready.connect(ready, weak=False)
    signals.worker_shutting_down.connect(lambda **_details: slot.shut_down(), weak=False)
    gc.freeze()  # collections in the pool then skip, and so do not copy, all that is loaded by now
    worker = app.Worker(
        hostname=hostname,
        queues=[QUEUE, *map(queue_of, versions())],
        concurrency=slots,
        consumer_cls=BundlingConsumer,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
    )
    worker.start()
    heartbeat.stop()
    if proxy:
        proxy.close()
    return int(worker.exitcode or 0)


def _await_redis(settings: Settings) -> None:
    """Celery would wait too, but then use a server that is too old."""
    if not redis_answers(settings.redis()):
        log.warning("Redis does not answer, so this worker waits for it")
        wait_until(lambda: redis_answers(settings.redis()), pause=0.5)
