"""Celery's consumer, with Flower's events sent in bundles when they come fast."""

import time

from celery.worker.consumer import Consumer

_WINDOW_SECONDS = 0.2
_SENT_AT_ONCE = 6
"""Of the events in a window. A job makes three, and sending each alone costs a small job a tenth of its time."""


class BundlingConsumer(Consumer):
    _window_ends = 0.0
    _events = 0

    def on_send_event_buffered(self) -> None:  # type: ignore[override]
        now = time.monotonic()
        if now >= self._window_ends:
            self._window_ends, self._events = now + _WINDOW_SECONDS, 0
        self._events += 1
        if self._events <= _SENT_AT_ONCE:
            super().on_send_event_buffered()
        elif self._events == _SENT_AT_ONCE + 1:
            self.timer.call_after(self._window_ends - now, super().on_send_event_buffered)
