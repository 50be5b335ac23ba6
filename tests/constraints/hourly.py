"""Small problems with all fields mixed, and a judge that goes through them hour by hour. It shares no code."""

from collections import Counter
from itertools import pairwise, product
from random import Random

HOURS = 24 * 30
SHIFTS = [[{"from": "00:00", "to": "04:00"}, {"from": "06:00", "to": "22:00"}], [{"from": "01:00", "to": "09:00"}]]


def document(seed, most=4):
    random = Random(seed)

    def sometimes(share, field, *values):
        return {field: random.choice(values)} if random.random() < share else {}

    def hours():
        return sometimes(0.25, "shifts", *SHIFTS) | sometimes(0.25, "unavailable", [[2, 3]], [[0, 2]], [[4, 7]])

    def needs(share, field):
        return sometimes(share, field, {"crew": 1}, {"crew": 2}, {"tool": 1}, {"crew": 1, "tool": 1})

    machines, operations = ["A", "B", "C"][: random.randint(2, 3)], []
    for number in range(random.randint(2, most)):
        ways = [{"machine": each, "duration": random.choice([0, 1, 2, 2, 3, 4])} for each in random.sample(machines, 2)]
        op = {"id": f"O{number}", "type": random.choice("xy")} | needs(0.6, "needs") | sometimes(0.2, "release", 1, 3)
        op |= {"alternatives": ways} if random.random() < 0.25 else ways[0] | sometimes(0.06, "fixed_start", 2, 7)
        if number and random.random() < 0.75:
            op |= {"successor": f"O{random.randrange(number)}"} | sometimes(0.2, "lag", 1)
            op |= sometimes(0.4, "max_wait", *(op.get("lag", 0) + each for each in (0, 0, 2))) or sometimes(
                0.5, "overlap", 1, 2, 5
            )
        else:
            op |= {"due": random.randint(0, 8), "weight": random.randint(1, 3)}
        operations.append(op)
    shop = {
        "start": "2026-01-05T00:00",
        "time_unit": "hours",
        "objective": random.choice(["makespan", "tardiness"]),
        "operations": operations,
        "changeovers": [{"to": name, "duration": random.randint(0, 2)} for name in "xy"],
        "machines": [
            {"id": name} | hours() | needs(0.4, "changeover_needs") | sometimes(0.3, "initial_type", "x")
            for name in machines
        ],
        "resources": [{"id": "crew", "capacity": 2} | hours(), {"id": "tool", "capacity": 1} | hours()],
    }
    return shop | materials(operations, random) if seed % 2 else shop


def materials(operations, random):
    for op in operations:
        op["uses"] = {item: random.choice([0.5, 1, 2]) for item in "pq" if random.random() < 0.5}
    supplies = [
        {"id": f"S{number}", "item": item, "quantity": random.choice([0.5, 1, 2, 3]), "at": random.choice([0, 0, 3, 5])}
        for number, item in enumerate("ppq")
    ]
    supplies.append({"id": "last", "item": "p", "quantity": 2 * len(operations), "at": 7})
    return {"supplies": supplies, "items": [{"id": "q", "lead_time": random.choice([2, 6])}]}


