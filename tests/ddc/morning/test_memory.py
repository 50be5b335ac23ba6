"""What a plan was told lasts from day to day, through JSON and through its workbook."""

import warnings
from datetime import datetime, time
from pathlib import Path

import openpyxl
import pytest

import ddc
from tests.harness import run_ddc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TABLES = {
    "orders": "Order,Item,Quantity,Due,Customer\nSO-1,Gear unit,10,2027-03-02,Works A\n",
    "bom": "Parent,Component,Quantity\nGear unit,Shaft,1\n",
    "routings": "Item,Step,Work center,Run time per unit (min)\n"
    "Shaft,10,Saw,6\nShaft,20,Lathe,30\nShaft,30,Grinder,12\nGear unit,10,Bench,6\n",
    "shifts": "machine,days,from,to\n*,mon-fri,07:00,15:00\n",
    "settings": "setting,value\nstart,2027-03-01 07:00\ntime_unit,minutes\n",
}
SAW, TURN, GRIND, FIT = (f"SO-1/Gear unit/{step}" for step in ("Shaft/10", "Shaft/20", "Shaft/30", "10"))
MONDAY, TUESDAY, WEDNESDAY, THURSDAY = (datetime(2027, 3, day, 7) for day in (1, 2, 3, 4))


class Works:
    """Each plan goes through a file, as it does for a planner."""

    def __init__(self, folder, suffix):
        self.folder, self.suffix, self.days = folder, suffix, 0
        self.export()
        self.plan = ddc.solve(self.problem, iterations=50)
        self.file = self.written()

    def export(self, **tables):
        for name, text in (TABLES | tables).items():
            (self.folder / f"{name}.csv").write_text(text)
        self.problem = ddc.read(self.folder / "orders.csv")

    def written(self):
        self.days += 1
        for suffix in (".json", ".xlsx"):
            ddc.write(self.plan, self.folder / f"plan{self.days}{suffix}")
        return self.folder / f"plan{self.days}.xlsx"

    def fill_in(self, cells):
        book = openpyxl.load_workbook(self.file)
        for sheet in (each for each in book if "started" in (cell.value for cell in each[1])):
            at = {cell.value: column for column, cell in enumerate(sheet[1])}
            for row in sheet.iter_rows(min_row=2):
                for name, value in cells.get(row[at["id"]].value, {}).items():
                    row[at[name]].value = value
        book.save(self.file)
        return self.file

    def listed(self):
        sheets = [
            list(each.values)
            for each in openpyxl.load_workbook(self.file)
            if "started" in (cell.value for cell in each[1])
        ]
        rows = [dict(zip(header, row, strict=True)) for header, *own in sheets for row in own]
        return {row["id"]: (row["started"], row["finished"]) for row in rows if row["started"] or row["finished"]}

    def replan(self, now, progress=None, changes=()):
        earlier = ddc.read_schedule(self.file.with_suffix(self.suffix))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.plan = ddc.solve(
                self.problem, iterations=50, replan_from=earlier, now=now, progress=progress, changes=changes
            )
        self.said, self.file = " ".join(str(each.message) for each in caught), self.written()
        shop = ddc.read(self.folder / "orders.csv", changes=changes)
        for suffix in (".json", ".xlsx"):
            assert ddc.check(shop, ddc.read_schedule(self.file.with_suffix(suffix))) == []
        date = self.plan.clock.date
        return {row.id: (f"{date(row.start):%a %H:%M}", f"{date(row.end):%a %H:%M}") for row in self.plan.operations}


@pytest.fixture(params=[".json", ".xlsx"])
def works(tmp_path, request):
    return Works(tmp_path, request.param)


def at(day, hour, minute=0):
    return day.replace(hour=hour, minute=minute)


