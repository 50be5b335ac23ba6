"""The first `ddc solve` on a machine, which compiles, beside that of the previous release.

Without files, it takes an example with shifts and machine choice, and a generated shop with crews.
"""

import argparse
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import ddc
from benchmarks.release import PREVIOUS, pythons
from tests.harness import EXAMPLES


def first_solve(python, file):
    """Its seconds on the clock, and on all processors together."""
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [python, "-P", "-m", "ddc", "solve", file]
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True, check=True)
        return time.perf_counter() - began[0], sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - began[1]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    files, releases = parser.parse_args().files, pythons(PREVIOUS)
    with tempfile.TemporaryDirectory() as folder:
        crews = Path(folder, "crews.json")
        ddc.write(ddc.generate(600, products=20, shifts=2, alternatives=2, due_factor=1, operators=3, setters=1), crews)
        for file in files or (EXAMPLES / "winches.xlsx", crews):
            before, now = (first_solve(python, file) for python in releases.values())
            for label, theirs, ours in zip(("waiting", "processor"), before, now, strict=True):
                print(f"{file.name}, {label}: {ours:.1f} s against {theirs:.1f} s, ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
