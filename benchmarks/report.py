"""The peak memory and the time of `ddc report` for a campaign of 100,000 runs, whose results are made up."""

import json
import random
import resource
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

from ddc_shared.store import location, submissions
from ddc_shared.store.database import Database
from ddc_shared.store.schema import migrate
from ddc_shared.work.campaign import Sweep
from tests.harness import run_ddc_afresh

TREES = {"operations": [50, 100, 200, 500, 1000], "machines": [5, 20], "shape": ["bushy", "deep"]}
SPEC = {"algorithms": ["ddc", "search"], "seeds": 2500, "trees": TREES}
FINISH = """UPDATE jobs SET status = 'succeeded', attempts = 1, version = '0', worker = 'host:1',
    objective = 'makespan', lower_bound = 900, ddc_makespan = 1500, changeover_time = 77, optimal = 0,
    makespan = ?, seconds = ?, cpu_seconds = ?, trace = ? WHERE seq = ?"""


def made_up(seq, algorithm):
    makespan, seconds = random.randint(1000, 1200), random.uniform(1, 2)
    trace = [[seconds / 1.2**step, 0, makespan + 10 * step] for step in reversed(range(32))]
    return makespan, seconds, seconds, json.dumps(trace) if algorithm == "search" else None, seq


def main():
    with tempfile.TemporaryDirectory() as folder:
        with closing(Database(location.url_in(Path(folder)))) as database:
            migrate(database)
            campaign = submissions.submit_campaign(database, Sweep.parse(SPEC), [])
        with closing(sqlite3.connect(Path(folder) / "ddc.sqlite3")) as connection, connection:
            jobs = connection.execute("SELECT seq, algorithm FROM jobs").fetchall()
            connection.executemany(FINISH, (made_up(*job) for job in jobs))
        began = time.perf_counter()
        done = run_ddc_afresh("report", campaign, "--data", folder, "-o", Path(folder) / "report")
        assert done.returncode == 0, done.stderr
        megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(f"{len(jobs):,} runs, half with full traces: {megabytes:.0f} MB, {time.perf_counter() - began:.0f} s")


if __name__ == "__main__":
    main()
