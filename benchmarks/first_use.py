"""The first `ddc solve` on a machine, which compiles, beside that of the first release."""

import os
import subprocess
import tempfile
import time

from benchmarks.release import pythons
from tests.harness import EXAMPLES


def seconds(python, example):
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        command = [python, "-P", "-m", "ddc", "solve", EXAMPLES / example]
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, capture_output=True, check=True)
        return time.perf_counter() - began


def main():
    releases = pythons()
    for example in ("product-a.json", "gearboxes.xlsx", "winches.xlsx"):
        before, now = (seconds(python, example) for python in releases.values())
        print(f"{example}: {now:.1f} s against {before:.1f} s, ratio {now / before:.2f}", flush=True)


if __name__ == "__main__":
    main()
