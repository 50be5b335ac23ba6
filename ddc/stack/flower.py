"""Flower, with the same access rules as the API."""

import asyncio
import os
import re
import signal
import socket
from base64 import b64encode
from pathlib import Path
from typing import Any

from flower.app import Flower
from flower.options import options
from flower.urls import settings as flower_settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.web import RequestHandler

from ddc.stack.flower_states import TaskEvents
from ddc_shared.service.access import authorizes, foreign_header, foreign_origin
from ddc_shared.service.queue import celery_app
from ddc_shared.service.settings import Settings

_TASKS_REMEMBERED = 20_000
_SAVE_MILLISECONDS = 60_000


class _Refusal(RequestHandler):
    def initialize(self, status: int, reason: str) -> None:
        self._answer = status, reason

    def prepare(self) -> None:
        status, reason = self._answer
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        if status == 401:
            self.set_header("WWW-Authenticate", 'Basic realm="flower"')
        self.finish(reason)


class _GuardedFlower(Flower):  # type: ignore[misc]
    """Flower's own login leaves `/metrics` open, and without a login it lets any web page call it."""

    login: str | None = None

    def find_handler(self, request: HTTPServerRequest, **details: Any) -> Any:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        if self.login is None:
            status, reason = 403, foreign_header(host, origin)
        elif request.path == "/healthcheck" or _logs_in(request, self.login):
            status, reason = 403, foreign_origin(host, origin)
        else:
            status, reason = 401, "Flower needs the login in DDC_FLOWER_LOGIN"
        if reason:
            return self.get_handler_delegate(request, _Refusal, {"status": status, "reason": reason})
        return super().find_handler(request, **details)


def _logs_in(request: HTTPServerRequest, login: str) -> bool:
    return authorizes(request.headers.get("Authorization", ""), "basic", b64encode(login.encode()).decode())


def _with_reason(task: Any) -> Any:
    """Shows a failure's reason where the result would be, as the page has no room for a column of its own."""
    if task.state == "FAILURE":
        task.result = re.sub(r"^JobFailed\(.(.*).\)$", r"\1", task.exception or "")
    return task


def serve(settings: Settings, listener: socket.socket, history: Path | None) -> None:
    """With `history`, the list of tasks outlives a restart."""
    options.tasks_columns = "name,state,kwargs,result,received,runtime,worker,uuid"  # it sorts by `received`
    options.format_task = _with_reason
    options.purge_offline_workers = 3600
    options.basic_auth = [settings.flower_login] if settings.flower_login else []
    os.environ["FLOWER_UNAUTHENTICATED_API"] = "true"  # its own pages call that API; find_handler guards it
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    shared = {"capp": celery_app(settings.redis()), "io_loop": IOLoop.current()}
    saving = {"persistent": True, "db": str(history), "state_save_interval": _SAVE_MILLISECONDS} if history else {}
    events = TaskEvents(**shared, **saving, max_tasks_in_memory=_TASKS_REMEMBERED)
    app = _GuardedFlower(options=options, events=events, **shared, **flower_settings)
    app.login = settings.flower_login
    listener.setblocking(False)
    HTTPServer(app).add_socket(listener)
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, app.stop)
    app.start()
