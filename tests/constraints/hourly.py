"""Small problems with all fields mixed, and a judge that goes through them hour by hour. It shares no code."""

from collections import Counter
from itertools import islice, pairwise, product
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
    if seed % 3:
        add_works(shop, random, sometimes)
    return shop | materials(operations, random) if seed % 2 else shop


def add_works(shop, random, sometimes):
    machines, operations, (crew, tool) = shop["machines"], shop["operations"], shop["resources"]
    for machine in machines:
        machine |= sometimes(0.3, "load_size", 2, 3) or sometimes(0.2, "unlimited", True)
        machine |= sometimes(0.1, "when_closed", "avoid") | sometimes(0.2, "overtime", [[4, 6]], [[9, 12]])
    crew |= sometimes(0.3, "unavailable", [[1, 5, 1]], [[0, 4, 1], [2, 6, 1]])
    tool |= sometimes(0.3, "skills", ["weld"])
    shop["resources"] += [
        {"id": "ann", "skills": ["weld", "turn"]} | sometimes(0.4, "unavailable", [[2, 4]]),
        {"id": "bob", "skills": ["turn"]} | sometimes(0.4, "shifts", *SHIFTS),
    ]
    for number, op in enumerate(operations):
        op |= sometimes(0.3, "size", 2) | sometimes(
            0.3, "when_closed", "avoid", "pause" if "overlap" in op else "continue"
        )
        op |= sometimes(
            0.35, "needs", {"weld": 1}, {"turn": 1}, {"turn": 2}, {"weld": 1, "turn": 1}, {"turn": 1, "tool": 1}
        )
        if number + 1 < len(operations):
            op |= sometimes(0.25, "after", [random.choice(operations[number + 1 :])["id"]])
        if "alternatives" in op:
            op["alternatives"][0] |= sometimes(0.4, "needs", {}, {"turn": 1}) | sometimes(0.3, "setup", 1)
        else:
            op |= sometimes(0.08, "fixed_start", 8, 13)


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
    """A row is a machine, a start, an end, and the resources held."""

    def __init__(self, shop):
        self.shop, self.ops = shop, {op["id"]: op for op in shop["operations"]}
        self.owners = {each["id"]: each for each in shop["machines"] + shop["resources"]}
        self.open = {name: {hour for hour in range(HOURS) if _there(each, hour)} for name, each in self.owners.items()}

    def hours_of(self, owners, start, work):
        """Those worked."""
        hours = (hour for hour in range(start, HOURS) if all(hour in self.open[each] for each in owners))
        return list(islice(hours, work))

    def end_of(self, name, machine, start, held, work):
        """None if it cannot start then."""
        rule = self.ops[name].get("when_closed") or self.owners[machine].get("when_closed", "pause")
        hours = self.hours_of([machine, *held], start, work)
        if not work or hours[:1] != [start]:
            return None if work else start
        if rule == "continue":
            downs = self.owners[machine].get("unavailable", [])
            return None if any(begin < start + work and start < end for begin, end in downs) else start + work
        return hours[-1] + 1 if rule == "pause" or hours[-1] + 1 == start + work else None

    def ways(self, name):
        op = self.ops[name]
        return {each["machine"]: op | each for each in op.get("alternatives", [op])}

    def teams(self, name, machine):
        """Each as who is assigned, and all that is held."""
        needs = self.ways(name)[machine].get("needs", {})
        skills = [skill for skill in sorted(needs) if skill not in self.owners for _ in range(needs[skill])]
        for people in product(
            *([name for name, each in self.owners.items() if skill in each.get("skills", ())] for skill in skills)
        ):
            named = Counter({name: amount for name, amount in needs.items() if name in self.owners})
            yield sorted(zip(skills, people, strict=True)), named + Counter(people)

    def load(self, name, rows):
        machine, start, end, _ = rows[name]
        is_oven = "load_size" in self.owners[machine] and start < end
        return [other for other in rows if other == name or (is_oven and rows[other][:3] == rows[name][:3])]

    def allows(self, rows):
        """Operations by id. Some may be missing, and changeovers are left out."""
        for name, (machine, start, end, _) in rows.items():
            op, load, owner = self.ops[name], self.load(name, rows), self.owners[machine]
            if start < op.get("release", 0) or start != op.get("fixed_start", start):
                return False
            if len({self.ops[each]["type"] for each in load}) > 1 or sum(
                self.ops[each].get("size", 1) for each in load
            ) > owner.get("load_size", 9):
                return False
            if len(rows) == len(self.ops) and not self._lasts_right(load, rows):
                return False
            others = (row for other, row in rows.items() if other not in load and not owner.get("unlimited"))
            if any(there == machine and begin < end and start < stop for there, begin, stop, _ in others):
                return False
            if any(
                start < rows[each][2] + self.ops[each].get("lag", 0) for each in op.get("after", ()) if each in rows
            ):
                return False
            if fed := rows.get(op.get("successor")):
                hours, lag = [hour for hour in range(start, end) if hour in self.open[machine]], op.get("lag", 0)
                passed = ([start - 1, *hours[: -op["overlap"]]][-1] + 1) if "overlap" in op else end
                if fed[1] < passed + lag or fed[2] < end + lag or fed[1] > end + op.get("max_wait", HOURS):
                    return False
        return self.serves(rows.values()) and self.supplies(rows)

    def _lasts_right(self, load, rows):
        """The longest of a load sets its end."""
        machine, start, end, _ = rows[load[0]]
        ends = [self.end_of(each, machine, start, rows[each][3], self.ways(each)[machine]["duration"]) for each in load]
        return None not in ends and max(ends) == end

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

    def serves(self, claims):
        held = Counter()
        for machine, start, end, needs in claims:
            for (name, amount), hour in product(needs.items(), range(start, end)):
                is_person = "shifts" in self.owners[name] or "skills" in self.owners[name]
                held[name, hour] += amount * (hour in self.open[machine] or not is_person)
        return all(amount <= _capacity(self.owners[name], hour) for (name, hour), amount in held.items())

    def changeovers(self, rows):
        """By the operation after it, the claims that each changeover could make. `rows` are in the order run."""
        times, found = {rule["to"]: rule["duration"] for rule in self.shop["changeovers"]}, {}
        for machine in (each for each in self.shop["machines"] if not each.get("unlimited")):
            place, needs = machine["id"], machine.get("changeover_needs", {})
            own = [
                (self.ops[name]["type"], *row[1:3], name)
                for name, row in rows.items()
                if row[0] == place and self.load(name, rows)[0] == name
            ]
            for (source, _, free, _), (target, start, _, name) in pairwise(
                [(machine.get("initial_type"), 0, 0, None), *own]
            ):
                setup = max(self.ways(each)[place].get("setup", 0) for each in self.load(name, rows))
                if source != target and (work := setup + times[target] * bool(source)):
                    spans = [
                        self.hours_of([place], hour, work) for hour in range(free, start) if hour in self.open[place]
                    ]
                    served = (hours for hours in spans if all(set(hours) <= self.open[each] for each in needs))
                    found[name] = [(place, hours[0], hours[-1] + 1, needs) for hours in served if hours[-1] < start]
        return found

    def accepts(self, schedule):
        rows = {}
        for row in schedule.operations:
            assigned = sorted((skill, name) for skill, names in row.assigned.items() for name in names)
            teams = self.teams(row.id, row.machine) if row.machine in self.ways(row.id) else ()
            if not (held := [own for team, own in teams if team == assigned]):
                return False
            rows[row.id] = row.machine, row.start, row.end, held[0]
        listed = {self.load(row.before, rows)[0]: (row.machine, row.start, row.end) for row in schedule.changeovers}
        possible = self.changeovers(rows)
        chosen = [claim for name, claims in possible.items() for claim in claims if claim[:3] == listed.get(name)]
        return (
            self.allows(rows) and len(chosen) == len(possible) == len(listed) and self.serves([*rows.values(), *chosen])
        )

    def score(self, rows):
        dated = [
            op for op in self.ops.values() if "due" in op and op["id"] in rows and self.shop["objective"] == "tardiness"
        ]
        late = sum(op["weight"] * max(0, rows[op["id"]][2] - op["due"]) for op in dated)
        return late, max(row[2] for row in rows.values())

    def rows_of(self, name, last_start):
        for (machine, way), start in product(self.ways(name).items(), range(last_start + 1)):
            works = (
                range(way["duration"], 5)
                if "load_size" in self.owners[machine] and way["duration"]
                else [way["duration"]]
            )
            for held, work in product({frozenset(own.items()) for _, own in self.teams(name, machine)}, works):
                if (end := self.end_of(name, machine, start, dict(held), work)) is not None:
                    yield machine, start, end, dict(held)

    def best(self, last_start, below=(HOURS**2, 0)):
        """The least score below that one, of all plans that start everything by then. None if there is none."""
        found, names = None, list(self.ops)
        possible = {name: list(self.rows_of(name, last_start)) for name in names}

        def extend(rows):
            nonlocal found
            if len(rows) == len(names):
                run = {
                    name: rows[name] for name in sorted(names, key=lambda name: (*rows[name][1:3], -names.index(name)))
                }
                choices = [each if not each or each[0][3] else each[:1] for each in self.changeovers(run).values()]
                if any(self.serves([*rows.values(), *each]) for each in product(*choices)):
                    found = self.score(rows)
                return
            for row in possible[names[len(rows)]]:
                more = rows | {names[len(rows)]: row}
                if self.score(more) < (found or below) and self.allows(more):
                    extend(more)

        extend({})
        return found


def _away(owner, hour):
    spans = owner.get("unavailable", [])
    return sum(amount[0] if amount else 99 for begin, end, *amount in spans if begin <= hour < end)


def _capacity(owner, hour):
    """While all are away, their work has paused, and may go on holding them."""
    return max(0, owner.get("capacity", 1) - _away(owner, hour)) or owner.get("capacity", 1)


def _there(owner, hour):
    shifts = [(int(each["from"][:2]), int(each["to"][:2])) for each in owner.get("shifts", [])] or [(0, 24)]
    is_in_shift = any(begin <= hour % 24 < end for begin, end in shifts)
    is_overtime = any(begin <= hour < end for begin, end in owner.get("overtime", []))
    return _away(owner, hour) < owner.get("capacity", 1) and (is_in_shift or is_overtime)
