"""Jobs through the whole stack, beside the release before. The two stacks stay up, and take turns."""

import argparse
import json
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from benchmarks.release import PREVIOUS, installed
from tests.harness import ROOT

TURNS = Path(__file__).with_name("queue_turns.py")
WARMING_JOBS = 50


def start(cleanup, python, folder):
    """The process stops its stack when it is terminated, and also when its input ends because this one was killed."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    side = cleanup.enter_context(
        subprocess.Popen([python, "-c", TURNS.read_text()], cwd=folder, start_new_session=True, **pipes)
    )
    cleanup.callback(side.wait)
    cleanup.callback(side.terminate)
    turn(side, WARMING_JOBS)
    return side


def turn(side, jobs):
    print(jobs, file=side.stdin, flush=True)
    return json.loads(side.stdout.readline() or sys.exit("a turn has failed: see the error above"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000, help="in each turn")
    parser.add_argument("--turns", type=int, default=4, help="of each side")
    given, previous = parser.parse_args(), installed(PREVIOUS)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    rates, costs = {PREVIOUS: [], "this": []}, {PREVIOUS: [], "this": []}
    with ExitStack() as cleanup:
        sides = {PREVIOUS: start(cleanup, previous / ".venv" / "bin" / "python", previous)}
        sides["this"] = start(cleanup, sys.executable, ROOT)
        for _ in range(given.turns):
            for label, side in sides.items():
                rate, spent = turn(side, given.jobs)
                rates[label].append(rate)
                costs[label].append(sum(spent.values()))
                parts = ", ".join(f"{role} {each:.2f}" for role, each in spent.items())
                print(f"{label:>7}: {rate:.0f}/s; {costs[label][-1]:.2f} ms of processor a job: {parts}", flush=True)
    (before, now), (spent_before, spent_now) = map(median, rates.values()), map(median, costs.values())
    print(f"medians: {now:.0f}/s against {before:.0f}/s, {now / before:.2f} times the rate of {PREVIOUS}")
    print(f"processor: {spent_now:.2f} ms a job against {spent_before:.2f} ms")


if __name__ == "__main__":
    main()
