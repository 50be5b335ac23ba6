"""Reads at 100,000 stored jobs beside the same at 1,000, and single jobs behind a backlog of 10,000."""

import argparse
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median

from ddc_shared.service.queue import Broker
from ddc_shared.store.database import Database
from ddc_shared.store.schema import migrate
from tests.harness import Redis, Stack, product_a, wait_until
from tests.lone_api import lone_api
from tests.stored import fill

FEW = 1000
TURNS = 31
SINGLE_JOBS = 5
READS = {
    "first page": "/v1/jobs",
    "deep page": "/v1/jobs?cursor=200",
    "page by status": "/v1/jobs?status=failed",
    "page by batch": "/v1/jobs?batch={batch}",
    "page by batch and status": "/v1/jobs?batch={batch}&status=succeeded",
    "batch progress": "/v1/batches/{batch}",
    "metrics": "/metrics",
}
BACKLOGS = {"ddc": {"algorithm": "ddc"}, "search for 0.5 s": {"algorithm": "search", "time_limit": 0.5}}


@contextmanager
def timer_at(count):
    """Yields a function that times a request to an API with `count` stored jobs."""
    with tempfile.TemporaryDirectory() as folder:
        with closing(Database(f"sqlite:///{folder}/ddc.sqlite3")) as database:
            migrate(database)
            oldest_batch = fill(database, count)[0]
        with Redis(folder) as redis, lone_api(Path(folder), redis) as api:

            def seconds(path):
                began = time.perf_counter()
                api.get(path.format(batch=oldest_batch)).raise_for_status()
                return time.perf_counter() - began

            yield seconds


def compare_reads(count):
    with ExitStack() as running:
        timers = [running.enter_context(timer_at(size)) for size in (FEW, count)]
        for name, path in READS.items():
            turns = [[timer(path) for timer in timers] for _ in range(TURNS)]
            few, many = map(median, zip(*turns, strict=True))
            print(f"{name}: {many * 1000:.1f} ms at {count:,} jobs, {many / few:.2f} times that at {FEW:,}")


def overtake(count, name, options):
    """The first single job comes while the backlog is still being sent to Redis, the others after that."""
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        client, broker = stack.client, Broker(stack.redis_url)
        batch_id = client.submit_batch([product_a()] * count, **options).id
        singles = []
        for _ in range(SINGLE_JOBS):
            waiting = client.batch(batch_id).counts["queued"]
            singles.append((waiting, client.wait(client.submit(product_a(), algorithm="ddc").id)))
            wait_until(lambda: broker.length() >= client.batch(batch_id).counts["queued"], timeout=300)
        client.cancel_batch(batch_id)
        starts = [job.started_at for job in client.jobs(batch=batch_id) if job.started_at]
    for waiting, job in singles:
        ahead = sum(job.created_at < start < job.started_at for start in starts)
        delay = (job.started_at - job.created_at).total_seconds()
        print(f"behind {waiting:,} jobs ({name}): started after {delay * 1000:.0f} ms and {ahead} of them")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stored", type=int, default=100_000)
    parser.add_argument("--backlog", type=int, default=10_000)
    flags = parser.parse_args()
    compare_reads(flags.stored)
    for name, options in BACKLOGS.items():
        overtake(flags.backlog, name, options)


if __name__ == "__main__":
    main()
