"""Netting and pegging, beside reading the same tables. The argument is the number of operations."""

import random
import sys
import tempfile
import time
from pathlib import Path

import ddc
from ddc_shared.formats import files
from ddc_shared.model.materials.pegging import with_pegging
from ddc_shared.model.tables.materials import MaterialTables
from ddc_shared.model.tables.orders import ordered_operations

TURNS = 3


def write_tables(folder, operations):
    """An order has ten operations and six bought parts. There are five rows of stock or receipts to an operation."""
    rng, orders = random.Random(1), operations // 10
    products, bought = range(max(1, orders // 10)), [f"Part {n}" for n in range(operations // 2)]
    made = [name for n in products for name in (f"Unit {n}", *(f"Shaft {n}{each}" for each in "abcd"))]
    tables = {
        "orders": ["Order,Item,Quantity,Due"]
        + [
            f"SO-{n},Unit {rng.choice(products)},{rng.randint(5, 20)},2027-04-{rng.randint(10, 28)}"
            for n in range(orders)
        ],
        "bom": ["Parent,Component,Quantity"]
        + [f"Unit {n},Shaft {n}{each},2" for n in products for each in "abcd"]
        + [f"{item},{part},1" for item in made for part in rng.sample(bought, 1 + item.startswith("Unit"))],
        "routings": ["Item,Step,Machine,Time per unit (min)"]
        + [f"{item},{step},M{rng.randrange(50)},{rng.randint(1, 9)}" for item in made for step in (10, 20)],
        "stock": ["Item,Bin,On hand"]
        + [f"{item},A,{rng.randint(0, 9)}" for item in made]
        + [f"{part},{place},{rng.randint(0, 9)}" for part in bought for place in "ABCDE"],
        "receipts": ["PO,Item,Quantity,Delivery date"]
        + [f"PO-{n}-{k},{part},30,2027-03-{rng.randint(10, 28)}" for n, part in enumerate(bought) for k in range(5)],
        "settings": ["Setting,Value", "start,2027-03-01 07:00", "time_unit,minutes", "lead_time,30 days"],
    }
    for name, lines in tables.items():
        Path(folder, f"{name}.csv").write_text("\n".join(lines))


def seconds(work):
    def once():
        began = time.process_time()
        work()
        return time.process_time() - began

    return min(once() for _ in range(TURNS))


def net(tables):
    materials = MaterialTables(tables, [])
    return ordered_operations(materials, []), materials.rows()


def measure(operations):
    with tempfile.TemporaryDirectory() as folder:
        write_tables(folder, operations)
        whole, problem = seconds(lambda: files.read(Path(folder, "orders.csv"))), files.read(Path(folder, "orders.csv"))
    plan = ddc.solve(problem, "ddc")
    netting, pegging = seconds(lambda: net(problem.tables)), seconds(lambda: with_pegging(problem, plan))
    print(
        f"{len(plan.operations):,} operations, {5 * operations:,} rows: expanding with netting {netting:.2f} s, "
        f"pegging {pegging:.2f} s, the rest of reading {whole - netting:.2f} s, "
        f"ratio {(netting + pegging) / (whole - netting):.2f}",
        flush=True,
    )


if __name__ == "__main__":
    for size in map(int, sys.argv[1:] or (10_000, 100_000)):
        measure(size)
