"""The planner's mornings, from the command and over HTTP."""

import csv
import json
import random
from datetime import datetime, timedelta

import openpyxl
import pytest

import ddc
from tests.harness import run_ddc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MONDAY = datetime(2026, 3, 2, 6)
TABLES = {
    "bom": "parent,component,quantity\npump,shaft,1\npump,casing,1\nvalve,casing,1\n",
    "routings": "item,step,machine,time per unit (min),type\nshaft,10,Saw,6,steel\nshaft,20,Lathe,22,steel\n"
    "casing,10,Lathe,16,iron\ncasing,20,Mill,25,iron\npump,10,Bench,14,\nvalve,10,Bench,9,\n",
    "changeovers": "machine,from,to,duration (min)\nLathe,*,*,35\n",
    "shifts": "machine,days,from,to\n"
    + "".join(f"{name},mon-sat,06:00,18:00\n" for name in ("Saw", "Lathe", "Mill", "Bench")),
    "settings": "setting,value\nstart,2026-03-02 06:00\ntime_unit,minutes\nobjective,tardiness\n",
}


def export(folder, orders):
    """As an ERP would, with all of its tables."""
    folder.mkdir()
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text)
    with (folder / "orders.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(
            [("order", "item", "quantity", "due", "status"), *((name, *rest) for name, rest in orders.items())]
        )
    return folder / "orders.csv"


def fill_in(file, now, dice):
    """The shop follows its work lists, a few minutes late. Returns when each operation started."""
    book, started = openpyxl.load_workbook(file), {}
    for sheet in (each for each in book if "started" in (cell.value for cell in each[1])):
        at = {cell.value: column for column, cell in enumerate(sheet[1])}
        for row in sheet.iter_rows(min_row=2):
            for planned, reported in (("start date", "started"), ("end date", "finished")):
                moment = row[at[planned]].value + timedelta(minutes=dice.randrange(3) + 3 * (reported == "finished"))
                if row[at[reported]].value is None and moment < now:
                    row[at[reported]].value = moment
            if row[at["started"]].value:
                started[row[at["id"]].value] = row[at["started"]].value
    book.save(file)
    return started


def test_a_week_of_fresh_exports(tmp_path):
    dice = random.Random(1)
    orders = {f"S{n}": [("pump", "valve")[n % 2], 4 + n % 5, f"2026-03-{3 + n // 3:02}", "open"] for n in range(16)}
    plan = ddc.solve(ddc.read(export(tmp_path / "0", orders)), iterations=200)
    ddc.write(plan, tmp_path / "plan.xlsx")
    for day in range(1, 6):
        now = MONDAY + timedelta(days=day)
        started = fill_in(tmp_path / "plan.xlsx", now, dice)
        for name in (each.id for each in plan.products if plan.clock.date(each.end) < now - timedelta(hours=13)):
            orders[name.partition("/")[0]][3] = "finished"
        still_open = [name for name in orders if orders[name][3] == "open"]
        orders[still_open[-2]][1] += 2
        orders[still_open[-1]][3] = "cancelled"
        orders |= {f"N{day}{n}": ["pump", 7, f"2026-03-{day + 4 + n:02}", "open"] for n in range(4)}
        file = export(tmp_path / str(day), orders)
        flags = (
            "--from",
            "plan.xlsx",
            "--progress",
            "plan.xlsx",
            "--now",
            f"{now:%Y-%m-%d %H:%M}",
            "--max-changes",
            "30%",
        )
        done = run_ddc("solve", file, *flags, "--iterations", 2000, "-o", "plan.xlsx", "-o", "plan.json", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        problem, earlier, plan = ddc.read(file), plan, ddc.read_schedule(tmp_path / "plan.json")
        starts = {row.id: plan.clock.date(row.start) for row in plan.operations}
        assert ddc.check(problem, plan) == []
        assert {name: at for name, at in starts.items() if at < now} == {
            name: at for name, at in started.items() if name in starts
        }
        assert ddc.diff(earlier, plan).changes == len(plan.replan.changed) <= 0.3 * plan.replan.comparable
        assert f"Against the earlier plan: {len(plan.replan.changed)} of" in done.stdout
        listed = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["By product"].values)
        marks = {row[listed[0].index("id")]: row[listed[0].index("change")] for row in listed[1:]}
        assert {name for name in marks if marks[name] == "changed"} == set(plan.replan.changed)
    assert sum(each[3] == "finished" for each in orders.values()) >= 8


SHOP = ddc.Problem(
    time_unit="hours",
    start="2026-03-02T06:00",
    objective="tardiness",
    operations=[
        {"id": name, "machine": "M", "duration": 4, "due": due} for name, due in (("007", 4), ("B", 8), ("C", 20))
    ],
)
RUSH = "id,machine,duration (min)\nrush,M,90\n"


@pytest.mark.parametrize(
    ("name", "text", "flags"),
    [
        ("p.csv", "Operation;Actual start;Time left (min)\n7;02.03.2026 07:00;330\nB;;\n", ["--date-order", "dmy"]),
        ("p.csv", "Report\n\nTask,Start,End,Remaining\n007,2026-03-02 07:00,,5.5\n", []),
        ("p.csv", "op,seit,remaining\n007,1,5:30\n", ["--column", "started=seit"]),
        ("p.json", '[{"id": "007", "started": "2026-03-02T07:00", "remaining": 5.5}]', []),
    ],
)
def test_progress_from_elsewhere(tmp_path, name, text, flags):
    ddc.write(SHOP, tmp_path / "shop.json")
    ddc.write(ddc.solve(SHOP), tmp_path / "plan.json")
    (tmp_path / name).write_text(text)
    done = run_ddc(
        "solve", "shop.json", "--from", "plan.json", "--now", 2, "--progress", name, *flags, "--json", cwd=tmp_path
    )
    first = json.loads(done.stdout or done.stderr)["operations"][0]
    assert (first["id"], first["start"], first["end"]) == ("007", 1, 7.5)


