"""Jobs through the whole stack, beside empty Celery tasks on the same stack, and beside the release before."""

import subprocess
import sys
import time
from statistics import median

from benchmarks.release import PREVIOUS, installed
from ddc_shared.service.queue import Broker, celery_app
from tests.harness import ROOT, wait_until

COUNT = 1000
TURNS = 3
# Each checkout runs this with its own packages and harness, on a new stack. The first round warms it up.
TURN = """
import tempfile, ddc
from benchmarks.queue import COUNT, empty_tasks_per_second, jobs_per_second
from tests.harness import Stack
problems = [ddc.generate(200, seed=seed) for seed in range(COUNT + 20)]
with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
    jobs_per_second(stack, problems[COUNT:])
    print(empty_tasks_per_second(stack), jobs_per_second(stack, problems[:COUNT]))
"""


def empty_tasks_per_second(stack):
    app, broker = celery_app(stack.redis_url), Broker(stack.redis_url)
    began = time.perf_counter()
    with app.producer_or_acquire() as producer:
        for _ in range(COUNT):
            app.send_task("celery.accumulate", producer=producer)  # built into Celery: it returns its arguments
    wait_until(lambda: broker.length() == 0)
    return COUNT / (time.perf_counter() - began)


def jobs_per_second(stack, problems):
    began = time.perf_counter()
    batch = stack.client.wait_batch(stack.client.submit_batch(problems, algorithm="ddc").id)
    seconds = time.perf_counter() - began
    assert batch.counts["succeeded"] == len(problems)
    return len(problems) / seconds


def turn(label, python, folder):
    output = subprocess.run([python, "-c", TURN], cwd=folder, stdout=subprocess.PIPE, check=True).stdout
    empty, jobs = map(float, output.split())
    print(f"{label}: empty tasks {empty:.0f}/s, products of 200 operations {jobs:.0f}/s, ratio {jobs / empty:.2f}")
    return jobs


def main():
    previous = installed(PREVIOUS)
    checkouts = [(PREVIOUS, previous / ".venv" / "bin" / "python", previous), ("this", sys.executable, ROOT)]
    turns = [[turn(*checkout) for checkout in checkouts] for _ in range(TURNS)]
    before, now = map(median, zip(*turns, strict=True))
    print(f"medians: {now:.0f}/s against {before:.0f}/s, {now / before:.2f} times the rate of {PREVIOUS}")


if __name__ == "__main__":
    main()
