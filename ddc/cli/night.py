"""Follows batches with `--ready-by`: the time left, and the objective against time."""

import time
from bisect import bisect_right
from collections.abc import Sequence
from datetime import UTC, datetime

from rich.live import Live
from rich.text import Text

from ddc.cli.output import err
from ddc.client import Client
from ddc_shared.model.values.times import show
from ddc_shared.work.jobs import Batch

_POLL_SECONDS = 0.25
_LEVELS = "▁▂▃▄▅▆▇█"
_WIDTH = 20
_SHARE_OF_TIME_ASKING = 0.03


def follow(client: Client, batch_ids: Sequence[str]) -> None:
    """Until they have finished. A log gets a line whenever the time waited has grown by half."""
    began = next_line = time.monotonic()
    with Live(console=err, transient=True, auto_refresh=False) as live:
        for batch_id in batch_ids:
            while (batch := client.batch(batch_id)).ready_by and not batch.finished:
                asked, line = time.monotonic(), _line(client, batch)
                now, left = time.monotonic(), (batch.ready_by - datetime.now(UTC)).total_seconds()
                if err.is_terminal:
                    live.update(Text(line), refresh=True)
                elif now >= next_line:
                    err.print(line)
                    next_line = now + max(2, (now - began) / 2)
                pause = min(max((now - asked) / _SHARE_OF_TIME_ASKING, (now - began) / 100), 5, left)
                time.sleep(max(_POLL_SECONDS, pause))


def _line(client: Client, batch: Batch) -> str:
    now = datetime.now(UTC)
    left = max(0, round(((batch.ready_by or now) - now).total_seconds()))
    line = f"{left // 3600}:{left // 60 % 60:02}:{left % 60:02} left, {batch.scheduled:,} of {batch.size:,} scheduled"
    if not (trace := client.batch_trace(batch.id)):
        return line
    subject = "objective"
    if batch.size == 1 and (job := next(client.jobs(batch=batch.id))).trace:
        subject = f"{job.objective} {show(job.trace[-1].value)}"
    if (share := trace[-1][1]) == 1:
        return f"{line}, {subject} as in the first schedule"
    curve = _curve(trace, (now - batch.created_at).total_seconds())
    return f"{line}, {subject} {curve}({1 - share:.1%} below the first schedule)"


def _curve(trace: Sequence[tuple[float, float]], until: float) -> str:
    if err.options.ascii_only:
        return ""
    times, least = [seconds for seconds, _ in trace], trace[-1][1]
    moments = (times[0] + (max(until, times[-1]) - times[0]) * step / (_WIDTH - 1) for step in range(_WIDTH))
    shares = (trace[bisect_right(times, moment) - 1][1] for moment in moments)
    return "".join(_LEVELS[round((share - least) / (1 - least) * (len(_LEVELS) - 1))] for share in shares) + " "