@pytest.mark.parametrize("day", ["23/03/2026", "3/23/2026", "2026/03/23", "23/Mar/2026"])
def test_a_first_row_of_names_and_dates_is_no_part_of_the_header(tmp_path, day):
    shop = SHOP.model_copy(update={"start": "2026-03-23T06:00"})
    (tmp_path / "p.csv").write_text(f"operation,started,finished\nB,{day} 07:00,{day} 09:30\n")
    first = ddc.solve(shop, replan_from=ddc.solve(shop), now=5, progress=tmp_path / "p.csv").operations[0]
    assert (first.id, first.start, first.end) == ("B", 1, 3.5)


def test_bad_progress_names_its_file_and_row_and_a_bare_plan_is_no_progress(tmp_path):
    plan = ddc.solve(SHOP)
    (tmp_path / "p.csv").write_text("operation,started,finished\nB,1,0.5\nD,1,\n")
    with pytest.raises(
        ddc.InputError, match=r'(?s)p.csv: row 2: operation "B" finished at 0.5.*p.csv: row 3: operation "D"'
    ):
        ddc.solve(SHOP, replan_from=plan, now=2, progress=tmp_path / "p.csv")
    ddc.write(plan, tmp_path / "plan.csv")
    with pytest.raises(ddc.InputError, match="no table with a column operation and one of started"):
        ddc.solve(SHOP, replan_from=plan, now=30, progress=tmp_path / "plan.csv")


def test_diff_why_and_promise_from_the_command(tmp_path):
    ddc.write(SHOP, tmp_path / "shop.json")
    ddc.write(ddc.solve(SHOP), tmp_path / "plan.json")
    (tmp_path / "rush.csv").write_text(RUSH)

    def said(*words):
        done = run_ddc(*words, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return " ".join(done.stdout.split())

    asked = "promise", "shop.json", "rush.csv", "--from", "plan.json", "--now", 1, "--iterations", 500
    assert "other: Mon 2026-03-02 15:30 If it goes first: Mon 2026-03-02 11:30" in said(
        *asked, "--first-output", "first.json"
    )
    assert json.loads(said(*asked, "--json"))["first"] == {
        "end": 5.5,
        "date": "2026-03-02T11:30:00",
        "delayed": {"B": 1.5},
        "p90": pytest.approx(6.37, abs=0.02),
        "p90_date": "2026-03-02T12:22:09",
    }
    assert "1 h 30 min later, now late" in said("diff", "plan.json", "first.json")
    assert json.loads(said("diff", "plan.json", "first.json", "--json"))["became_late"] == ["B"]
    assert "waiting for M 8 h 007 (4 h), B (4 h)" in said("why", "shop.json", "plan.json", "C").replace(
        "B (4 h), 007 (4 h)", "007 (4 h), B (4 h)"
    )
    assert json.loads(said("why", "shop.json", "plan.json", "--json")) == []


def test_a_job_is_replanned_explained_and_asked_for_a_date(stack, http, tmp_path):
    client = stack.client
    first = client.wait(client.submit(SHOP).id).id
    fields = {"now": "2026-03-02 08:00", "max_changes": "0", "iterations": "500", "down_machine": "M", "down_to": "3"}
    files = {"progress": ("p.csv", "operation,started\n7,1\n"), "orders": ("rush.csv", RUSH)}
    second = client.wait(http.post(f"/v1/jobs/{first}/replan", data=fields, files=files).json()["id"])
    plan = client.schedule(second.id)
    assert [(row.id, row.end) for row in plan.operations][:2] == [("007", 6), ("B", 10)]
    assert ddc.solve(client.problem(second.id), iterations=500) == plan
    assert http.get(f"/v1/jobs/{second.id}/diff", params={"old": first}).json()["became_late"] == ["007", "B"]
    assert http.get(f"/v1/jobs/{second.id}/why", params={"product": "B"}).json()["waits"][0]["ahead"] == {"007": 4}
    assert http.get(f"/v1/jobs/{second.id}/why").json()[0]["machine"] == "M"

    batch = http.post(
        f"/v1/jobs/{first}/promise", data={"now": "1", "iterations": "500"}, files={"orders": files["orders"]}
    )
    ends = [client.schedule(client.wait(each).id).replan.promised.end for each in batch.json()["job_ids"]]
    assert ends == [9.5, 5.5]

    (tmp_path / "p.csv").write_text("operation,started\n007,1\n")
    given = {
        "replan_from": client.schedule(first),
        "now": 2,
        "progress": tmp_path / "p.csv",
        "freeze": timedelta(hours=9),
    }
    assert client.schedule(client.wait(client.submit(SHOP, iterations=9, **given).id).id).operations[0].start == 1
    refusal = http.post(
        f"/v1/jobs/{first}/replan", data={"now": "2"}, files={"progress": ("p.csv", "operation,started\nX,1\n")}
    )
    assert (refusal.status_code, 'p.csv: row 2: operation "X"' in refusal.json()["detail"]) == (422, True)
