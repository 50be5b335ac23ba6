"""Reading a table of 100,000 operations, beside the first release."""

import subprocess
import tempfile
from pathlib import Path

import ddc
from benchmarks.release import pythons

TURNS = 5
TIMED = (
    "import ddc, sys, time; ddc.read; t = time.process_time(); ddc.read(sys.argv[1]); print(time.process_time() - t)"
)


def seconds(python, file):
    return float(subprocess.run([python, "-P", "-c", TIMED, file], capture_output=True, check=True).stdout)


def main():
    releases, problem = pythons(), ddc.generate(100_000, products=100)
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("written.csv", "written.xlsx", "typed.csv")]
        for file in files[:2]:
            ddc.write(problem, file)
        rows = (f"{op.id},{op.machine},{op.duration},{op.type},{op.successor or ''}\n" for op in problem.operations)
        files[2].write_text("Operation,Work centre,Run time (min),Family,Next\n" + "".join(rows))
        for file in files:
            turns = [[seconds(python, file) for python in releases.values()] for _ in range(TURNS)]
            before, now = map(min, zip(*turns, strict=True))
            print(f"{file.name}: {now:.2f} s against {before:.2f} s, ratio {now / before:.2f}", flush=True)


if __name__ == "__main__":
    main()
