"""The rules of a real works, from tables to the problem and back. The shop opens on Monday, 1 March 2027, at 07:00."""

import pytest

import ddc
from ddc_shared.formats import files
from ddc_shared.model.tables.expansion import tables_of
from tests.shared.formats.sheets.test_shop_out import put, source_of, work_of

SETTINGS = "Setting,Value\nstart,2027-03-01 07:00\ntime_unit,minutes\n"
WEEK = "Machine,Days,From,To\n*,Mon-Fri,07:00,15:00\n"
WELD = "Item,Step,Machine,Time per unit\nShaft,10,Weld,2760\n"
OVEN = "Item,Step,Machine,Time per load,Load size,Recipe\nShaft,10,Oven,240,50,Harden\nGear,10,Oven,240,3,Harden\n"
SPLIT = """Item,Step,Machine,Time per unit,Time per lot,Max lot
Shaft,10,Saw,1,,
Shaft,20,Lathe 1,3,2,20
Shaft,20,Lathe 2,3,2,
Shaft,30,Bench,1,,
"""
EVERY_FIELD = {
    "name": "works",
    "time_unit": "hours",
    "start": "2027-03-01T07:00",
    "machines": [
        {"id": "Oven", "load_size": 2.5, "when_closed": "continue"},
        {"id": "Plater", "unlimited": True},
        {"id": "Mill", "shifts": [{"days": "mon-fri", "from": "07:00", "to": "15:00"}], "overtime": [[8, 10]]},
    ],
    "resources": [
        {"id": "Crew", "capacity": 3, "skills": ["Turning", "Weld; TIG"], "unavailable": [[1, 2, 2], [3, 4]]},
        {"id": "Jig", "shifts": [{"from": "06:00", "to": "22:00"}], "overtime": [[15, 16]]},
    ],
    "operations": [
        {"id": "cut, 1", "machine": "Oven", "duration": 2, "size": 0.5, "successor": "plate"},
        {"id": "plate", "machine": "Plater", "duration": 3, "when_closed": "avoid"},
        {
            "id": "mill",
            "after": ["cut, 1", "plate"],
            "setup": 1,
            "needs": {"Turning": 1},
            "alternatives": [
                {"machine": "Mill", "duration": 1, "setup": 0, "needs": {}},
                {"machine": "A | B", "duration": 2, "setup": 2.5, "needs": {"Weld; TIG": 2, "Jig": 1}},
            ],
        },
    ],
}


def shop_in(folder, orders="SO-1,Shaft,1", **tables):
    for name, text in {"settings": SETTINGS, "orders": f"Order,Item,Quantity\n{orders}\n", **tables}.items():
        (folder / f"{name}.csv").write_text(text)
    return files.read(folder / "orders.csv")


@pytest.fixture
def shop(tmp_path):
    """What it reads also comes back from the export of a kept shop."""

    def shop(*orders, **tables):
        problem = shop_in(tmp_path, *orders, **tables)
        again = put(source_of(tables_of(problem)))
        assert work_of(again) | {"name": ""} == work_of(tables_of(problem)) | {"name": ""}
        return problem

    return shop


def makespan(problem):
    return ddc.solve(problem, iterations=200).makespan


def test_a_large_lot_takes_full_loads_and_its_rest_shares_one(shop):
    problem = shop("SO-1,Shaft,110\nSO-2,Gear,2", routings=OVEN)
    assert [(op.id, op.size, op.duration, op.labels["quantity"]) for op in problem.operations] == [
        ("SO-1/Shaft/10 part 1", 1, 240, 50),
        ("SO-1/Shaft/10 part 2", 1, 240, 50),
        ("SO-1/Shaft/10 part 3", 0.2, 240, 10),
        ("SO-2/Gear/10", 0.666666, 240, 2),
    ]
    assert makespan(problem) == 720


def test_ovens_of_one_step_keep_their_proportions(shop):
    problem = shop("SO-1,Shaft,25", routings=OVEN + "Shaft,10,Big oven,300,100,\n")
    assert {each.id: each.load_size for each in problem.machines} == {"Oven": 1, "Big oven": 2}
    assert problem.operations[0].size == 0.5


def test_a_listed_oven_counts_pieces(shop):
    routings = "Item,Step,Machine,Time per load\nShaft,10,Oven,240\n"
    problem = shop("SO-1,Shaft,45", routings=routings, machines="Machine,Load size,Capacity\nOven,40,2\n")
    assert [op.size for op in problem.operations] == [40, 5]
    assert makespan(problem) == 240


def test_max_lot_makes_equal_parts_of_whole_pieces(shop):
    ops = {op.id.removeprefix("SO-1/Shaft/"): op for op in shop("SO-1,Shaft,41", routings=SPLIT).operations}
    assert [ops[f"20 part {number}"].durations["Lathe 2"] for number in (1, 2, 3)] == [44, 44, 41]
    assert (ops["10"].successor, ops["20 part 3"].after) == ("SO-1/Shaft/20 part 1", ("SO-1/Shaft/10",))
    assert {ops[f"20 part {number}"].successor for number in (1, 2, 3)} == {"SO-1/Shaft/30"}


