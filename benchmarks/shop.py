"""Logging a change, and opening the page, in a kept shop on day 300 beside the same on day 3.

Each day five orders are reported finished, and a machine is down. Every ten days a fresh export replaces the finished
orders with new ones, and a plan is made. To save time, a shop has its full size only for its last three days, so its
log and its deliveries are those of a large shop, but its older plans are small.

With `--moves FILE` it times moves by hand in that shop instead, from the request until the moved plan has been fetched.
"""

import argparse
import random
import tempfile
import time
from datetime import timedelta
from pathlib import Path
from statistics import median

import httpx

from benchmarks.month import files
from benchmarks.month.works import FIRST_DAY, Order, operations_of
from ddc_shared.errors import InputError
from tests.harness import Stack

ITEM, PER_ORDER = "Winch", 10
FINISHED_DAILY = 5
DAYS_BETWEEN_PLANS = 10
FEWEST = DAYS_BETWEEN_PLANS * FINISHED_DAILY
YOUNG = 3
TURNS = 7
MOVES, KEPT_EVERY = 20, 4
POLL_SECONDS = 0.04
"""As on the page."""


class AgedShop:
    def __init__(self, stack, folder, operations, days):
        self.client, self.folder = stack.client, Path(folder) / str(days)
        self.shop, self.finished, self.now = self.client.shop(f"day-{days}"), 0, FIRST_DAY
        masters = files.master_files(self.folder, FIRST_DAY.date())
        for day in range(days + 1):
            if day:
                self.now = FIRST_DAY + timedelta(days=day, hours=18)
                self.shop.add(self.report() | self.down_time(0), now=self.now)
            if day in (days - YOUNG, days) or day % DAYS_BETWEEN_PLANS == 0:
                self.export_and_plan(operations // PER_ORDER if day >= days - YOUNG else FEWEST, masters * (not day))

    def export_and_plan(self, count, others):
        numbers = range(self.finished, self.finished + count)
        orders = {f"SO-{at}": Order(ITEM, 2, FIRST_DAY + timedelta(days=10 + at // FINISHED_DAILY)) for at in numbers}
        self.shop.put(files.orders_file(self.folder / "orders.csv", orders, dict.fromkeys(orders, "open")), *others)
        job = self.client.wait(self.shop.plan(self.now, algorithm="ddc").id)
        assert job.status == "succeeded", job.error

    def report(self):
        self.finished += FINISHED_DAILY
        numbers, done = range(self.finished - FINISHED_DAILY, self.finished), self.now - timedelta(hours=3)
        names = (name for at in numbers for name in operations_of(f"SO-{at}", ITEM))
        return {"progress": [{"id": name, "finished": done.isoformat()} for name in names]}

    def down_time(self, turn):
        begin = self.now + timedelta(hours=13, minutes=turn)
        span = {"from": begin.isoformat(), "to": (begin + timedelta(hours=1)).isoformat()}
        return {"unavailable": [{"machine": "Mill", **span}]}


def actions(http):
    return {
        "add a report": lambda aged, _turn: aged.shop.add(aged.report(), now=aged.now),
        "add a down time": lambda aged, turn: aged.shop.add(aged.down_time(turn + 1)),
        "open the page": lambda aged, _turn: http.get(f"/v1/shops/{aged.shop.name}/home").raise_for_status(),
    }


def seconds(action, *arguments):
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def time_moves(client, http, file):
    """Operations are drawn at random, and go to the start of another near them. Some moves are kept."""
    shop, draw, times, refusals = client.shop("moves"), random.Random(0), [], []
    shop.put(file)
    client.wait(shop.plan().id)
    rows = shop.schedule().operations
    while len(times) <= MOVES:  # the first may compile
        row = draw.choice(rows)
        queue = [each for each in rows if each.machine == row.machine]
        other = queue[max(0, min(len(queue) - 1, queue.index(row) + draw.choice([-3, -1, 1, 3, 10])))]
        began = time.perf_counter()
        try:
            job = shop.move(row.id, start=other.start)
        except InputError:
            refusals.append(time.perf_counter() - began)
            continue
        while not (job := client.job(job.id)).finished:
            time.sleep(POLL_SECONDS)
        http.get(f"/v1/jobs/{job.id}/schedule").raise_for_status().json()
        times.append(time.perf_counter() - began)
        if len(times) % KEPT_EVERY == 0:
            shop.accept(job.id)
            rows = shop.schedule().operations
    print(
        f"{MOVES} moves among {len(rows):,} operations: median {median(times[1:]):.2f} s, most {max(times[1:]):.2f} s"
    )
    print(f"the first: {times[0]:.2f} s; {len(refusals)} refusals, the slowest in {max(refusals, default=0):.2f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--operations", type=int, default=10_000)
    parser.add_argument("--days", type=int, default=300)
    parser.add_argument("--moves", type=Path, metavar="FILE")
    flags, began = parser.parse_args(), time.monotonic()
    if flags.days <= YOUNG or flags.operations < FEWEST * PER_ORDER:
        parser.error(f"it takes more than {YOUNG} days, and at least {FEWEST * PER_ORDER:,} operations")
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(folder, workers=1) as stack,
        httpx.Client(base_url=stack.url, timeout=60, trust_env=False) as http,
    ):
        if flags.moves:
            return time_moves(stack.client, http, flags.moves)
        shops = [AgedShop(stack, folder, flags.operations, days) for days in (YOUNG, flags.days)]
        for name, action in actions(http).items():
            turns = [[seconds(action, each, turn) for each in shops] for turn in range(TURNS)]
            young, old = map(median, zip(*turns, strict=True))
            print(f"{name}: {old * 1000:.0f} ms on day {flags.days}, {old / young:.2f} times that on day {YOUNG}")
    return print(f"{flags.operations:,} operations, in a run of {time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    main()
