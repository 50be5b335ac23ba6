"""Jobs under random faults. Exits with 1 if one is lost, duplicated, invalid, failed or made worse, or a recovery is
too slow.

Two faults at once strike each wave of jobs: some are running or in rounds, some queued, and some on their way in. The
recovery lasts from their end until every job then queued or running has started afresh or finished, and a new job has
finished. After SIGTERM, the wave that is under way is the last.
"""

import argparse
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from statistics import median

from redis import Redis
from sqlalchemy import bindparam, select

import ddc
from ddc_shared.service.queue import BROKER_ERRORS
from ddc_shared.store.database import Database
from ddc_shared.store.packing import unpack_schedule
from ddc_shared.store.tables import JobRow, LineRow, ScheduleRow
from ddc_shared.work.jobs import UNFINISHED
from tests.harness import Process, Stack, family, is_alive, product_a, send, wait_until
from tests.postgresql import PostgreSQL

LEASE = 4
LONGEST_RECOVERY = 30
PATIENCE = 300
NIGHT, SHOPS_NIGHT = "8s", "11s"
SEARCH_SECONDS = 1.5
SINGLE_JOBS = 10
NIGHT_JOBS = 3
"""The first is a kept shop's."""
SMALLEST_WAVE = 8
FAULTS_AT_ONCE = 2
"""A third hit would rightly fail a job."""

STORED_SCHEDULE = select(ScheduleRow.data).where(ScheduleRow.job_id == bindparam("job"))
STOPPING = threading.Event()
LOOKING = threading.Lock()
RESTARTING = threading.Lock()


class Soak:
    """A stack with a second worker, and what it has accepted. The database is watched directly: the API may be down."""

    def __init__(self, stack, database, postgresql):
        self.stack, self.database, self.postgresql, self.client = stack, database, postgresql, stack.client
        self.client.patience = PATIENCE
        self.accepted, self.best, self.worsened = [], {}, set()
        self.shops, self.shared = {}, set()
        self.second = self.second_url = None

    def mend(self):
        """What a service manager would do."""
        if self.stack.supervisor.popen.poll() is not None:
            self.stack.start()
        if self.second_url != self.stack.redis_url or self.second.popen.poll() is not None:
            self.stop()
            self.second_url, log = self.stack.redis_url, self.stack.data / "logs" / "worker-2.log"
            settings = self.stack.settings | {"redis_url": self.second_url}
            self.second = Process(log, "worker", "--workers", 1, **settings)

    def stop(self):
        if self.second:
            self.second.stop()

    def watch(self, over):
        while not over.wait(0.1):
            self.unfinished()

    def note(self, job):
        """Its stored schedule, by the figures that are written with it. No problem here has due dates."""
        if job.version is not None:
            if job.makespan > self.best.setdefault(job.id, job.makespan):
                self.worsened.add(job.id)
            self.best[job.id] = job.makespan

    def submit(self, problem, algorithm="ddc", **options):
        job = self.client.submit(problem, key=problem.name, algorithm=algorithm, **options)
        self.accepted.append((job.id, problem))
        return job.id

    def submit_batch(self, problems, algorithm="ddc", **options):
        if problems:
            batch = self.client.submit_batch(problems, key=problems[0].name, algorithm=algorithm, **options)
            self.accepted += list(zip(batch.job_ids, problems, strict=True))

    def keep_shop(self, problem):
        """If no other job is left, its plan gets to run on both slots before the wave comes."""
        shop = self.client.shop(problem.name)
        shop.put(problem, key=f"{problem.name} put")
        job = shop.plan(0, key=problem.name, ready_by=SHOPS_NIGHT)
        self.accepted.append((job.id, self.client.problem(job.id)))
        self.shops[job.id] = shop
        wait_until(lambda: self.unfinished().keys() != {job.id} or job.id in self.shared, PATIENCE)

    def submit_mixed(self, problems):
        for problem in problems[:SINGLE_JOBS]:
            self.submit(problem)
        self.submit_batch(problems[SINGLE_JOBS:])

    def unfinished(self):
        shown = select(JobRow).where(JobRow.status.in_(UNFINISHED))

        def read():
            with suppress(ddc.UnavailableError), LOOKING, self.database.reading() as connection:
                jobs = {job.id: job for job in connection.execute(shown)}
                for job in jobs.values():
                    self.note(job)
                self.shared.update(connection.scalars(select(LineRow.job_id).where(LineRow.number > 0)))
                return [jobs]

        return wait_until(read, PATIENCE)[0]

    def running(self):
        """The leases whose worker is known: those of jobs, and of each job's latest round."""
        rounds = select(LineRow.lease_until, JobRow.worker).join(JobRow).where(LineRow.token.is_not(None))
        held = [job for job in self.unfinished().values() if job.token]
        with suppress(ddc.UnavailableError), self.database.reading() as connection:
            held += connection.execute(rounds.where(LineRow.task_id == JobRow.task_id))
        return held

    def processes(self, role):
        if role == "second worker":
            return family(self.second.pid)
        pids = (self.stack.file() or {}).get("pids", {})
        return family(pids[role]) if pids.get(role) else []