def test_reports_outlast_a_replan_without_any_a_partial_one_and_an_old_workbook(works):
    first = works.fill_in({SAW: {"started": at(MONDAY, 8), "finished": at(MONDAY, 9)}})
    works.replan(at(MONDAY, 10), first)
    rush = {"orders": [{"order": "SO-2", "item": "Shaft", "quantity": 1}]}
    works.replan(at(MONDAY, 11), changes=[rush])
    assert works.listed() == {SAW: (at(MONDAY, 8), at(MONDAY, 9))}
    assert "nobody has reported" in works.said

    works.replan(TUESDAY, [{"id": TURN, "started": at(MONDAY, 10), "finished": at(MONDAY, 15)}])
    spans = works.replan(WEDNESDAY, first)
    assert (spans[SAW], spans[TURN], spans[GRIND][0]) == (
        ("Mon 08:00", "Mon 09:00"),
        ("Mon 10:00", "Mon 15:00"),
        "Wed 07:00",
    )


def test_an_old_workbook_does_not_undo_a_correction_and_only_no_takes_a_report_back(works):
    works.replan(at(MONDAY, 10), [{"id": SAW, "started": at(MONDAY, 8), "finished": at(MONDAY, 9)}])
    old = works.file
    works.replan(at(MONDAY, 11), [{"id": SAW, "started": at(MONDAY, 7, 30)}])
    assert "corrected" in works.said
    assert works.replan(at(MONDAY, 12), old)[SAW] == ("Mon 07:30", "Mon 09:00")
    assert (
        works.replan(at(MONDAY, 12), works.fill_in({SAW: {"started": None, "finished": None}}))[SAW][1] == "Mon 09:00"
    )
    assert works.replan(at(MONDAY, 12), [{"id": SAW, "remaining": 5}])[SAW][1] == "Mon 09:00"
    assert works.replan(at(MONDAY, 13), works.fill_in({SAW: {"started": "No"}}))[SAW] == ("Mon 13:00", "Mon 14:00")
    assert works.replan(at(MONDAY, 13), old)[SAW] == ("Mon 13:00", "Mon 14:00")


def test_remaining_work_is_used_up_and_then_is_overdue(works):
    filled = works.fill_in({TURN: {"started": at(MONDAY, 8), "remaining": 900}})
    assert works.replan(TUESDAY, filled)[TURN][1] == "Wed 14:00"
    assert works.replan(WEDNESDAY, works.file)[TURN][1] == "Wed 14:00"
    assert works.replan(at(WEDNESDAY, 8), filled)[TURN][1] == "Wed 14:00"
    assert (works.plan.late_products, works.plan.replan.overrun) == (1, ())
    assert works.replan(THURSDAY)[TURN][1] == "Thu 07:30"
    assert (works.plan.replan.overrun, f'overdue: "{TURN}"' in works.said) == ((TURN,), True)


def test_the_night_before_a_fresh_exports_start_uses_no_work_up(works):
    works.replan(at(MONDAY, 14), [{"id": TURN, "started": 60, "remaining": 200}])
    works.export(settings="setting,value\nstart,2027-03-02 07:00\ntime_unit,minutes\n")
    assert works.replan(TUESDAY)[TURN] == ("Mon 08:00", "Tue 09:20")


@pytest.mark.parametrize("typed", [time(14, 30), "14:30", "2:30 PM"])
def test_a_time_alone_is_its_latest_occurrence_and_reports_nothing_else(works, typed):
    filled = works.fill_in({SAW: {"started": typed}})
    spans = works.replan(TUESDAY, filled)
    assert (spans[SAW], spans[TURN][0]) == (("Mon 14:30", "Tue 07:30"), "Tue 07:30")
    assert f"{SAW} started 2027-03-01 14:30" in works.said
    assert works.replan(WEDNESDAY, filled)[SAW][0] == "Mon 14:30"


