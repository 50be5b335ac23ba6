"""The cost of `ddc` beside `json.loads`, and its growth from 10,000 to 100,000 operations.

python -m benchmarks.engine [FILE ...]     files of 10,000 operations, or else generated trees
"""

import json
import resource
import statistics
import sys
import time
from functools import partial
from pathlib import Path

import ddc
from ddc.cli.output import print_table
from ddc_shared.formats import json_text
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.single_pass import paper

SHAPES = ("bushy", "routed", "deep")


def milliseconds(*works, rounds=9):
    """The median of each, taken in turns, so that a slow spell of the machine hits all alike."""
    samples = [[] for _ in works]
    for _ in range(rounds):
        for work, times in zip(works, samples, strict=True):
            began = time.perf_counter()
            work()
            times.append(1000 * (time.perf_counter() - began))
    return [statistics.median(times) for times in samples]


def kernels_and_solve(problem):
    return partial(paper.ddc, Encoding(problem)), partial(ddc.solve, problem, "ddc")


def beside_json(text):
    problem = json_text.read_problem(text, "problem")
    loads, kernels, solve = milliseconds(partial(json.loads, text), *kernels_and_solve(problem))
    return problem.name, round(loads, 1), round(kernels / loads, 2), round(solve / loads, 1)


def growth(shape):
    small, large = (kernels_and_solve(ddc.generate(size, machines=20, shape=shape)) for size in (10_000, 100_000))
    kernels, solve, large_kernels, large_solve = milliseconds(*small, *large, rounds=5)
    return shape, round(large_solve), round(large_kernels / kernels, 1), round(large_solve / solve, 1)


def relatives(shape):
    trees = [ddc.generate(size, machines=20, shape=shape) for size in (10_000, 100_000)]
    times = milliseconds(*(partial(ddc.solve, tree, name) for name in ("bfsm", "dcp") for tree in trees), rounds=5)
    return shape, round(times[1] / times[0], 1), round(times[3] / times[2], 1)


def main():
    texts = [Path(name).read_bytes() for name in sys.argv[1:]] or [
        json_text.dump_problem(ddc.generate(10_000, machines=machines, shape=shape))
        for machines in (20, 100)
        for shape in SHAPES
    ]
    print_table(("problem", "json.loads ms", "kernels / loads", "solve / loads"), map(beside_json, texts))
    print()
    print_table(("100,000 operations", "solve ms", "kernels / 10,000", "solve / 10,000"), map(growth, SHAPES))
    print()
    print_table(("100,000 operations", "bfsm / 10,000", "dcp / 10,000"), map(relatives, SHAPES))
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
