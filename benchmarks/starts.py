"""How often a first start fails: pairs of `ddc migrate` on one new folder, and `ddc run examples` on a new one."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from tests.harness import EXAMPLES, run_ddc


def succeed_together(commands):
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda command: run_ddc(*command, cwd=folder), commands))
    for result in results:
        if result.returncode:
            print(result.stderr, file=sys.stderr)
    return not any(result.returncode for result in results)


def failures(label, tries, *commands):
    began = time.perf_counter()
    count = sum(not succeed_together(commands) for _ in range(tries))
    print(f"{label}: {count} of {tries} failed, in {time.perf_counter() - began:.0f} s", flush=True)
    return count


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=200)
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--busy", action="store_true", help="keep every core busy meanwhile")
    options = parser.parse_args()
    with ExitStack() as spinners:
        for _ in range(os.cpu_count() if options.busy else 0):
            spinner = spinners.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
            spinners.callback(spinner.kill)
        failed = failures("pairs of ddc migrate", options.pairs, ["migrate"], ["migrate"])
        failed += failures("ddc run examples", options.runs, ["run", EXAMPLES, "-o", "results"])
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
