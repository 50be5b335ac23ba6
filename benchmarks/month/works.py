"""A small works that follows its plan as well as it can. It shares no code with the product."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

FIRST_DAY = datetime(2026, 3, 16)
"""A Monday, two weeks before the clocks change."""
ZONE = "Europe/Berlin"
OPENS, CLOSES = 6, 16
TICK = timedelta(minutes=5)
MACHINES = ("Saw", "Lathe", "Mill", "Press #1", "Press #2", "Welding bay", "Assembly")
WELDER, WELDING = "Welder", "Welding bay"
ROUTINGS = {
    "Winch": {"10": {"Assembly": 14}, "20": {"Assembly": 5}},
    "Hoist": {"10": {"Welding bay": 9}, "20": {"Assembly": 12}},
    "Drum": {"10": {"Saw": 6}, "20": {"Lathe": 16, "Mill": 20}, "30": {"Welding bay": 8}},
    "Frame": {"10": {"Saw": 5}, "20": {"Press": 24}, "30": {"Welding bay": 10}},
    "Shaft": {"10": {"Lathe": 7}, "20": {"Mill": 6}},
}
"""By item and step, the minutes for one piece on each machine."""
BILL = {"Winch": {"Drum": 1, "Frame": 1}, "Hoist": {"Frame": 1, "Shaft": 2}, "Drum": {"Shaft": 1}}


@dataclass
class Order:
    item: str
    quantity: int
    due: datetime | None
    is_exported: bool = False
    is_cancelled: bool = False
    promised: datetime | None = None


@dataclass
class Run:
    """An operation that has begun."""

    order: str
    machine: str
    quantity: float
    started: datetime
    minutes: float
    left: float
    finished: datetime | None = None
    scrapped: int = 0


@dataclass
class Works:
    orders: dict[str, Order] = field(default_factory=dict)
    downs: set[tuple[str, datetime, datetime]] = field(default_factory=set)
    runs: dict[str, Run] = field(default_factory=dict)
    reported: dict[str, Run] = field(default_factory=dict)
    """Each run as the server last heard of it."""
    now: datetime = FIRST_DAY

    def note_as_reported(self, names):
        self.reported |= {name: replace(self.runs[name]) for name in names}

    def unreported(self):
        return [name for name, run in self.runs.items() if self.reported.get(name) != run]

    def is_there(self, name):
        is_open = self.now.weekday() < 5 and OPENS <= self.now.hour < CLOSES
        return is_open and not any(name == who and begin <= self.now < end for who, begin, end in self.downs)

    def work_until(self, until, plan, problem, dice):
        """Each machine takes the first operation on its list that is ready, and seldom needs the planned time."""
        operations, feeders = {op.id: op for op in problem.operations}, {}
        for op in problem.operations:
            feeders.setdefault(op.successor, []).append(op.id)
        lists = {name: [row.id for row in plan.operations if row.machine == name] for name in MACHINES}
        while self.now < until:
            busy = {run.machine: run for run in self.runs.values() if not run.finished}
            working = [name for name in MACHINES if self.is_there(name) and (name != WELDING or self.is_there(WELDER))]
            for machine in (each for each in working if each not in busy):
                ready = (
                    name
                    for name in lists[machine]
                    if name not in self.runs and all(map(self.is_passed_on, feeders.get(name, ())))
                )
                if name := next(ready, None):
                    op = operations[name]
                    minutes = op.durations[machine] * dice.choice([0.8, 1, 1, 1.2, 1.5, 3])
                    run = Run(op.labels["order"], machine, op.labels["quantity"], self.now, minutes, minutes)
                    self.runs[name] = busy[machine] = run
            self.now += TICK
            for run in (busy[machine] for machine in working if machine in busy):
                run.left -= TICK.seconds / 60
                if run.left <= 0:
                    run.finished = self.now
                    run.scrapped = dice.randint(1, 2) if run.quantity > 3 and dice.random() < 0.05 else 0

    def is_passed_on(self, name):
        """A lot with scrap waits for a plan that has its new quantity."""
        return self.is_finished(name) and (not self.runs[name].scrapped or self.reported.get(name) == self.runs[name])

    def is_finished(self, name):
        return name in self.runs and self.runs[name].finished is not None


def operations_of(number, item, path=()):
    """The ids that an order must have in every plan."""
    path = (*path, item)
    yield from ("/".join([number, *path, step]) for step in ROUTINGS[item])
    for component in BILL.get(item, ()):
        yield from operations_of(number, component, path)