def kill(processes):
    send(processes)
    wait_until(lambda: not any(map(is_alive, processes)))


def kill_pool_process(soak):
    busy = {int(job.worker.rpartition(":")[2]) for job in soak.running()}
    pool = soak.processes("worker")[1:] + soak.processes("second worker")[1:]
    kill(sorted(pool, key=lambda process: process.pid not in busy)[:1])


def kill_stack(soak):
    kill(family(soak.stack.supervisor.pid))
    soak.stack.supervisor.popen.wait()  # a zombie cannot be reaped, nor seen by `mend`, until its threads have ended


def flush_redis(soak):
    with suppress(*BROKER_ERRORS), Redis.from_url(soak.stack.redis_url) as redis:
        redis.flushall()


def lock_database(soak):
    """Until the API has refused a job for it. If that job is stored all the same, it counts as duplicated."""
    with suppress(ddc.UnavailableError), soak.database.writing(), ddc.Client(soak.stack.url, patience=0) as client:
        client.submit(product_a("refused"), algorithm="ddc")


def restart_postgresql(soak):
    with RESTARTING:
        soak.postgresql.stop("immediate")
        soak.postgresql.start()


def freeze_worker(soak):
    """Until its jobs are taken from it, or are overdue for that: it may be frozen with the database's lock."""
    worker = soak.processes("worker")
    send(worker, signal.SIGSTOP)
    try:
        pids = {f":{process.pid}" for process in worker}
        wait_until(
            lambda: all(
                job.lease_until < time.time() - LEASE / 4 for job in soak.running() if job.worker.endswith((*pids,))
            )
        )
    finally:
        send(worker, signal.SIGCONT)


def cancel_consumer(soak):
    """From a process that can be ended: Celery tries for ever to reach a Redis that the other fault has killed."""
    code = "from ddc_shared.service.queue import QUEUE, celery_app; celery_app(input()).control.cancel_consumer(QUEUE)"
    with suppress(subprocess.TimeoutExpired):
        url = soak.stack.redis_url.encode()
        subprocess.run([sys.executable, "-c", code], input=url, stderr=subprocess.DEVNULL, timeout=LEASE)


FAULTS = {  # with their weights: those that take a whole lease are drawn less often
    "pool process killed": (kill_pool_process, 3),
    "worker killed": (lambda soak: kill(soak.processes("worker")), 1),
    "second worker killed": (lambda soak: kill(soak.processes("second worker")), 1),
    "API killed": (lambda soak: kill(soak.processes("api")), 3),
    "Redis killed": (lambda soak: kill(soak.processes("redis")), 3),
    "stack killed": (kill_stack, 1),
    "Redis flushed": (flush_redis, 3),
    "SQLite locked": (lock_database, 2),
    "PostgreSQL restarted": (restart_postgresql, 2),
    "worker frozen": (freeze_worker, 1),
    "worker sent SIGTERM": (lambda soak: send(soak.processes("worker")[:1], signal.SIGTERM), 2),
    "consumer cancelled": (cancel_consumer, 1),
}


def draw_faults(count, chance, postgresql):
    """Every kind comes once before any comes twice."""
    names = [name for name in FAULTS if name != ("SQLite locked" if postgresql else "PostgreSQL restarted")]
    kinds = chance.sample(names, min(count, len(names)))
    kinds += chance.choices(names, [FAULTS[name][1] for name in names], k=count - len(kinds))
    chance.shuffle(kinds)
    return kinds


def draw_problem(number, operations, chance):
    return ddc.generate(operations, seed=chance.randrange(2**31)).model_copy(update={"name": f"soak-{number}"})


def run_wave(soak, numbers, faults, chance):
    """Returns the seconds that the recovery took."""
    long, kept, *night = (draw_problem(number, 300, chance) for number in numbers[: 1 + NIGHT_JOBS])
    probe, *small = (draw_problem(number, chance.randint(10, 30), chance) for number in numbers[1 + NIGHT_JOBS :])
    soak.keep_shop(kept)
    soak.submit_batch(night, "search", ready_by=NIGHT)
    soak.submit_batch(small[::2])
    search = soak.submit(long, "search", time_limit=SEARCH_SECONDS)
    wait_until(lambda: (job := soak.unfinished().get(search)) is None or job.status == "running", PATIENCE)
    with ThreadPoolExecutor(1 + len(faults)) as background:
        arriving = background.submit(soak.submit_mixed, small[1::2])
        for striking in [background.submit(fault, soak) for fault in faults]:
            striking.result()
        ended = time.monotonic()
        caught = {job.id: job for job in soak.unfinished().values() if job.promise is None}
        soak.mend()
        probe_id = soak.submit(probe)

        def recovered():
            soak.mend()
            now = soak.unfinished()
            waiting = (job for job in now.values() if job.id in caught and job.token in (None, caught[job.id].token))
            return probe_id not in now and all(job.promise is not None for job in waiting)

        wait_until(recovered, PATIENCE)
        recovery = time.monotonic() - ended
        arriving.result()
    wait_until(lambda: all(job.promise is not None or not job.attempts for job in soak.unfinished().values()), PATIENCE)
    soak.client.submit(probe, key=probe.name, algorithm="ddc")  # as if the first answer had been lost
    return recovery


