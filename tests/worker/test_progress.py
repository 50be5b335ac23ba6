import signal
import threading
from types import SimpleNamespace

from celery.events import EventReceiver

from ddc_shared.service.queue import PROGRESS_EVENT, celery_app
from ddc_worker.progress import ProgressSender
from tests.harness import family, send


def test_a_report_does_not_wait_for_a_frozen_redis_and_is_shown_once_that_is_back(redis):
    """Its timeout is an hour, so a report that waited would never return."""
    app = celery_app(f"{redis.url}?socket_timeout=3600&socket_connect_timeout=3600")
    task = SimpleNamespace(request=SimpleNamespace(id="task", shadow="solve.search", kwargs={}))
    sender, events = ProgressSender(app, "ddc@here"), []
    with sender.following(task) as report, app.connection() as connection:
        send(family(redis.service.pid), signal.SIGSTOP)
        reporting = threading.Thread(target=report, kwargs={"result": {"makespan": 32}}, daemon=True)
        reporting.start()
        reporting.join(30)
        assert not reporting.is_alive()
        send(family(redis.service.pid), signal.SIGCONT)
        receiver = EventReceiver(connection, {PROGRESS_EVENT: events.append}, app=app)
        for _ in receiver.itercapture(timeout=60, wakeup=False):
            if events:
                break
    assert (events[0]["uuid"], events[0]["name"], events[0]["result"]) == ("task", "solve.search", "{'makespan': 32}")