def test_scrap_in_one_part_is_lost_to_the_lot(shop):
    problem = shop("SO-1,Shaft,40", routings=SPLIT)
    plan = ddc.solve(problem, iterations=200)
    report = {"id": "SO-1/Shaft/20 part 2", "started": 40, "finished": 102, "good": 16, "scrapped": 4}
    again = ddc.solve(problem, iterations=200, replan_from=plan, now=102, progress=[report])
    assert plan.makespan == 142
    assert sorted(op.labels["quantity"] for op in again.source.operations if op.machine == "Bench") == [4, 36]


def test_an_alternative_has_its_own_setup_and_needs(shop):
    routings = "Item,Step,Machine,Time per unit,Setup,Needs\nShaft,10,New,10,5,Turning\nShaft,10,Old,20,30,none\n"
    [op] = shop(
        routings=routings, skills="Operator,Skill\nA,turning; Welding\n", machines="Machine,Capacity\nOld,2\n"
    ).operations
    assert (op.setup, op.needs) == (5, {"turning": 1})
    assert [(each.duration, each.setup, each.needs) for each in op.alternatives] == [
        (10, None, None),
        *[(20, 30, {})] * 2,
    ]


def test_rows_of_one_operation_keep_their_setups(read):
    [op] = read("id,machine,duration,setup\na,M,1,5\na,N,2,8\n").operations
    assert (op.setup, op.durations, op.alternatives[1].setup) == (5, {"M": 1, "N": 2}, 8)


@pytest.mark.parametrize("cell", ["80%", "80", "0.8"])
def test_efficiency_divides_a_machines_times(shop, cell):
    problem = shop(routings=WELD, machines=f"Machine,Efficiency\nWeld,{cell}\n")
    assert problem.operations[0].duration == 3450


@pytest.mark.parametrize(
    ("header", "cell", "rule"),
    [("When closed", "Avoid", "avoid"), ("Interruptible", "no", "avoid"), ("Unattended", "yes", "continue")],
)
def test_what_work_does_when_its_machine_closes(shop, header, cell, rule):
    problem = shop(routings=f"Item,Step,Machine,Time per lot (h),{header}\nShaft,10,Booth,2,{cell}\n")
    assert (problem.operations[0].when_closed, problem.operations[0].duration) == (rule, 120)


@pytest.mark.parametrize(
    "tables",
    [
        {"shifts": WEEK, "overtime": "Machine,Date,From,To\nWeld,2027-03-06,07:00,12:00\n"},
        {"shifts": "Machine,Days,From,To,Date\nothers,Mon-Fri,07:00,15:00,\nWeld,,07:00,12:00,2027-03-06\n"},
    ],
)
def test_one_saturday(shop, tables):
    [weld] = shop(routings=WELD, **tables).machines
    assert (weld.overtime, len(weld.shifts)) == ((("2027-03-06T07:00", "2027-03-06T12:00"),), 1)


def test_a_roster_of_dates_is_closed_between_them(shop):
    problem = shop(
        routings=WELD.replace("2760", "600"), shifts="Date,From,To\n2027-03-01,07:00,15:00\n2027-03-03,07:00,15:00\n"
    )
    assert makespan(problem) == 2 * 1440 + 120
    assert any("only shifts with a date" in each for each in problem.warnings())


def test_a_saturday_that_replaces_the_week_is_warned_of(shop):
    problem = shop(routings=WELD, shifts=WEEK.replace("*", "others") + "Weld,Sat,07:00,12:00\n")
    assert any('"Weld" works only on sat' in each for each in problem.warnings())


def test_only_so_many_are_away(shop):
    problem = shop(
        routings="Item,Step,Machine,Time per unit,Needs\nShaft,10,Lathe,5,Turner\n",
        machines="Machine,Capacity\nLathe,2\nPlater,unlimited\n",
        resources="Resource,Capacity\nTurner,2\n",
        unavailable="Resource,From,To,Quantity\nTurner,2027-03-01,2027-03-02,1\nLathe,2027-03-01,2027-03-01,1\n",
    )
    assert problem.resources[0].unavailable == (("2027-03-01", "2027-03-02", 1),)
    assert [(len(each.unavailable), each.unlimited) for each in problem.machines] == [(1, False), (0, False), (0, True)]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"routings": "Item,Step,Machine,Time per load\nShaft,10,Oven,5\n"}, "no load_size"),
        ({"routings": "Item,Step,Machine,Time per unit,Load size\nShaft,10,Oven,5,9\n"}, "under time_per_load"),
        ({"routings": "Item,Step,Machine,Time per unit,When closed\nShaft,10,M,5,stop\n"}, "pause, avoid or continue"),
        ({"routings": "Item,Step,Machine,Time per lot,Time per unit\nShaft,10,M,,\n"}, "time_per_unit is missing"),
        ({"routings": "Item,Step,Machine,Time per unit,Max lot\nShaft,10,M,5,0.000001\n"}, "more than 250,000"),
        ({"machines": "Machine,Efficiency\nWeld,0\n"}, "an efficiency such as"),
        ({"unavailable": "Machine,From,To,Quantity\nWeld,1,2,0.5\n"}, "whole number"),
        ({"pins": "Order,Step,Machine\nSO-1,10,Saw\n"}, 'row 2.*pinned to "Saw", but can run only on "Weld"'),
        ({"pins": "Order,Step,Machine\nSO-1,10,\n"}, "a pin needs a machine or a start"),
    ],
)
def test_what_cannot_be_is_refused(tmp_path, tables, cause):
    with pytest.raises(ddc.InputError, match=cause):
        shop_in(tmp_path, **{"routings": WELD} | tables)


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_problem_reads_back_whole(tmp_path, suffix):
    problem = ddc.Problem.parse(EVERY_FIELD)
    ddc.write(problem, tmp_path / f"works.{suffix}")
    assert files.read(tmp_path / f"works.{suffix}") == problem
    assert work_of(put(source_of(tables_of(problem)))) == work_of(tables_of(problem))


