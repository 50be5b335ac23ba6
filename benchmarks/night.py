"""A night's work. `mixed` sets a deadline against equal shares, `rounds` rounds against one run of the same length,
and `together` combining against reading."""

import argparse
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path
from statistics import geometric_mean, mean

import ddc
from tests.harness import Stack, product_a

SLOTS = 2


def value(result):
    return result.tardiness if result.objective == "tardiness" else result.makespan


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
    """Side by side, a job in rounds and one with a time limit. The second keeps the first from using its core."""
    losses = {}
    with tempfile.TemporaryDirectory() as folder, Stack(folder, workers=SLOTS) as stack:
        for file in arguments.files:
            problem = ddc.read(file)
            jobs = [stack.client.submit(problem, **{key: limit}) for key, limit in limits(arguments.seconds)]
            whole, parts = (stack.client.wait(job.id) for job in jobs)
            losses.setdefault(whole.objective, []).append(loss := (value(parts) + 1) / (value(whole) + 1) - 1)
            print(f"{file.stem}: {value(whole)} in one run, {value(parts)} in {parts.rounds} rounds: {loss:+.2%}")
    for objective, each in losses.items():
        print(f"{objective}: {mean(each):+.2%} on average")


def limits(seconds):
    return ("time_limit", seconds), ("ready_by", f"{seconds + 0.5}s")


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
    parser.add_argument("part", choices=["mixed", "rounds", "together"])
    parser.add_argument("files", nargs="*", type=Path, help="for rounds")
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    globals()[arguments.part](arguments)


if __name__ == "__main__":
    main()
