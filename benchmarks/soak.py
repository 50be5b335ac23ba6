"""Jobs under random faults. Exits with 1 if one is lost, duplicated, invalid or failed, or a recovery is too slow.

Each fault strikes a wave of jobs: some are running, some queued, and some on their way in. Its recovery lasts from
its end until every job that was then queued or running has started afresh or finished, and a new job has finished.
"""

import argparse
import random
import re
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

from redis import Redis
from sqlalchemy import select

import ddc
from ddc_shared.service.queue import QUEUE, celery_app
from ddc_shared.store.database import Database
from ddc_shared.store.tables import JobRow
from ddc_shared.work.jobs import UNFINISHED
from tests.harness import Stack, family, is_alive, product_a, send, wait_until

LEASE = 10
LONGEST_RECOVERY = 2 * LEASE
PATIENCE = 12 * LEASE
SEARCH_SECONDS = 1.5
SINGLE_JOBS = 10
SMALLEST_WAVE = 4


class Soak:
    """A stack, and what it has accepted. Its database is watched directly, because the API may be down."""

    def __init__(self, stack, database):
        self.stack, self.database, self.client = stack, database, stack.client
        self.client.patience = PATIENCE
        self.accepted = []

    def submit(self, problem, algorithm="ddc", **options):
        job = self.client.submit(problem, key=problem.name, algorithm=algorithm, **options)
        self.accepted.append((job.id, problem))
        return job.id

    def submit_batch(self, problems):
        if problems:
            batch = self.client.submit_batch(problems, key=problems[0].name, algorithm="ddc")
            self.accepted += list(zip(batch.job_ids, problems, strict=True))

    def submit_mixed(self, problems):
        for problem in problems[:SINGLE_JOBS]:
            self.submit(problem)
        self.submit_batch(problems[SINGLE_JOBS:])

    def unfinished(self):
        shown = select(JobRow.id, JobRow.status, JobRow.token, JobRow.worker, JobRow.lease_until)
        with self.database.reading() as connection:
            return {job.id: job for job in connection.execute(shown.where(JobRow.status.in_(UNFINISHED)))}

    def running(self):
        return [job for job in self.unfinished().values() if job.status == "running"]

    def processes(self, role):
        return family(self.stack.pid(role))


def kill(processes):
    send(processes)
    wait_until(lambda: not any(map(is_alive, processes)))


def kill_pool_process(soak):
    busy = {int(job.worker.rpartition(":")[2]) for job in soak.running()}
    pool = soak.processes("worker")[1:]
    kill([max(pool, key=lambda process: process.pid in busy)])


def kill_stack(soak):
    kill(family(soak.stack.supervisor.pid))


def flush_redis(soak):
    with Redis.from_url(soak.stack.redis_url) as redis:
        redis.flushall()


def lock_database(soak):
    """Until the API has refused a job for it. If that job is stored all the same, it counts as duplicated."""
    with soak.database.writing(), ddc.Client(soak.stack.url, patience=0) as client, suppress(ddc.UnavailableError):
        client.submit(product_a("refused"), algorithm="ddc")


def freeze_worker(soak):
    """Until its jobs are taken from it, or are overdue for that: it may be frozen with the database's lock."""
    worker = soak.processes("worker")
    send(worker, signal.SIGSTOP)
    try:
        wait_until(lambda: all(job.lease_until < time.time() - LEASE / 4 for job in soak.running()))
    finally:
        send(worker, signal.SIGCONT)


def cancel_consumer(soak):
    with celery_app(soak.stack.redis_url) as app:
        wait_until(lambda: app.control.cancel_consumer(QUEUE, reply=True, limit=1, timeout=LEASE / 2))


FAULTS = {  # with their weights: those that take a whole lease are drawn less often
    "pool process killed": (kill_pool_process, 3),
    "worker killed": (lambda soak: kill(soak.processes("worker")), 1),
    "API killed": (lambda soak: kill(soak.processes("api")), 3),
    "Redis killed": (lambda soak: kill(soak.processes("redis")), 3),
    "stack killed": (kill_stack, 1),
    "Redis flushed": (flush_redis, 3),
    "database locked": (lock_database, 2),
    "worker frozen": (freeze_worker, 1),
    "worker sent SIGTERM": (lambda soak: send(soak.processes("worker")[:1], signal.SIGTERM), 2),
    "consumer cancelled": (cancel_consumer, 1),
}


def draw_faults(count, chance):
    """Every kind comes once before any comes twice."""
    kinds = chance.sample(list(FAULTS), min(count, len(FAULTS)))
    kinds += chance.choices(list(FAULTS), [weight for _, weight in FAULTS.values()], k=count - len(kinds))
    chance.shuffle(kinds)
    return kinds


