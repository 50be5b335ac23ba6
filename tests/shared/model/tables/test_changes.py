"""Rows that are laid over a shop."""

import json
import warnings

import pytest

import ddc
from ddc_shared.formats.changes import read_change, read_export
from ddc_shared.formats.source import Source
from ddc_shared.model.tables.changes import with_change, with_export
from ddc_shared.model.tables.expansion import expand, tables_of
from ddc_shared.model.tables.rows import Change, Tables

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TABLES = {
    "orders": "Order,Item,Quantity,Due,Status\nSO-1,Shaft,10,2027-03-02,\nSO-0,Shaft,1,,cancelled\n",
    "bom": "Parent,Component,Quantity\nGear unit,Shaft,2\n",
    "routings": "Item,Step,Work center,Time per unit (min)\nShaft,10,Saw,1\nShaft,20,Lathe,3\nGear unit,10,Bench,5\n",
    "machines": "machine,capacity\nLathe,2\n",
    "resources": "resource,capacity\nWelder,1\n",
    "shifts": "machine,days,from,to\n*,mon-fri,07:00,15:00\n",
    "settings": "setting,value\nstart,2027-03-01 07:00\ntime_unit,minutes\n",
}


@pytest.fixture
def shop(tmp_path):
    for name, text in TABLES.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return tmp_path / "orders.csv"


def changed(shop, *texts, name="change.csv"):
    """The problem, and what was said of the changes."""
    files = [shop.parent / str(number) / name for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.parent.mkdir(exist_ok=True)
        file.write_text(text)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return ddc.read(shop, changes=files), " ".join(str(each.message) for each in caught)


def facts(problem):
    ops, owners = {op.id: op for op in problem.operations}, {each.id: each for each in problem.owners}
    return {
        "orders": {op.labels["order"]: (op.labels["quantity"], op.due) for op in ops.values() if not op.successor},
        "turning": ops["SO-1/Shaft/20"].durations if "SO-1/Shaft/20" in ops else None,
        "steps": [op.labels["step"] for op in ops.values() if op.labels["order"] == "SO-1"],
        "down": {name: list(each.unavailable) for name, each in owners.items() if each.unavailable},
        "shifts": len(owners["Saw"].shifts),
        "welders": owners["Welder"].capacity,
        "rules": [each.duration for each in problem.changeovers],
    }


FIRST, DOWN = {"SO-1": (10, "2027-03-02")}, [("2027-03-02T08:00", "2027-03-02T12:00")]


@pytest.mark.parametrize(
    ("text", "fact", "value"),
    [
        ("Order,Item,Quantity,Due\nSO-2,gear UNIT,3,2027-03-05\n", "orders", FIRST | {"SO-2": (3, "2027-03-05")}),
        ("Item;Qty\nShaft;4\n", "orders", FIRST | {"change": (4, None)}),
        ("Order,Due\nso-1,2027-03-09\n", "orders", {"SO-1": (10, "2027-03-09")}),
        ("Order,Item,Quantity,Status\nSO-1,,,cancelled\nSO-0,Shaft,2,open\n", "orders", {"SO-0": (2, None)}),
        ("machine,capacity\nLathe,3\n", "turning", {f"Lathe #{n}": 30 for n in (1, 2, 3)}),
        ("operation,duration (h)\nSO-1/Shaft/20,1\n", "turning", {"Lathe #1": 60, "Lathe #2": 60}),
        ("id,machine\nSO-1/Shaft/20,Lathe #2\n", "turning", {"Lathe #2": 30}),
        ("Item,Step,Work center,Run time per unit (min)\nShaft,15,Bench,2\n", "steps", ["10", "15", "20"]),
        ("Machine,From,To\nlathe,2027-03-02 08:00,2027-03-02 12:00\n", "down", {"Lathe #1": DOWN, "Lathe #2": DOWN}),
        ("Resource,Date,From,To\nWelder,2027-03-02,08:00,12:00\n", "down", {"Welder": DOWN}),
        ("Machine,Days,From,To\nSaw,Sat,07:00,12:00\n", "shifts", 2),
        ("Resource,Capacity\nWelder,3\n", "welders", 3),
        ("machine,from,to,duration (h)\nSaw,*,*,0.5\n", "rules", [30]),
        ('{"machines": [{"id": "Saw", "unavailable": [[1500, 1740]]}]}', "down", {"Saw": DOWN}),
        ('{"machines": [{"id": "Saw", "shifts": [{"from": "06:00", "to": "22:00"}]}]}', "shifts", 1),
    ],
)
def test_a_change_is_known_by_its_headers_and_twice_changes_nothing_more(shop, text, fact, value):
    before, (once, said), (twice, said_again) = facts(ddc.read(shop)), changed(shop, text), changed(shop, text, text)
    assert facts(once)[fact] == value
    assert fact == "orders" or facts(once) == before | {fact: value}
    assert ("added" in said or "replaced" in said, "nothing in it is new" in said_again, twice) == (True, True, once)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "Order,Item,Quantity\nSO-2,Shaft,1\nSO-3,Shafd,1\n",
            r'change.csv: row 3: item "Shafd" has no routing.*"Shaft"',
        ),
        ("Order,Due\nSO-11,2027-03-09\n", r'row 2: there is no order "SO-11" \(did you mean "SO-1"'),
        ("Machine,From,To\nLath,2027-03-02,2027-03-03\n", r'row 2: there is no machine or resource "Lath".*"Lathe"'),
        ("Machine,From,To\nSaw,2027-03-03,2027-03-02\n", "row 2: .*ends before it begins"),
        ("Machine,From,To\nSaw,2027-03-04,2027-03-02\n", "row 2: .*ends before it begins"),
        ("id,duration\nSO-1/Shaft/25,4\n", 'row 2: there is no operation "SO-1/Shaft/25"'),
        ("Order,Item,Step,Status\nSO-1,Shaft,10,done\n", "there is no table of orders"),
        ("Colour,Shape\nred,round\n", "there is no table of orders"),
        ('{"orders": [{"item": "Shaft", "quantiy": 3}]}', 'unknown field "quantiy"'),
    ],
)
def test_a_bad_change_is_refused_with_its_row(shop, text, message):
    with pytest.raises(ddc.InputError, match=message):
        changed(shop, text)


