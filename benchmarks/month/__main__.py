import argparse
import shutil
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks import month
from benchmarks.month.planner import Month
from tests.harness import Stack
from tests.postgresql import PostgreSQL


def main():
    parser = argparse.ArgumentParser(description=month.__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--restarts", type=int, default=2)
    parser.add_argument("--seed", type=int, nargs="+", default=[1], help="a month for each")
    parser.add_argument("--postgresql", action="store_true", help="in place of SQLite")
    flags = parser.parse_args()
    folder, is_sound = Path(tempfile.mkdtemp(prefix="ddc-month-")), True
    print(f"The files, the logs and the database are in {folder}, which stays if there is a fault.")
    with ExitStack() as cleanup:
        settings = {"database_url": cleanup.enter_context(PostgreSQL()).url()} if flags.postgresql else {}
        stack = cleanup.enter_context(Stack(folder, workers=1, lease_seconds=4, **settings))
        for seed in flags.seed:
            began, shop = time.monotonic(), Month(stack, folder / f"seed {seed}", seed)
            faults = list(shop.run(flags.days, flags.restarts))
            events = ", ".join(f"{name.replace('_', ' ')} {count}" for name, count in sorted(shop.happened.items()))
            print(f"seed {seed}: {len(shop.works.reported)} operations reported, {len(shop.delivered)} orders finished")
            print(f"  {events}", *faults, f"{len(faults)} faults, in {time.monotonic() - began:.0f} s", sep="\n  ")
            is_sound &= not faults
    if is_sound:
        shutil.rmtree(folder)
    return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(main())