def test_scrap_is_made_again_once_and_joins_after_what_has_begun(works):
    done = {"order": "so-1", "item": "Shaft", "step": 20, "started": 60, "finished": 360, "good": 7, "scrapped": 3}
    works.replan(at(MONDAY, 13), [done])
    works.replan(at(MONDAY, 13), [done])
    lots = {op.id: (op.duration, op.labels["quantity"], op.successor) for op in works.plan.source.operations}
    saw, turn, grind = (f"{name} (for scrap at Shaft/20)" for name in (SAW, TURN, GRIND))
    assert {name: lots[name] for name in (GRIND, saw, turn, grind, FIT)} == {
        GRIND: (84, 7, FIT),
        saw: (18, 3, turn),
        turn: (90, 3, grind),
        grind: (36, 3, FIT),
        FIT: (60, 10, None),
    }
    assert len(lots) == 7

    again = {"order": "SO-1", "item": "Shaft", "step": 20, "started": at(MONDAY, 13, 30), "finished": at(MONDAY, 15)}
    late = [{"id": GRIND, "finished": at(MONDAY, 15), "scrapped": 1}, {"id": FIT, "started": at(TUESDAY, 7)}, again]
    spans = works.replan(at(TUESDAY, 7, 10), late)
    assert (spans[TURN][0], spans[turn][0]) == ("Mon 08:00", "Mon 13:30")
    assert [each.id for each in works.plan.products] == [FIT, f"{GRIND} (for scrap at Shaft/30)"]
    assert {each.due for each in works.plan.products} == {2460}


def test_scrap_that_the_routing_expects_needs_no_replacement(works):
    works.export(
        routings="Item,Step,Work center,Run time per unit (min),Scrap %\nShaft,20,Lathe,10,20\nGear unit,10,Bench,6,\n"
    )
    assert len(works.replan(at(MONDAY, 13), [{"id": TURN, "finished": 200, "scrapped": 2}])) == 2
    works.replan(at(MONDAY, 13), [{"id": TURN, "scrapped": 3}])
    assert works.plan.source.operations[-1].duration == 12


def test_a_promised_date_is_a_due_date_from_then_on(works):
    enquiry = works.folder / "enquiry.csv"
    enquiry.write_text("Order,Item,Quantity\nSO-2,Shaft,4\n")
    offer = ddc.promise(works.problem, enquiry, replan_from=works.plan, now=MONDAY, iterations=300).harmless
    works.plan = offer.schedule
    works.file = works.written()
    works.replan(MONDAY, changes=[enquiry, {"unavailable": [{"machine": "Grinder", "from": 0, "to": 600}]}])
    assert ("SO-2/Shaft/30", offer.end) in [(each.id, each.due) for each in works.plan.products if each.late]
    assert "SO-2/Shaft/30" in works.plan.replan.newly_late


def test_without_due_dates_a_promise_that_delays_others_harms_them():
    shop = ddc.Problem(operations=[{"id": name, "machine": "M", "duration": 4} for name in "AB"])
    order = {"operations": [{"id": "R", "machine": "M", "duration": 1}]}
    found = ddc.promise(shop, order, replan_from=ddc.solve(shop, "ddc"), now=0, iterations=300)
    assert (found.harmless.end, found.harmless.delayed) == (9, {})
    assert (found.first.end, found.first.delayed) == (1, {"A": 1, "B": 1})


def test_a_now_before_the_last_plans_is_warned_of(works):
    works.replan(TUESDAY)
    works.replan(at(MONDAY, 12))
    assert "is before the now of the earlier plan" in works.said


def test_frozen_work_starts_no_earlier_than_it_was_planned(works):
    done = [{"id": SAW, "started": 0, "finished": 20}]
    new = ddc.solve(works.problem, iterations=9, replan_from=works.plan, now=20, progress=done, freeze="2h")
    assert [row.start for row in new.operations if row.id == TURN] == [60]


WELDING = ddc.Problem(
    resources=[{"id": "Welder"}],
    operations=[{"id": name, "machine": name, "duration": 10, "needs": {"Welder": 1}} for name in "AB"],
)


