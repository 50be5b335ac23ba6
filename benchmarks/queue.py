"""Jobs through the whole stack, beside empty Celery tasks on the same stack."""

import tempfile
import time

import ddc
from ddc_shared.service.queue import Broker, celery_app
from tests.harness import Stack, wait_until

COUNT = 1000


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


def main():
    with tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        for turn in range(3):
            problems = [ddc.generate(200, seed=turn * COUNT + seed) for seed in range(COUNT)]
            empty, jobs = empty_tasks_per_second(stack), jobs_per_second(stack, problems)
            print(f"empty tasks {empty:.0f}/s, products of 200 operations {jobs:.0f}/s, ratio {jobs / empty:.2f}")


if __name__ == "__main__":
    main()
