"""An order book whose due dates can all be met: how many orders `search` leaves late."""

import argparse
import json
from pathlib import Path

import ddc


def with_parts_of(book, other):
    """With the supplies, the uses and the due dates of the other."""
    given = {op["id"]: op for op in other["operations"]}
    operations = [
        op | {name: given[op["id"]][name] for name in ("uses", "due") if name in given[op["id"]]}
        for op in book["operations"]
    ]
    return book | {"operations": operations, "supplies": other["supplies"]}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path)
    parser.add_argument("--parts-of", type=Path, help="another book with the same operations, and with supplies")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    book = json.loads(given.book.read_text())
    problem = ddc.Problem.parse(with_parts_of(book, json.loads(given.parts_of.read_text())) if given.parts_of else book)
    for seed in range(given.seeds):
        plan = ddc.solve(problem, time_limit=given.seconds, seed=seed)
        print(
            f"seed {seed}: {plan.late_products} of {len(plan.products)} late, tardiness {plan.tardiness:,}", flush=True
        )


if __name__ == "__main__":
    main()
