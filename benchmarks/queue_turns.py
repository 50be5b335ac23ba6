"""One side of `benchmarks.queue`. Each release runs this text in its own checkout, with its own packages and harness.

For each number on stdin, it sends so many new products through its stack, and prints their rate and what they cost.
"""

import json
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import count, islice

import ddc
from tests.harness import Stack, family

OPERATIONS = 200


def processor_seconds(stack):
    """By role. A role's children are the API's readers and the worker's slots."""
    found = Counter(client=time.process_time())
    for role, pid in stack.file()["pids"].items():
        for process in family(pid):
            found[role if process.pid == pid else f"{role}'s children"] += sum(process.cpu_times()[:4])
    return found


def turn(stack, problems):
    before, began = processor_seconds(stack), time.perf_counter()
    batch = stack.client.wait_batch(stack.client.submit_batch(problems, algorithm="ddc").id)
    seconds, spent = time.perf_counter() - began, processor_seconds(stack) - before
    assert batch.counts["succeeded"] == len(problems)
    return len(problems) / seconds, {role: 1000 * each / len(problems) for role, each in spent.items()}


def main():
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    products = (ddc.generate(OPERATIONS, seed=seed) for seed in count())
    with suppress(KeyboardInterrupt), tempfile.TemporaryDirectory() as folder, Stack(folder) as stack:
        for line in sys.stdin:
            print(json.dumps(turn(stack, list(islice(products, int(line))))), flush=True)


if __name__ == "__main__":
    main()
