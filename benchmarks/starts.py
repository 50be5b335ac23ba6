"""How often a first start fails: pairs of `ddc migrate` on one new folder, and `ddc run examples` on a new one."""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

from tests.harness import EXAMPLES, run_ddc_afresh


def succeed_together(commands):
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda command: run_ddc_afresh(*command, cwd=folder), commands))
    for result in results:
        if result.returncode:
            print(result.stderr, file=sys.stderr)
    return not any(result.returncode for result in results)


def failures(label, tries, at_once, *commands):
    began = time.perf_counter()
    with ThreadPoolExecutor(at_once) as pool:
        count = list(pool.map(succeed_together, [commands] * tries)).count(False)
    print(f"{label}: {count} of {tries} failed, in {time.perf_counter() - began:.0f} s", flush=True)
    return count


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--at-once", type=int, default=1, help="tries side by side, which keep the cores busy")
    options = parser.parse_args()
    failed = failures("pairs of ddc migrate", options.pairs, options.at_once, ["migrate"], ["migrate"])
    failed += failures("ddc run examples", options.runs, options.at_once, ["run", EXAMPLES, "-o", "results"])
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