class Judge:
    def __init__(self, shop):
        self.shop, self.ops = shop, {op["id"]: op for op in shop["operations"]}
        self.owners = {each["id"]: each for each in shop["machines"] + shop["resources"]}
        self.open = {
            name: {hour for hour in range(HOURS) if _is_open(each, hour)} for name, each in self.owners.items()
        }

    def hours_of(self, machine, start, work):
        """Those worked, or None if it cannot start then."""
        if work and start not in self.open[machine]:
            return None
        return [hour for hour in range(start, start + 24 * work) if hour in self.open[machine]][:work]

    def end_of(self, machine, start, work):
        return self.hours_of(machine, start, work)[-1] + 1 if work else start

    def ways(self, name):
        return {each["machine"]: each["duration"] for each in self.ops[name].get("alternatives", [self.ops[name]])}

    def allows(self, rows):
        """Operations by id, as (machine, start, end). Some may be missing, and changeovers are left out."""
        for name, (machine, start, end) in rows.items():
            op, work = self.ops[name], self.ways(name).get(machine)
            if (
                work is None
                or (hours := self.hours_of(machine, start, work)) is None
                or end != self.end_of(machine, start, work)
            ):
                return False
            if start < op.get("release", 0) or start != op.get("fixed_start", start):
                return False
            if any(
                other != name and there == machine and begin < end and start < stop
                for other, (there, begin, stop) in rows.items()
            ):
                return False
            if fed := rows.get(op.get("successor")):
                done, lag = work - op.get("overlap", 0), op.get("lag", 0)
                passed = hours[done - 1] + 1 if done > 0 else start
                if fed[1] < passed + lag or fed[2] < end + lag or fed[1] > end + op.get("max_wait", HOURS):
                    return False
        return self.serves(self.claims(rows)) and self.supplies(rows)

    def supplies(self, rows):
        lead = {each["id"]: each["lead_time"] for each in self.shop.get("items", [])}
        for item, hour in product("pq" if lead else "", {row[1] for row in rows.values()}):
            taken = sum(self.ops[name]["uses"].get(item, 0) for name, row in rows.items() if row[1] <= hour)
            come = sum(
                each["quantity"] for each in self.shop["supplies"] if each["item"] == item and each["at"] <= hour
            )
            if taken > come and hour < lead.get(item, HOURS):
                return False
        return True

    def claims(self, rows):
        return [(*row, self.ops[name].get("needs", {})) for name, row in rows.items()]

    def serves(self, claims):
        held = Counter()
        for machine, start, end, needs in claims:
            for (name, amount), hour in product(needs.items(), range(start, end)):
                works = hour in self.open[machine]
                if works and hour not in self.open[name]:
                    return False
                held[name, hour] += amount * (works or "shifts" not in self.owners[name])
        return all(amount <= self.owners[name]["capacity"] for (name, _), amount in held.items())

    def changeovers(self, rows):
        """By the operation after it, the claims that each changeover could make. `rows` are in the order run."""
        times, found = {rule["to"]: rule["duration"] for rule in self.shop["changeovers"]}, {}
        for machine in self.shop["machines"]:
            own = [(self.ops[name]["type"], *row[1:], name) for name, row in rows.items() if row[0] == machine["id"]]
            for (source, _, free, _), (target, start, _, name) in pairwise(
                [(machine.get("initial_type"), 0, 0, None), *own]
            ):
                if source not in (None, target) and (work := times[target]):
                    begins = [hour for hour in range(free, start) if hour in self.open[machine["id"]]]
                    spans = [(hour, self.end_of(machine["id"], hour, work)) for hour in begins]
                    found[name] = [
                        (machine["id"], *each, machine.get("changeover_needs", {}))
                        for each in spans
                        if each[1] <= start
                    ]
        return found

    def accepts(self, schedule):
        rows = {row.id: (row.machine, row.start, row.end) for row in schedule.operations}
        listed, possible = (
            {row.before: (row.machine, row.start, row.end) for row in schedule.changeovers},
            self.changeovers(rows),
        )
        chosen = [claim for name, claims in possible.items() for claim in claims if claim[:3] == listed.get(name)]
        return (
            self.allows(rows)
            and len(chosen) == len(possible) == len(listed)
            and self.serves(self.claims(rows) + chosen)
        )

    def score(self, rows):
        dated = [
            op for op in self.ops.values() if "due" in op and op["id"] in rows and self.shop["objective"] == "tardiness"
        ]
        late = sum(op["weight"] * max(0, rows[op["id"]][2] - op["due"]) for op in dated)
        return late, max(row[2] for row in rows.values())

    def best(self, last_start, below=(HOURS**2, 0)):
        """The least score below that one, of all plans that start everything by then. None if there is none."""
        found, names = None, list(self.ops)

        def extend(rows):
            nonlocal found
            if len(rows) == len(names):
                run = {
                    name: rows[name] for name in sorted(names, key=lambda name: (*rows[name][1:], -names.index(name)))
                }
                choices = [each if not each or each[0][3] else each[:1] for each in self.changeovers(run).values()]
                if any(self.serves([*self.claims(rows), *each]) for each in product(*choices)):
                    found = self.score(rows)
                return
            for (machine, work), start in product(self.ways(names[len(rows)]).items(), range(last_start + 1)):
                if not work or start in self.open[machine]:
                    more = rows | {names[len(rows)]: (machine, start, self.end_of(machine, start, work))}
                    if self.score(more) < (found or below) and self.allows(more):
                        extend(more)

        extend({})
        return found


def _is_open(owner, hour):
    shifts = [(int(each["from"][:2]), int(each["to"][:2])) for each in owner.get("shifts", [])] or [(0, 24)]
    is_down = any(begin <= hour < end for begin, end in owner.get("unavailable", []))
    return not is_down and any(begin <= hour % 24 < end for begin, end in shifts)
