"""Celery on Redis, set up so that the database, not the broker, decides what has run."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from ddc_shared.service.redis_address import RedisAddress
from ddc_shared.service.redis_client import redis_client
from ddc_shared.work.options import BUILT_IN

if TYPE_CHECKING:
    from ddc_shared.store.outbox import Outgoing

TASK = "ddc.solve"
ROUND_TASK = "ddc.round"
QUEUE = "ddc"
PROGRESS_EVENT = "task-progress"
PROGRESS_SECONDS = 1.5
"""A running task sends that event at least about this often."""
BROKER_ERRORS = (RedisError, KombuError, OSError)

_HIGHEST = 9
_HIGHEST_FOR_ROUNDS = 2
"""Below a batch's, so that a night of rounds holds up no job that still lacks a schedule, except a campaign's."""
_LIST_JOB_IDS = """
local ids = {}
for _, message in ipairs(redis.call('lrange', KEYS[1], 0, -1)) do
    local _, at = string.find(message, '"correlation_id":', 1, true)
    ids[#ids + 1] = at and string.match(message, '[%x-]+', at) or ''
end
return ids
"""


def queue_of(algorithm: str) -> str:
    """Each plug-in has one of its own, from which only the workers that have it take."""
    return QUEUE if algorithm in BUILT_IN else f"{QUEUE}.{algorithm}"


def _lists(plugins: Iterable[str] = ()) -> list[str]:
    """One for each queue and step of priority."""
    queues = dict.fromkeys([QUEUE, *map(queue_of, plugins)])
    return [f"{queue}:{step}" if step else queue for queue in queues for step in range(_HIGHEST + 1)]


def celery_app(redis_url: str) -> Celery:
    """Drops Celery's variables from this process: they are meant for another program, and would outrank ours."""
    for name in list(os.environ):
        if name.startswith("CELERY_") or name == "FORKED_BY_MULTIPROCESSING":
            del os.environ[name]
    address = RedisAddress.parse(redis_url)
    app = Celery("ddc", set_as_current=False, fixups=[])  # its one fixup follows DJANGO_SETTINGS_MODULE
    app.conf.update(
        broker_url=address.plain_url(),
        broker_use_ssl=address.tls or False,
        broker_transport_options={
            "priority_steps": list(range(_HIGHEST + 1)),
            "sep": ":",
            "ack_emulation": False,  # the dispatcher sends a lost message again, so Redis need keep no copy
            **address.connection,
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        accept_content=["json"],
        task_serializer="json",
        event_serializer="json",
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry=False,
        # Late acks re-run long tasks and loop on tasks that kill their process. Leases do that job instead.
        task_acks_late=False,
        # A prefetched backlog would stand in front of an urgent job.
        worker_disable_prefetch=True,
        worker_send_task_events=True,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
    )
    return app


class Broker:
    """Sends messages and looks into the queue. Its calls raise one of `BROKER_ERRORS` while Redis is away."""

    def __init__(self, redis_url: str) -> None:
        self._app = celery_app(redis_url)
        self._app.conf.broker_transport_options["max_retries"] = 0
        self._redis: Any = redis_client(RedisAddress.parse(redis_url))

    def send(self, jobs: "list[Outgoing]") -> None:
        """An interrupted job goes one step up, ahead of the backlog in which it has already waited."""
        amqp: Any = self._app.amqp  # `send_task` would also route each message and make a result for it
        producer: Any
        with self._app.producer_or_acquire() as producer, producer.batch():
            for job in jobs:
                named = {"product": job.name, "algorithm": job.algorithm, "job": job.id}
                shown = {"shadow": f"solve.{job.algorithm}", "argsrepr": "()", "kwargsrepr": repr(named)}
                task_id = job.id if job.sends == 1 else f"{job.id}.{job.sends}"
                message = amqp.create_task_message(task_id, TASK, (), named, ignore_result=True, **shown)
                step = max(0, _HIGHEST - job.priority - job.interrupted)  # Redis serves 0 first
                amqp.send_task_message(producer, TASK, message, queue=queue_of(job.algorithm), priority=step)

    def offer_rounds(self, priorities: list[int]) -> None:
        """See that a message waits for each. It names no job: its taker picks the one that promises most then."""
        if priorities:
            step = _HIGHEST - min(max(priorities), _HIGHEST_FOR_ROUNDS)
            for _ in range(len(priorities) - self._redis.llen(_lists()[step])):
                self._app.send_task(ROUND_TASK, shadow="round", priority=step, ignore_result=True)

    def length(self, plugins: Iterable[str] = ()) -> int:
        pipeline = self._redis.pipeline(transaction=False)
        for name in _lists(plugins):
            pipeline.llen(name)
        return int(sum(pipeline.execute()))

    def job_ids(self, plugins: Iterable[str] = ()) -> set[str]:
        """The jobs that have a message waiting. Only their ids leave Redis."""
        return {job_id for name in _lists(plugins) for job_id in self._redis.eval(_LIST_JOB_IDS, 1, name)}

    def answers(self) -> bool:
        try:
            return bool(self._redis.ping())
        except BROKER_ERRORS:
            return False
