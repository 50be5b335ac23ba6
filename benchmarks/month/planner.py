"""A planner's month with one shop."""

import random
from collections import Counter
from datetime import date, timedelta
from itertools import count

import ddc
from benchmarks.month import audit, files
from benchmarks.month.works import FIRST_DAY, MACHINES, WELDER, Order, Works

SEARCH = {"iterations": 300}
FIRST_ORDERS = 8
PATIENCE = 120
CLOCK_CHANGE = date(2026, 3, 29)


class Month:
    def __init__(self, stack, folder, seed):
        self.stack, self.folder, self.dice = stack, folder, random.Random(seed)
        self.shop, self.works = stack.client.shop(f"Winch works {seed}"), Works()
        self.delivered, self.happened = {}, Counter()
        self.handed_in, self.numbers, self.plan = [], count(1), None
        self.day_folder = folder / "0"

    def run(self, days, restarts):
        """Yields the faults of the first day that has any. Every kind of event happens within a few days."""
        for _ in range(FIRST_ORDERS):
            self.new_order("SO").is_exported = True
        self.whole_export()
        self.replan()
        events, restart_days = [], self.dice.sample(range(1, days + 1), restarts)
        for day in range(1, days + 1):
            self.day_folder = self.folder / str(day)
            until = FIRST_DAY + timedelta(days=day - 1, hours=self.dice.choice([11, 14.5, 19]))
            self.works.work_until(until, self.plan, self.plan.source, self.dice)
            self.report(day)
            for _ in range(3):
                events = events or self.dice.sample(EVENTS, len(EVENTS))
                self.happened[(event := events.pop()).__name__] += 1
                event(self)
            self.replan(restarts=day in restart_days)
            faults = list(self.faults(self.shop))
            self.note_deliveries(self.plan)
            faults += audit.faults_of_deliveries(self.shop, self.plan, self.works, self.delivered)
            faults += self.faults_of_a_copy(day) if day % 10 == 0 or day == days else ()
            if faults:
                yield from (f"day {day}: {each}" for each in faults)
                return

    def note_deliveries(self, plan):
        """With each plan that becomes current, since the next one no longer has its finished orders."""
        self.delivered |= audit.finished_orders(plan, self.works)

    def faults(self, shop):
        return audit.faults_of(shop, self.works, self.delivered, self.day_folder)

    def faults_of_a_copy(self, day):
        self.shop.export(file := self.day_folder / "export.xlsx")
        copy = self.stack.client.shop(f"{self.shop.name}, day {day}")
        copy.put(file)
        self.succeeded(copy.plan(self.works.now, **SEARCH))
        return [f"in a copy made from its export: {each}" for each in self.faults(copy)]

    def succeeded(self, job):
        job = self.stack.client.wait(job.id, PATIENCE)
        if job.status != "succeeded":
            raise RuntimeError(f"job {job.id} is {job.status}: {job.error}")
        return job

    def replan(self, restarts=False):
        limits = self.dice.choice([{}, {}, {"max_changes": "20%"}, {"freeze": "4h"}]) if self.plan else {}
        is_draft = self.dice.random() < 0.2
        job = self.shop.plan(self.works.now, draft=is_draft, **SEARCH, **limits)
        if restarts:
            self.happened["restart"] += 1
            self.stack.supervisor.stop()
            self.stack.start()
        self.succeeded(job)
        if is_draft:
            self.shop.accept(job.id)
        self.plan = self.shop.schedule()

    def report(self, day):
        """One machine's list often comes a day late, unless there is scrap, which everyone hears of at once."""
        works, names = self.works, self.works.unreported()
        if not any(works.runs[name].scrapped for name in names):
            missing = self.dice.choice([*MACHINES, None, None])
            names = [name for name in names if works.runs[name].machine != missing]
        if not names:
            return
        runs = {name: works.runs[name] for name in names}
        if day % 3 == 0:
            ddc.write(self.plan, file := self.day_folder / "work lists.xlsx")
            files.fill_in(file, runs, works.now)
        else:
            write = files.report_by_id if day % 3 == 1 else files.report_in_pieces
            file = write(self.day_folder / "progress.csv", runs)
        self.shop.add(file, now=self.dice.choice([None, works.now]))
        works.note_as_reported(names)
        self.happened["scrap"] += sum(run.scrapped > 0 for run in runs.values())
        self.handed_in.append(file)

    def new_order(self, prefix):
        due = self.works.now.replace(hour=0, minute=0) + timedelta(days=self.dice.randint(3, 12))
        order = Order(self.dice.choice(["Winch", "Hoist", "Drum"]), self.dice.randint(4, 16), due)
        self.works.orders[f"{prefix}-{next(self.numbers)}"] = order
        return order

    def order_file(self):
        """Of the newest order."""
        number, order = list(self.works.orders.items())[-1]
        row = number, order.item, order.quantity, files.due_cell(order.due)
        return files.write_csv(self.day_folder / f"{number}.csv", ("Order", "Item", "Quantity", "Due"), [row])

    def exported_orders(self):
        """The ERP learns of some rush orders. It closes finished ones, and then forgets them."""
        orders, statuses = {}, {}
        for number, order in self.works.orders.items():
            was_exported, order.is_exported = order.is_exported, order.is_exported or self.dice.random() < 0.5
            is_closed = order.is_cancelled or number in self.delivered
            if order.is_exported and not (is_closed and was_exported and self.dice.random() < 0.5):
                orders[number] = order
                statuses[number] = "cancelled" if order.is_cancelled else "finished" if is_closed else "open"
        return files.orders_file(self.day_folder / "orders.csv", orders, statuses)

    def export_of_orders(self):
        self.new_order("SO").is_exported = True
        self.shop.put(self.exported_orders())

    def whole_export(self):
        """It starts today, after some of the work has begun."""
        self.new_order("SO").is_exported = True
        self.shop.put(self.exported_orders(), *files.master_files(self.day_folder, self.works.now.date()))

    def rush_order(self):
        self.new_order("RUSH")
        for _ in range(self.dice.randint(1, 2)):
            self.shop.add(self.order_file())

    def promise(self):
        order = self.new_order("ASK")
        order.due = None
        found = self.shop.promise(self.order_file(), self.works.now, **SEARCH)
        if self.dice.random() < 0.3:
            self.works.orders.popitem()
        else:
            offer = self.dice.choice([found.harmless, found.first])
            self.shop.accept(offer.job_id)
            self.note_deliveries(offer.schedule)
            order.due = order.promised = offer.date.replace(tzinfo=None)

    def cancellation(self):
        begun = {run.order for run in self.works.runs.values()}
        for number in [name for name, each in self.works.orders.items() if name not in begun and not each.is_cancelled][
            :1
        ]:
            self.shop.add({"orders": [{"order": number, "status": "cancelled"}]})
            self.works.orders[number].is_cancelled = True

    def down_time(self, who):
        begin = self.works.now + timedelta(hours=self.dice.choice([0, 0, 20]))
        down = who, begin, begin + timedelta(hours=self.dice.choice([3, 22, 46]))
        if not any(each.date() == CLOCK_CHANGE for each in down[1:]):
            self.shop.add(files.write_csv(self.day_folder / "unavailable.csv", ("Machine", "From", "To"), [down]))
            self.works.downs.add(down)

    def breakdown(self):
        self.down_time(self.dice.choice(MACHINES))

    def absence(self):
        self.down_time(WELDER)

    def repeated_report(self):
        """The last file again, or an older workbook picked by mistake."""
        workbooks = [each for each in self.handed_in if each.suffix == ".xlsx"]
        for file in [*self.handed_in[-1:], *workbooks[-2:-1]]:
            self.shop.add(file, now=self.dice.choice([None, self.works.now]))

    def mistake_undone(self):
        """A plan is made from it before anyone notices."""
        now, works = self.works.now, self.works
        mistake = {
            "orders": [{"order": f"WRONG-{next(self.numbers)}", "item": "Winch", "quantity": 99}],
            "unavailable": [{"machine": "Saw", "from": now.isoformat(), "to": f"{now + timedelta(days=9):%Y-%m-%d}"}],
            "progress": [
                {"id": name, "finished": now.isoformat()} for name, run in works.reported.items() if not run.finished
            ],
        }
        entry = self.shop.add(mistake, now=now)
        self.succeeded(self.shop.plan(now, **SEARCH))
        self.note_deliveries(self.shop.schedule())
        self.shop.undo(entry.number)


EVENTS = [
    Month.export_of_orders,
    Month.whole_export,
    Month.rush_order,
    Month.promise,
    Month.cancellation,
    Month.breakdown,
    Month.absence,
    Month.repeated_report,
    Month.mistake_undone,
]