def draw_problem(number, operations, chance):
    return ddc.generate(operations, seed=chance.randrange(2**31)).model_copy(update={"name": f"soak-{number}"})


def run_wave(soak, numbers, fault, chance):
    """Returns the seconds that the recovery took."""
    long = draw_problem(numbers[0], 300, chance)
    probe, *small = (draw_problem(number, chance.randint(10, 60), chance) for number in numbers[1:])
    soak.submit_batch(small[::2])
    search = soak.submit(long, "search", time_limit=SEARCH_SECONDS)
    wait_until(lambda: (job := soak.unfinished().get(search)) is None or job.status == "running", PATIENCE)
    with ThreadPoolExecutor(1) as background:
        arriving = background.submit(soak.submit_mixed, small[1::2])
        fault(soak)
        ended, caught = time.monotonic(), soak.unfinished()
        if soak.stack.supervisor.popen.poll() is not None:
            soak.stack.start()
        probe_id = soak.submit(probe)

        def recovered():
            now = soak.unfinished()
            waiting = (job for job in now.values() if job.id in caught and job.token in (None, caught[job.id].token))
            return probe_id not in now and not any(waiting)

        wait_until(recovered, PATIENCE)
        recovery = time.monotonic() - ended
        arriving.result()
    wait_until(lambda: not caught.keys() & soak.unfinished().keys(), PATIENCE)  # three hits would rightly fail a job
    soak.client.submit(probe, key=probe.name, algorithm="ddc")  # as if the first answer had been lost
    return recovery


def is_valid(soak, job, problem):
    try:
        schedule = soak.client.schedule(job.id)
    except ddc.DdcError:
        return False
    return schedule.makespan == job.makespan and not ddc.check(problem, schedule)


def audit(soak):
    """The ids of the jobs that break the promise, by the way in which they do."""
    jobs, problems = {job.id: job for job in soak.client.jobs()}, dict(soak.accepted)
    logs = "".join(file.read_text() for file in (soak.stack.data / "logs").glob("worker*.log"))
    results = Counter(re.findall(r"job (\S+): succeeded", logs))
    if not results:
        raise RuntimeError("the worker's log names no result, so it cannot show duplicates")
    succeeded = [job for job in jobs.values() if job.status == "succeeded" and job.id in problems]
    repeated = sum(job.attempts > 1 for job in jobs.values())
    print(f"{len(problems):,} jobs accepted, {len(succeeded):,} succeeded, {repeated} at a later attempt")
    return {
        "lost": [job_id for job_id in problems if job_id not in jobs or not jobs[job_id].finished],
        "duplicated": [job_id for job_id in jobs if job_id not in problems or results[job_id] > 1],
        "invalid": [job.id for job in succeeded if not is_valid(soak, job, problems[job.id])],
        "failed": [job.id for job in jobs.values() if job.status in ("failed", "cancelled")],
    }


def run(soak, jobs, faults, seed):
    """Whether the promise was kept."""
    chance, recoveries = random.Random(seed), []
    try:
        for wave, kind in enumerate(draw_faults(faults, chance)):
            print(f"{wave + 1:3} {kind}: ", end="", flush=True)
            recoveries.append((run_wave(soak, range(wave, jobs, faults), FAULTS[kind][0], chance), kind))
            print(f"recovered in {recoveries[-1][0]:.1f} s")
        wait_until(lambda: not soak.unfinished(), PATIENCE)
    except TimeoutError as error:
        print(error)
        recoveries.append((float("inf"), kind))
    broken = audit(soak)
    for way, job_ids in broken.items():
        print(f"{way}: {len(job_ids)}", *job_ids[:5])
    longest, kind = max(recoveries)
    print(f"longest recovery: {longest:.1f} s ({kind}), of {LONGEST_RECOVERY} s allowed")
    return longest <= LONGEST_RECOVERY and not any(broken.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=5000)
    parser.add_argument("--faults", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()
    if not 0 < flags.faults <= flags.jobs // SMALLEST_WAVE:
        parser.error(f"it takes at least one fault, and {SMALLEST_WAVE} jobs for each")
    folder, began = Path(tempfile.mkdtemp(prefix="ddc-soak-")), time.monotonic()
    print(f"The logs and the database are in {folder}, which stays if the promise is broken.")
    with (
        Stack(folder, lease_seconds=LEASE) as stack,
        closing(Database(f"sqlite:///{stack.data / 'ddc.sqlite3'}")) as database,
    ):
        kept = run(Soak(stack, database), flags.jobs, flags.faults, flags.seed)
    print(f"The promise was {'kept' if kept else 'BROKEN'}, in a run of {time.monotonic() - began:.0f} s.")
    if kept:
        shutil.rmtree(folder)
    return 0 if kept else 1


if __name__ == "__main__":
    sys.exit(main())
