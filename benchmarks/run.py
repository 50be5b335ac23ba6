"""`ddc run` as a whole command: its time beside the first release's, and its peak memory as the products multiply."""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil

import ddc
from benchmarks.release import pythons

OPERATIONS = 200


def write_products(folder, count):
    for seed in range(count):
        if not (file := folder / f"product-{seed:05}.json").exists():
            ddc.write(ddc.generate(OPERATIONS, seed=seed), file)


def run(python, products, watch=psutil.Popen.wait):
    """With a stack and a store of its own. Returns its seconds, and what `watch` made of the process."""
    command = [python, "-P", "-m", "ddc", "run", products, "-a", "ddc"]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as log:
        began = time.perf_counter()
        with psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=log) as process:
            seen = watch(process)
        seconds = time.perf_counter() - began
        log.seek(0)
        assert process.returncode == 0, log.read()
    return seconds, seen


def peak_megabytes(process):
    """Resident: of the command, and summed with its writers and its stack, whose shared pages count repeatedly."""
    own = whole = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            sizes = [each.memory_info().rss / 1e6 for each in (process, *process.children(recursive=True))]
            own, whole = max(own, sizes[0]), max(whole, sum(sizes))
        time.sleep(0.05)
    return own, whole


def compare(folder, count, repeats):
    releases = list(pythons().values())
    write_products(folder, count)
    for python in releases:
        run(python, min(folder.iterdir()))  # compiles, if it must
    rounds = [[run(python, folder)[0] for python in releases] for _ in range(repeats)]
    before, now = map(median, zip(*rounds, strict=True))
    print(f"{count:,} products: {now:.1f} s against {before:.1f} s, {before / now:.1f} times as fast", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, default=100, help="for the time")
    parser.add_argument("--repeats", type=int, default=3, help="0 leaves the time out")
    parser.add_argument("--memory", type=int, nargs="*", default=[1000, 10_000], help="numbers of products")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.repeats:
            compare(Path(folder, "time"), arguments.products, arguments.repeats)
        for count in sorted(arguments.memory):
            write_products(Path(folder, "memory"), count)
            seconds, (own, whole) = run(sys.executable, Path(folder, "memory"), peak_megabytes)
            print(f"{count:,} products: {own:.0f} MB, {whole:.0f} MB with all processes, {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main()
