"""A simulated fleet on PostgreSQL and Redis, with Flower: how busy its slots are, and what a killed worker costs."""

import argparse
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import psutil
import psycopg

import ddc
from benchmarks.sleeper import SECONDS
from tests.harness import Process, Redis, family, free_port, send
from tests.postgresql import PostgreSQL

PLUGIN = Path(__file__).with_name("sleeper.py")


def cpu_by_role(roles):
    found = Counter()
    for role, pids in roles.items():
        for pid in pids:
            for process in family(pid):
                with suppress(psutil.Error):
                    is_main = role != "slots" or process.pid != pid
                    found[role if is_main else "the workers' main processes"] += sum(process.cpu_times()[:2])
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=4)
    parser.add_argument("--slots", type=int, default=25, help="of each")
    parser.add_argument("--seconds", type=int, default=40, help="measured, before a worker is killed")
    parser.add_argument("--operations", type=int, default=100, help="of each tree")
    given = parser.parse_args()
    slots = given.workers * given.slots
    with ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        database, redis = cleanup.enter_context(PostgreSQL()), cleanup.enter_context(Redis(folder / "redis"))
        settings = {"database_url": database.url(), "redis_url": redis.url, "plugins": PLUGIN}

        def start(name, *arguments):
            process = Process(folder / f"{name}.log", *arguments, **settings)
            cleanup.callback(process.stop)
            return process

        def worker(number):
            return start(f"worker-{number}", "worker", "--workers", given.slots)

        port, flower_port = free_port(), free_port()
        api, flower = start("api", "api", "--port", port), start("flower", "flower", "--port", flower_port)
        workers = list(map(worker, range(given.workers)))
        for each in workers:
            each.wait_until(lambda each=each: "taking jobs" in each.output())
        client = cleanup.enter_context(ddc.Client(f"http://127.0.0.1:{port}"))
        runs = slots * (given.seconds + 50) // SECONDS
        campaign = client.submit_campaign(
            {"algorithms": ["sleeper"], "seeds": runs, "trees": {"operations": given.operations}}
        ).id
        api.wait_until(lambda: time.sleep(1) or client.batch(campaign).counts["succeeded"] >= 3 * slots)

        with psycopg.connect(database.url()) as connection:
            backend = connection.execute("SELECT pg_backend_pid()").fetchone()[0]
            roles = {"PostgreSQL": [psutil.Process(backend).ppid()], "Redis": [redis.service.pid]}
            roles |= {"the API": [api.pid], "Flower": [flower.pid], "slots": [each.pid for each in workers]}
            began, before = time.time(), cpu_by_role(roles)
            for _ in range(given.seconds):
                client.batch(campaign)
                time.sleep(1)
            ended, spent = time.time(), cpu_by_role(roles) - before
            held = connection.execute("SELECT count(*) - 1 FROM pg_stat_activity WHERE datname IS NOT NULL").fetchone()[
                0
            ]

        send(family(workers[0].pid))
        worker(given.workers)
        counts = client.wait_batch(campaign, timeout=600).counts
        jobs = list(client.jobs(batch=campaign))
        done = sum(began <= job.finished_at.timestamp() < ended for job in jobs)
        spans = [(max(began, job.started_at.timestamp()), min(ended, job.finished_at.timestamp())) for job in jobs]
        whole = slots * (ended - began)
        print(f"{slots} slots hold a job {sum(max(0, b - a) for a, b in spans) / whole:.1%} of the time, ", end="")
        print(f"and are in the plug-in {done * SECONDS / whole:.1%}: {done / (ended - began):.1f} runs a second")
        print(f"{held} connections; {spent.total() / (ended - began):.2f} cores. Milliseconds of processor for a run:")
        print(", ".join(f"{role} {1000 * seconds / done:.1f}" for role, seconds in spent.most_common()))
        again = sum(job.attempts > 1 for job in jobs)
        print(f"One worker killed, one new: {counts['succeeded']:,} of {runs:,} succeeded, {again} at a second attempt")
        tasks = httpx.get(f"http://127.0.0.1:{flower_port}/api/tasks?state=SUCCESS", trust_env=False, timeout=60).json()
        print(f"Flower shows {len(tasks):,} as succeeded")


if __name__ == "__main__":
    main()
