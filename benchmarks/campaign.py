"""What a campaign costs: memory and time for 10,000 runs, the gain from a second slot, and the cost of a job."""

import tempfile
import time
from contextlib import closing

import psutil
from redis import Redis

from ddc_shared.store import outbox, submissions
from ddc_shared.store.database import Database
from ddc_shared.store.schema import migrate
from ddc_shared.work.campaign import Sweep
from tests.harness import Stack, family
from tests.postgresql import PostgreSQL
from tests.stored import finish

RUNS = 10_000
MANY = {"algorithms": ["acpm", "ddc"], "seeds": RUNS // 2, "trees": {"operations": 100}}
SLOW = {"algorithms": ["search"], "seeds": 20, "time_limit": 1, "trees": {"operations": 1000, "shape": "routed"}}


def megabytes(stack, role):
    return round(sum(process.memory_info().rss for process in family(stack.pid(role))) / 2**20)


def cpu_seconds(stack, role):
    return sum(psutil.Process(stack.pid(role)).cpu_times()[:2])


def many_runs(stack):
    redis, roles = Redis.from_url(stack.redis_url), ("redis", "api", "flower", "worker")
    before, memory = {role: cpu_seconds(stack, role) for role in roles}, {}
    began = time.perf_counter()
    campaign = stack.client.submit_campaign(MANY)
    accepted = time.perf_counter() - began

    def note(batch):
        quarter = 4 * (RUNS - batch.unfinished) // RUNS
        memory.setdefault(quarter, (megabytes(stack, "api"), megabytes(stack, "worker")))

    assert stack.client.wait_batch(campaign.id, on_progress=note).counts["succeeded"] == RUNS
    ran = time.perf_counter() - began
    print(f"{RUNS:,} runs: accepted in {accepted:.2f} s, run in {ran:.1f} s, ratio {accepted / ran:.3f}")
    print(f"MB of (API, worker) at each quarter: {list(memory.values())}")
    for role in roles:
        print(f"CPU of {role}'s main process: {1000 * (cpu_seconds(stack, role) - before[role]) / RUNS:.2f} ms a run")
    print(f"Redis commands: {redis.info()['total_commands_processed'] / RUNS:.0f} a run")


def database_cost():
    """The time for which a run holds a connection, as a bound on its cost to the database."""
    with tempfile.TemporaryDirectory() as folder, PostgreSQL() as server:
        for name, url in (("SQLite", f"sqlite:///{folder}/cost.sqlite3"), ("PostgreSQL", server.url())):
            with closing(Database(url)) as database:
                migrate(database)
                runs, began = 1000, time.perf_counter()
                submissions.submit_campaign(database, Sweep.parse(MANY | {"seeds": runs // 2}), [])
                while jobs := outbox.take_unsent(database, 100):
                    for job in jobs:
                        finish(database, job.id)
                each = 1000 * (time.perf_counter() - began) / runs
                print(f"{name}: {each:.2f} ms a run, to store, send, claim and finish it")


def seconds_with(slots):
    with tempfile.TemporaryDirectory() as folder, Stack(folder, workers=slots) as stack:
        began = time.perf_counter()
        stack.client.wait_batch(stack.client.submit_campaign(SLOW).id)
        return time.perf_counter() - began


def main():
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        many_runs(stack)
    database_cost()
    one, two = seconds_with(1), seconds_with(2)
    print(f"runs of 1 s: one slot {one:.1f} s, two slots {two:.1f} s, ratio {one / two:.2f}")


if __name__ == "__main__":
    main()