@pytest.mark.parametrize("progress", [None, [{"id": "A", "started": 0}]])
def test_begun_work_waits_for_its_welder_and_the_checker_knows_it(progress, tmp_path):
    ill = {"unavailable": [{"machine": "Welder", "from": 6, "to": 30}]}
    old = ddc.solve(WELDING, "ddc")
    new = ddc.solve(WELDING, "ddc", replan_from=old, now=4, progress=progress, changes=[ill])
    assert [(row.start, row.end) for row in new.operations] == [(0, 34), (34, 44)]
    unaware = ddc.solve(WELDING, "ddc", replan_from=old, now=4, progress=progress)
    ddc.write(unaware, tmp_path / "plan.xlsx")
    faults = ddc.check(new.source, unaware)
    assert 'operation "A" has 6 of its work left' in faults[0]
    assert ddc.check(new.source, ddc.read_schedule(tmp_path / "plan.xlsx")) == faults


def test_two_begun_operations_share_their_welder():
    both = [{"id": "A", "started": 0, "remaining": 3}, {"id": "B", "started": 1, "remaining": 5}]
    new = ddc.solve(WELDING, replan_from=ddc.solve(WELDING, "ddc"), now=4, progress=both)
    assert [row.end for row in new.operations] == [7, 12]


def test_a_workbook_says_when_its_setters_work(tmp_path):
    operations = [{"id": name, "machine": name, "duration": 1, "setup": 5} for name in "AB"]
    machines = [{"id": name, "changeover_needs": {"Setter": 1}} for name in "AB"]
    shop = ddc.Problem(operations=operations, machines=machines, resources=[{"id": "Setter", "capacity": 2}])
    plan, fewer = ddc.solve(shop, "ddc"), shop.model_copy(update={"resources": [{"id": "Setter"}]})
    ddc.write(plan, tmp_path / "plan.xlsx")
    assert ddc.check(fewer, ddc.read_schedule(tmp_path / "plan.xlsx")) == ddc.check(fewer, plan) != []


def test_the_replan_route_forgets_no_breakdown_and_doubles_no_order(stack, http, tmp_path):
    client, works = stack.client, Works(tmp_path, ".json")
    export = [("files", (f"{name}.csv", text)) for name, text in TABLES.items()]
    rush = ("orders", ("rush.csv", "Order,Item,Quantity,Due\nSO-2,Shaft,2,2027-03-03\n"))
    product = ("orders", ("jig.csv", "id,machine,duration (min)\njig,Bench,15\n"))
    report = ("progress", ("done.csv", "Order,Item,Step,Started,Finished\nSO-1,Shaft,10,07:10,08:10\n"))
    down = {"down_machine": "Lathe", "down_to": "2027-03-02 07:00"}
    job = client.wait(client.submit(works.problem, iterations=9).id)
    for fields, files in ((down, [report, rush]), ({}, [rush]), ({}, [product]), ({}, [product]), ({}, export)):
        asked = {"now": "2027-03-01 09:00", "iterations": "50"} | fields
        answer = http.post(f"/v1/jobs/{job.id}/replan", data=asked, files=files)
        assert answer.status_code == 202, answer.text
        job = client.wait(answer.json()["id"])
    rows = {row.id: row for row in client.schedule(job.id).operations}
    assert (len(rows), rows[SAW].start, rows[SAW].end) == (8, 10, 70)
    assert min(row.start for row in rows.values() if row.machine == "Lathe") == 1440


@pytest.mark.parametrize(
    ("folder", "said"), [("capacity-second-file", "other: 7\n"), ("promise-all-shifts", "other: Tue 2026-03-03 10:00")]
)
def test_an_enquiry_has_the_shops_work_centres_and_hours(folder, said):
    files = Path(__file__).parents[2] / "shared/formats/ordinary/second" / folder
    done = run_ddc("promise", "shop.csv", "rush.csv", "--from", "old.json", "--now", 0, "--iterations", 99, cwd=files)
    assert said in done.stdout