def test_a_row_for_a_cancelled_order_says_that_it_stays_cancelled(shop):
    assert 'order "SO-0" of "Shaft" stays cancelled' in changed(shop, "Order,Item,Quantity\nSO-0,Shaft,5\n")[1]


def test_a_row_of_orders_dates_or_cancels_a_product_that_is_written_as_steps(tmp_path):
    (tmp_path / "p.csv").write_text("order,step,machine,time\nW1,10,Saw,4\nW1,20,Drill,3\nW2,10,Saw,2\n")
    problem, _ = changed(tmp_path / "p.csv", "Order,Due,Status\nW2,9,\nW1,,cancelled\n")
    assert ([(op.id, op.due) for op in problem.operations], problem.objective) == ([("W2/10", 9)], "tardiness")


def test_json_keeps_the_tables_and_an_edit_by_hand_goes_before_them(shop):
    file, rush = shop.with_name("shop.json"), "Order,Item,Quantity\nSO-2,Gear unit,1\n"
    ddc.write(ddc.read(shop), file)
    assert changed(file, rush)[0] == changed(shop, rush)[0]
    document = json.loads(file.read_text())
    document["operations"][0]["duration"] = 77
    file.write_text(json.dumps(document))
    problem = changed(file, rush)[0]
    assert (problem.operations[0].duration, len(problem.operations)) == (77, 5)
    assert {each.id for each in problem.machines if each.shifts} == {"Saw", "Lathe #1", "Lathe #2", "Bench"}


def test_files_that_are_planned_together_share_their_hours_and_routings(shop):
    paint = ddc.Problem(name="paint", time_unit="hours", operations=[{"id": "x", "machine": "Paint", "duration": 12}])
    plan = ddc.solve([ddc.read(shop), paint], "ddc", changes=[{"orders": [{"item": "Shaft", "quantity": 1}]}])
    assert (plan.makespan, len(plan.operations)) == (1440 + 240, 5)


def test_changes_outlast_a_fresh_export_unless_it_has_their_keys(shop):
    def source(name, text):
        return Source(shop.with_name(name), text.encode())

    tables, said = tables_of(ddc.read(shop)), []
    for text in (
        "Order,Item,Quantity\nSO-2,Shaft,2\nSO-3,Shaft,3\nSO-4,Shaft,4\nSO-1,Shaft,11\n",
        "Machine,From,To\nSaw,1500,1740\n",
    ):
        tables = with_change(tables, read_change(source("change.csv", text), tables), [])[0]
    for name, text in (
        ("orders.csv", "Order,Item,Quantity,Status\nSO-2,Shaft,20,open\nSO-3,Shaft,3,shipped\n"),
        ("settings.csv", "setting,value\nstart,2027-03-02 07:00\ntime_unit,hours\n"),
    ):
        tables = with_export(tables, read_export(source(name, text), tables), said)
    problem = expand(Tables.parse(tables.model_dump(mode="json", exclude_defaults=True)))
    assert (facts(problem)["orders"], facts(problem)["down"]) == (
        {"SO-2": (20, None), "SO-4": (4, None)},
        {"Saw": DOWN},
    )
    assert problem.operations[1].durations == {"Lathe #1": 1, "Lathe #2": 1}
    assert said == [
        'the export now has order "SO-2" of "Shaft", order "SO-3" of "Shaft", so that counts, and no longer change.csv'
    ]


def test_the_times_of_a_report_are_converted_with_its_change():
    problem = ddc.Problem(time_unit="minutes", operations=[{"id": "a", "machine": "M", "duration": 90}])
    report = {"id": "a", "started": 1, "finished": 2.5, "at": 3}
    _, kept = with_change(tables_of(problem), Change.parse({"time_unit": "hours", "progress": [report]}), [])
    assert [(each.started, each.finished, each.at) for each in kept.progress] == [(60, 150, 180)]


def test_a_pin_names_its_operation_as_a_report_does():
    step = {"id": "a", "machine": "M", "duration": 5, "labels": {"order": "SO-1", "step": "10"}}
    pin = {"order": "SO-1", "item": "Shaft", "step": "10", "start": 7}
    tables, _ = with_change(tables_of(ddc.Problem(operations=[step])), Change.parse({"pins": [pin]}), [])
    assert expand(tables).operations[0].fixed_start == 7


@pytest.mark.parametrize("machine", ["Saw", "Lathe"], ids=["only in the routings", "listed"])
def test_a_raised_capacity_adds_no_machine(shop, machine):
    said = changed(shop, f"machine,capacity\n{machine},3\n")[1]
    assert f'replaced machine "{machine}" (capacity)' in said and "added" not in said


def test_only_its_name_tells_overtime_from_a_down_time(shop):
    hours = "Machine,Date,From,To\nSaw,2027-03-06,07:00,12:00\n"
    assert "If these hours are overtime" in changed(shop, hours, name="saturday.csv")[1]
    assert changed(shop, hours, name="saturday-overtime.csv")[1].count("added the overtime") == 1
    assert "overtime" not in changed(shop, hours, name="downtime.csv")[1].rpartition("downtime.csv")[2]
