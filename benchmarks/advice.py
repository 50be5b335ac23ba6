"""Whether advice is true, on order books with one planted shortage, and how long it takes on a large one."""

import argparse
import random
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import ddc
from ddc_worker.engine.warm_up import warm_up
from tests.harness import Stack

SHORTAGES = ("machine", "skill", "part")
SHIFTS = [{"days": "mon-fri", "from": "07:00", "to": "15:00"}]
DAY, WORKING_DAY = 1440, 480
NOW = 120
MACHINES, STEPS, USUAL_LOAD, SHORT_LOAD = 8, 6, 0.55, 1.3


def book(seed, shortage, operations=240):
    """Orders of two parts and their assembly, due one after another. Returns it with the names of what is short.

    Each machine, and the one holder of each of two skills, is 55% busy, and each part comes in time. But one machine or
    one skill has 130% to do, or the purchase order for one part comes when the last order is due.
    """
    dice, orders = random.Random(seed), operations // STEPS
    days = max(5, round(operations * 80 / MACHINES / USUAL_LOAD / WORKING_DAY))
    machines, skills, parts = [f"M{n}" for n in range(1, MACHINES + 1)], ["welding", "wiring"], ["motor", "pump"]
    short = dice.choice({"machine": machines, "skill": skills, "part": parts}[shortage])

    def calendar_days(working):
        return working // 5 * 7 + working % 5

    rows = []
    for order in range(orders):
        names = [f"SO-{order + 1}/{step}" for step in range(STEPS)]
        for step, machine in enumerate(dice.sample(machines, STEPS)):
            rows.append({"id": names[step], "machine": machine, "duration": dice.randint(30, 130)})
            rows[-1] |= {"successor": names[{1: 4}.get(step, step + 1)]} if step < STEPS - 1 else {}
        due = calendar_days(order * days // orders + 1) * DAY + WORKING_DAY
        rows[-1] |= {"due": due, "weight": dice.choice([1, 1, 2, 3]), "uses": {dice.choice(parts): 1}}
    for machine in machines:
        own, load = [row for row in rows if row["machine"] == machine], SHORT_LOAD if machine == short else USUAL_LOAD
        factor = load * days * WORKING_DAY / sum(row["duration"] for row in own)
        for row in own:
            row["duration"] = round(row["duration"] * factor)
    free = dice.sample([row for row in rows if row["machine"] != short], sum(row["machine"] != short for row in rows))
    for skill in skills:
        left = (SHORT_LOAD if skill == short else USUAL_LOAD) * days * WORKING_DAY
        while left > 0:
            free[-1]["needs"], left = {skill: 1}, left - free[-1]["duration"]
            free.pop()
    supplies = []
    for part in parts:
        needed, arrives = sum(part in row.get("uses", ()) for row in rows), calendar_days(days if part == short else 1)
        supplies += [
            {"id": "stock", "item": part, "quantity": needed // 2},
            {"id": f"PO {part}", "item": part, "quantity": needed - needed // 2, "at": arrives * DAY},
        ]
    problem = ddc.Problem(
        name=f"book {seed}",
        objective="tardiness",
        time_unit="minutes",
        start="2027-03-01T07:00",
        operations=rows,
        machines=[{"id": name, "shifts": SHIFTS} for name in machines],
        resources=[{"id": f"{skill} hand", "skills": [skill], "shifts": SHIFTS} for skill in skills],
        supplies=supplies,
    )
    return problem, f"PO {short}" if shortage == "part" else short


class Verdict(NamedTuple):
    short: str
    first: str | None
    is_named: bool
    said: float
    saved: float


def verdict(seed, iterations, operations=240):
    """The replans have another seed than the advice had, so that its luck does not come again."""
    problem, short = book(seed, SHORTAGES[seed % len(SHORTAGES)], operations)
    given = {"replan_from": ddc.solve(problem, iterations=iterations), "now": NOW, "iterations": iterations}
    if not (advice := ddc.advise(problem, **given).advice):
        return Verdict(short, None, False, 0, 0)
    without, changed = (ddc.solve(problem, changes=each, seed=1, **given) for each in ([], [advice[0].change]))
    return Verdict(short, advice[0].name, advice[0].id == short, advice[0].saves, without.tardiness - changed.tardiness)


def truth(books, iterations):
    print("| book | short | first advice | said | saved | share |\n|---|---|---|---:|---:|---:|")
    found = []
    for seed in range(books):
        found.append(each := verdict(seed, iterations))
        share = f"{each.saved / each.said:.0%}" if each.said else ""
        print(f"| {seed} | {each.short} | {each.first} | {each.said:,} | {each.saved:,} | {share} |", flush=True)
    named, kept = sum(each.is_named for each in found), sum(each.saved >= 0.8 * each.said > 0 for each in found)
    print(f"\nOf {books} books, the first advice names the shortage in {named}, and a replan saves 80% of it in {kept}")


def speed(operations):
    """For a kept shop on a stack with two slots, with the default time for each search."""
    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder), workers=2) as stack:
        for seed, shortage in enumerate(SHORTAGES):
            (problem, short), shop = book(seed, shortage, operations), stack.client.shop(shortage)
            shop.put(problem)
            stack.client.wait(shop.plan(time_limit=10).id)
            began, told = time.perf_counter(), []
            found = shop.advise(NOW, on_progress=lambda *progress, told=told: told.append(progress))
            first = found.advice[0].name if found.advice else found.summary
            seconds, jobs = time.perf_counter() - began, told[-1][2]
            print(f"{operations:,} operations, short of {short}: {seconds:.0f} s, {jobs} jobs. {first}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["truth", "speed"])
    parser.add_argument("--books", type=int, default=20)
    parser.add_argument("--iterations", type=int, default=200, help="of each search, for the truth")
    parser.add_argument("--operations", type=int, default=3000, help="for the speed")
    given = parser.parse_args()
    warm_up()
    if given.part == "truth":
        truth(given.books, given.iterations)
    else:
        speed(given.operations)


if __name__ == "__main__":
    main()