def is_valid(soak, job, problem):
    try:
        with soak.database.reading() as connection:
            schedule = unpack_schedule(connection.scalar(STORED_SCHEDULE, {"job": job.id}) or b"")
    except ddc.DdcError:
        return False
    return schedule.makespan == job.makespan and not ddc.check(problem, schedule)


def audit(soak):
    """The ids of the jobs that break the promise, by the way in which they do."""
    jobs, problems = {job.id: job for job in soak.client.jobs()}, dict(soak.accepted)
    logs = "".join(file.read_text() for file in (soak.stack.data / "logs").glob("*.log"))
    results = Counter(re.findall(r"job (\S+): succeeded", logs))
    if not results:
        raise RuntimeError("the worker's log names no result, so it cannot show duplicates")
    succeeded = [job for job in jobs.values() if job.status == "succeeded" and job.id in problems]
    repeated = sum(job.attempts > 1 for job in jobs.values())
    for job in jobs.values():
        soak.note(job)
    print(f"{sum(job.rounds or 0 for job in jobs.values()):,} rounds; {len(soak.shared)} jobs had several at once")
    unplanned = [job_id for job_id, shop in soak.shops.items() if shop.state().current_job_id != job_id]
    print(f"{len(problems):,} jobs accepted, {len(succeeded):,} succeeded, {repeated} at a later attempt")
    return {
        "lost": [job_id for job_id in problems if job_id not in jobs or not jobs[job_id].finished] + unplanned,
        "duplicated": [job_id for job_id in jobs if job_id not in problems or results[job_id] > 1],
        "invalid": [job.id for job in succeeded if not is_valid(soak, job, problems[job.id])],
        "failed": [job.id for job in jobs.values() if job.status in ("failed", "cancelled")],
        "made worse": list(soak.worsened),
    }


def run(soak, jobs, faults, seed):
    """Whether the promise was kept."""
    chance, recoveries = random.Random(seed), []
    kinds = draw_faults(faults, chance, soak.postgresql)
    waves = [kinds[first : first + FAULTS_AT_ONCE] for first in range(0, faults, FAULTS_AT_ONCE)]
    try:
        for wave, names in enumerate(waves):
            kind, strikes = " and ".join(names), [FAULTS[name][0] for name in names]
            print(f"{wave + 1:3} {kind}: ", end="", flush=True)
            recoveries.append((run_wave(soak, range(wave, jobs, len(waves)), strikes, chance), kind))
            print(f"recovered in {recoveries[-1][0]:.1f} s", flush=True)
            if STOPPING.is_set():
                break
        wait_until(lambda: not soak.unfinished(), PATIENCE)
    except TimeoutError as error:
        print(error)
        recoveries.append((float("inf"), kind))
    broken = audit(soak)
    for way, job_ids in broken.items():
        print(f"{way}: {len(job_ids)}", *job_ids[:5])
    longest, kind = max(recoveries)
    print(f"{len(recoveries)} of {len(waves)} waves; median recovery: {median(each for each, _ in recoveries):.1f} s")
    print(f"longest recovery: {longest:.1f} s ({kind}), of {LONGEST_RECOVERY} s allowed")
    return longest <= LONGEST_RECOVERY and not any(broken.values())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=50_000)
    parser.add_argument("--faults", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--postgresql", action="store_true", help="in place of SQLite")
    flags = parser.parse_args()
    if not 0 < flags.faults <= flags.jobs // SMALLEST_WAVE:
        parser.error(f"it takes at least one fault, and {SMALLEST_WAVE} jobs for each")
    signal.signal(signal.SIGTERM, lambda *_: STOPPING.set())
    folder, began = Path(tempfile.mkdtemp(prefix="ddc-soak-")), time.monotonic()
    print(f"The logs and the database are in {folder}, which stays if the promise is broken.")
    with ExitStack() as cleanup:
        postgresql = cleanup.enter_context(PostgreSQL()) if flags.postgresql else None
        url = postgresql.url() if postgresql else f"sqlite:///{folder / 'ddc.sqlite3'}"
        stack = cleanup.enter_context(Stack(folder, workers=1, lease_seconds=LEASE, database_url=url))
        soak, over = Soak(stack, cleanup.enter_context(closing(Database(url))), postgresql), threading.Event()
        cleanup.callback(soak.stop)
        cleanup.callback(over.set)
        soak.mend()
        threading.Thread(target=soak.watch, args=(over,), daemon=True).start()
        kept = run(soak, flags.jobs, flags.faults, flags.seed)
    print(f"The promise was {'kept' if kept else 'BROKEN'}, in a run of {time.monotonic() - began:.0f} s.")
    if kept:
        shutil.rmtree(folder)
    return 0 if kept else 1


if __name__ == "__main__":
    sys.exit(main())