def test_a_change_keeps_every_field_and_adds_its_own(tmp_path):
    problem = ddc.Problem.parse(EVERY_FIELD)
    (tmp_path / "overtime.csv").write_text("Machine,Date,From,To\nMill,2027-03-06,07:00,12:00\n")
    (tmp_path / "new.csv").write_text("Operator,Skill\ncrew,Painting\n")
    in_minutes = {"time_unit": "minutes", "resources": [{"id": "Crew", "unavailable": [[600, 660, 1]]}]}
    changed, _ = files.with_change_files(problem, [tmp_path / "overtime.csv", tmp_path / "new.csv", in_minutes])
    assert (changed.operations, changed.machines[:2]) == (problem.operations, problem.machines[:2])
    assert changed.machines[2].overtime == ((8, 10), ("2027-03-06T07:00", "2027-03-06T12:00"))
    assert changed.resources[0].skills == ("Turning", "Weld; TIG", "Painting")
    assert changed.resources[0].unavailable == ((1, 2, 2), (3, 4), ("2027-03-01T17:00", "2027-03-01T18:00", 1))


@pytest.mark.parametrize(
    ("name", "field"), [("shifts", "overtime"), ("overtime", "overtime"), ("repair", "unavailable")]
)
def test_only_its_name_tells_a_dated_shift_from_a_down_time(shop, tmp_path, name, field):
    problem, file = shop(routings=WELD, shifts=WEEK), tmp_path / f"more-{name}.csv"
    file.write_text("Machine,Date,From,To\nWeld,2027-03-06,07:00,12:00\n")
    [weld] = files.with_change_files(problem, [file])[0].machines
    assert getattr(weld, field) == weld.overtime + weld.unavailable == (("2027-03-06T07:00", "2027-03-06T12:00"),)


def test_a_supplier_takes_all_loads_at_once(shop):
    [op] = shop("SO-1,Shaft,110", routings=OVEN, machines="Machine,Capacity\nOven,unlimited\n").operations
    assert op.duration == 240


def test_a_split_step_takes_its_parts_once_and_a_begun_lot_is_not_netted(shop):
    tables = {"routings": SPLIT.replace("Shaft,10,Saw,1,,\n", ""), "bom": "Parent,Component,Quantity\nShaft,Bar,0.1\n"}
    problem = shop("SO-1,Shaft,41", **tables, stock="Item,Quantity\nBar,4.1\n")
    assert [op.uses["Bar"] for op in problem.operations if op.uses] == [1.4, 1.4, 1.3]
    plan = ddc.solve(problem, iterations=200)
    again = ddc.solve(
        problem, iterations=200, replan_from=plan, now=10, changes=[{"stock": [{"item": "Shaft", "quantity": 5}]}]
    )
    assert again.makespan == plan.makespan


def test_nothing_waits_for_a_finished_row(read):
    [op] = read("id,machine,duration,after,status\ncut,M,1,,finished\nbend,N,2,cut,open\n").operations
    assert (op.id, op.after) == ("bend", ())


def test_problems_that_are_planned_together_keep_every_field():
    other = {"name": "other", "time_unit": "minutes", "operations": [{"id": "a", "machine": "Oven", "duration": 1}]}
    whole = ddc.combine([EVERY_FIELD, other])
    oven, plater, mill = whole.machines
    assert (oven.load_size, oven.when_closed, plater.unlimited, mill.overtime) == (2.5, "continue", True, ((480, 600),))
    assert (whole.resources[0].unavailable, len(whole.resources[0].skills)) == (((60, 120, 2), (180, 240)), 2)
    assert whole.operations[2].after == ("works/cut, 1", "works/plate")
    assert (whole.operations[0].size, whole.operations[2].alternatives[1].setup) == (0.5, 150)
