"""A night's work. `mixed` sets a deadline against equal shares, `rounds` rounds against one run of the same length,
`workers` two workers on one job against one worker with more time, `slots` simulates many slots on one job, and
`together` sets combining against reading."""

import argparse
import os
import tempfile
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import product
from pathlib import Path
from statistics import geometric_mean, mean

import ddc
from ddc_shared.service.settings import Settings
from ddc_shared.store import lifecycle, queries, shares, submissions
from ddc_shared.store import rounds as stored_rounds
from ddc_shared.store.database import Database
from ddc_shared.store.packing import PackedProblem
from ddc_shared.store.schema import migrate
from ddc_shared.work.jobs import JobOptions
from ddc_worker.lease import Lease
from ddc_worker.round import search_round
from ddc_worker.slot import Slot
from tests.harness import Process, Stack, family, product_a

DAY = 86_400
SLOTS = 2


def value(result):
    return getattr(result, result.objective) if result.tardiness is not None else result.makespan


def against(found, other):
    return (found + 1) / (other + 1)


def mixed(arguments):
    easy = [ddc.generate(10 + seed % 30, seed=seed) for seed in range(100)]
    hard = [ddc.generate(size, shape=shape) for size in (1000, 5000) for shape in ("routed", "deep")]
    books = [ddc.generate(size, products=size // 25, due_factor=0.6, alternatives=2) for size in (600, 3000)]
    problems, seconds = [*easy, *hard, *books], arguments.seconds
    with tempfile.TemporaryDirectory() as folder, Stack(folder, workers=SLOTS) as stack:
        client = stack.client
        batch = client.submit_batch(problems, ready_by=f"{seconds}s")
        time.sleep(seconds * 0.7)
        urgent = client.wait(client.submit(product_a(), algorithm="ddc", priority=9).id)
        deadline = client.batch(batch.id).ready_by
        while not client.batch(batch.id).finished:
            time.sleep(0.1)
        seen = (datetime.now(UTC) - deadline).total_seconds()
        night = list(map(client.job, batch.job_ids))
        shares = client.submit_batch(problems, time_limit=SLOTS * seconds / len(problems))
        client.wait_batch(shares.id)
        ratios = [value(job) / value(client.job(other)) for job, other in zip(night, shares.job_ids, strict=True)]
    print(f"every job had a schedule after {max(job.trace[0].elapsed for job in night):.1f} s of {seconds:g}")
    print(f"all were seen to be final {seen:+.1f} s from the deadline, after {sum(job.rounds for job in night)} rounds")
    print(f"the slots were solving for {sum(job.seconds for job in night) / SLOTS / seconds:.0%} of the time")
    print(f"an urgent job started after {(urgent.started_at - urgent.created_at).total_seconds():.1f} s")
    for label, some in (("all", ratios), ("easy", ratios[: len(easy)]), ("hard", ratios[len(easy) :])):
        print(f"objective against equal shares, {label}: {geometric_mean(some) - 1:+.2%}")


def rounds(arguments):
    """Side by side, a job in rounds and one with a time limit. The second keeps the first from using its slot."""
    losses = {}
    with tempfile.TemporaryDirectory() as folder, Stack(folder, workers=SLOTS) as stack:
        for file in arguments.files:
            problem = ddc.read(file)
            jobs = [stack.client.submit(problem, **{key: limit}) for key, limit in limits(arguments.seconds)]
            whole, parts = (stack.client.wait(job.id) for job in jobs)
            losses.setdefault(whole.objective, []).append(loss := against(value(parts), value(whole)) - 1)
            print(f"{file.stem}: {value(whole)} in one run, {value(parts)} in {parts.rounds} rounds: {loss:+.2%}")
    for objective, each in losses.items():
        print(f"{objective}: {mean(each):+.2%} on average")


def limits(seconds):
    return ("time_limit", seconds), ("ready_by", f"{seconds + 0.5}s")


def workers(arguments):
    """Each has a core of its own. First one has `--their-seconds` for each job, and then two have `--seconds`."""
    cases, ratios = list(product(arguments.files, arguments.seeds)), []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, cores[:1])
        stack = cleanup.enter_context(Stack(folder, workers=1))
        os.sched_setaffinity(0, cores[-1:])

        def night(file, seed, seconds):
            job = stack.client.submit(ddc.read(file), seed=seed, ready_by=f"{seconds}s")
            return stack.client.wait(job.id)

        alone = [night(*case, arguments.their_seconds) for case in cases]
        store = f"sqlite:///{stack.data / 'ddc.sqlite3'}"
        second = Process(Path(folder, "second.log"), "worker", redis_url=stack.redis_url, database_url=store)
        cleanup.callback(second.stop)
        second.wait_until(lambda: "taking jobs" in second.output())
        for (file, seed), one in zip(cases, alone, strict=True):
            before = [processor_seconds(pid) for pid in (stack.pid("worker"), second.pid)]
            two = night(file, seed, arguments.seconds)
            after = [processor_seconds(pid) for pid in (stack.pid("worker"), second.pid)]
            busy = " and ".join(
                f"{(end - start) / arguments.seconds:.0%}" for start, end in zip(before, after, strict=True)
            )
            ratios.append(against(value(two), value(one)))
            print(f"{file.stem}, seed {seed}: one {value(one)}, two {value(two)}: {ratios[-1] - 1:+.2%}, busy {busy}")
    times = f"two in {arguments.seconds:g} s against one in {arguments.their_seconds:g} s"
    print(f"{times}: {geometric_mean(ratios) - 1:+.2%}")


def processor_seconds(pid):
    return sum(sum(process.cpu_times()[:2]) for process in family(pid))


def slots(arguments):
    """A simulation. The job's first round, which also loads the kernels, is not counted."""
    found = {count: [] for count in arguments.slots}
    for file, seed in product(arguments.files, arguments.seeds):
        for count, values in found.items():
            values.append(value(simulated(PackedProblem.of(ddc.read(file)), seed, count, arguments.seconds)))
        print(f"{file.stem}, seed {seed}:", ", ".join(f"{values[-1]} on {count}" for count, values in found.items()))
    first, *others = found
    for count in others:
        print(f"{count} slots against {first}: {geometric_mean(map(against, found[count], found[first])) - 1:+.2%}")


def simulated(problem, seed, count, seconds):
    """The real store and rounds. All slots claim one, these run in turn, and their processor time counts once."""
    with tempfile.TemporaryDirectory() as folder, closing(Database(f"sqlite:///{folder}/ddc.sqlite3")) as database:
        migrate(database)
        options = JobOptions(seed=seed, ready_by=datetime.now(UTC) + timedelta(days=30))
        job_id = submissions.submit_job(database, submissions.NewJob(problem, options))
        simulate_round(database, lifecycle.claim(database, job_id, "task", "slot", DAY), shares.FIRST_SECONDS)
        while seconds > 0.1 and (
            held := [*filter(None, (stored_rounds.claim(database, "", "", DAY) for _ in range(count)))]
        ):
            length = min(seconds, shares.round_seconds(held[-1]))
            seconds -= mean(simulate_round(database, attempt, length) for attempt in held)
        return queries.job(database, job_id)


def simulate_round(database, attempt, seconds):
    """Returns the processor time that it took, with loading, checking and storing."""
    slot, began = Slot(Settings(), 1, 1), time.process_time()
    lease = Lease(slot, attempt, print)
    lease.monitor = replace(lease.monitor, should_stop=lambda: time.process_time() - began >= seconds)
    result, ending = search_round(slot, attempt, lease, DAY)
    result.figures["seconds"] = min(seconds, result.figures["cpu_seconds"])
    stored_rounds.finish(database, attempt, result, ending)
    return time.process_time() - began


def together(_arguments):
    with tempfile.TemporaryDirectory() as folder:
        rules, files = ddc.generate(100).changeovers, [Path(folder, f"{number}.json") for number in range(1000)]
        for number, file in enumerate(files):
            ddc.write(ddc.generate(100, seed=number).model_copy(update={"name": file.stem, "changeovers": rules}), file)
        began = time.perf_counter()
        problems = list(map(ddc.read, files))
        read = time.perf_counter()
        ddc.combine(problems)
        print(f"reading {read - began:.2f} s, combining {(time.perf_counter() - read) / (read - began):.2f} times that")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["mixed", "rounds", "workers", "slots", "together"])
    parser.add_argument("files", nargs="*", type=Path, help="for rounds, workers and slots")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--their-seconds", type=float, default=100, help="of the one worker")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--slots", type=int, nargs="+", default=[1, 2, 16, 100])
    arguments = parser.parse_args()
    globals()[arguments.part](arguments)


if __name__ == "__main__":
    main()
