"""How much of free replanning's gain is left with few changes, after a breakdown and with a rush order; and reports."""

import argparse
import time
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import ddc
from benchmarks.engine import milliseconds
from ddc_shared.model.tables.changes import down_time, with_changes
from ddc_shared.model.values.times import SECONDS
from ddc_worker.engine.warm_up import warm_up


def rush_order(problem, now, day):
    """A copy of the first product, due in four days and ten times as weighty as any."""
    products = problem.products()
    rows = [
        op.model_dump(exclude_defaults=True)
        for op in problem.operations
        if products[op.id] == products[problem.operations[0].id]
    ]
    weight = 10 * max(op.weight for op in problem.operations)
    for row in rows:
        row.pop("release", None)
        row |= {"id": f"rush {row['id']}"}
        row |= (
            {"successor": f"rush {row['successor']}"}
            if "successor" in row
            else {"due": now + 4 * day, "weight": weight}
        )
    return ddc.Problem(name="rush", operations=rows, resources=problem.resources)


def with_fixture(problem, users):
    """So many operations, spread over the book, need one fixture."""
    chosen = {op.id for op in problem.operations[:: len(problem.operations) // users][:users]}
    rows = [op.model_copy(update={"needs": {"fixture": 1}}) if op.id in chosen else op for op in problem.operations]
    return problem.model_copy(update={"operations": rows, "resources": [{"id": "fixture"}]})


def measure(seconds, cap, users, file):
    warnings.simplefilter("ignore")
    problem = with_fixture(ddc.read(file), users) if users else ddc.read(file)
    old, day = ddc.solve(problem, time_limit=seconds), SECONDS["days"] // SECONDS[problem.time_unit]
    now, loads = day + day // 4, Counter()
    for row in old.operations:
        loads[row.machine] += now <= row.start < now + day
    order, lines = rush_order(problem, now, day), []
    cases = {
        "breakdown": with_changes(problem, [down_time(max(loads, key=loads.get), now, now + day)]),
        "rush order": with_changes(problem, [order]),
    }
    for case, changed in cases.items():
        replan = partial(ddc.solve, changed, replan_from=old, now=now)
        shifted = replan(iterations=0, max_changes=0)
        free = replan(time_limit=seconds)
        few = replan(time_limit=seconds, max_changes=cap)
        saved = shifted.tardiness - max(free.tardiness, old.tardiness)
        recovered = (
            f"{(shifted.tardiness - max(few.tardiness, old.tardiness)) / saved:.0%}" if saved > 0 else "nothing to save"
        )
        shares = [
            f"{each.tardiness:,} ({len(each.replan.changed) / each.replan.comparable:.0%})" for each in (free, few)
        ]
        lines.append(
            f"| {file.stem} | {case} | {old.tardiness:,} | {shifted.tardiness:,} | {' | '.join(shares)} | {recovered} |"
        )
    return lines, (problem, old, few, changed, order, now)


def reports(problem, old, new, changed, order, now):
    began = time.perf_counter()
    offers = ddc.promise(problem, order, replan_from=old, now=now)
    seconds, last = time.perf_counter() - began, max(new.products, key=lambda each: each.tardiness).id
    works = (
        partial(ddc.check, changed, new),
        partial(ddc.diff, old, new),
        partial(ddc.why, changed, new, last),
        partial(ddc.why, changed, new),
    )
    check, *others = milliseconds(*works, rounds=5)
    ratios = ", ".join(
        f"{name} {each / check:.1f}" for name, each in zip(("diff", "why", "culprits"), others, strict=True)
    )
    harmless, first = offers.harmless.end - now, offers.first.end - now
    dates = f"{harmless:,} without harm, {first:,} first ({len(offers.first.delayed)} pay)"
    return f"{problem.name}: against checking: {ratios}. Promised in {seconds:.1f} s, from now: {dates}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="order books, with a time unit")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--max-changes", default="20%")
    parser.add_argument("--fixture", type=int, default=0, help="how many operations need the one fixture")
    parser.add_argument("--processes", type=int, default=1, help="books at once; at most one per core")
    given = parser.parse_args()
    warm_up()
    with ProcessPoolExecutor(given.processes) as pool:
        results = list(pool.map(partial(measure, given.seconds, given.max_changes, given.fixture), given.files))
    print("| book | event | old | shifted | free (changed) | capped (changed) | recovered |\n|---|---|" + "---:|" * 5)
    print(*(line for lines, _ in results for line in lines), "", sep="\n")
    print(*(reports(*plans) for _, plans in results), sep="\n")


if __name__ == "__main__":
    main()
