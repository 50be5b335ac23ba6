"""A kept shop's export is read back as the same shop."""

import io
import random
from pathlib import PurePath

import openpyxl
import pytest
from hypothesis import given, settings

import ddc
from ddc_shared.formats import readers
from ddc_shared.formats.changes import read_export
from ddc_shared.formats.sheets.export.shop_out import as_workbook
from ddc_shared.formats.source import Hints, Source
from ddc_shared.model.replanning.request import ReplanRequest, replanned
from ddc_shared.model.tables.changes import with_change, with_export
from ddc_shared.model.tables.expansion import expand, tables_of, why_idle
from ddc_shared.model.tables.rows import Change, Tables
from tests.harness import EXAMPLES
from tests.problems import shop_problems

ITEMS = ["Winch", "=Drum", "007", "Gear; left", "轴"]
MACHINES = ["Saw", "Press", "Mill: 2", "all", "#9"]
NOW = "2026-04-10T12:00"


def source_of(tables):
    return Source(PurePath("shop.xlsx"), as_workbook(tables), Hints())


def put(source, shop=None):
    shop = shop or Tables()
    return with_export(shop, read_export(source, shop), [])


def work_of(tables):
    return expand(tables).with_tables(None).model_dump(mode="json")


def some(dice, **cells):
    return {name: value for name, value in cells.items() if dice.random() < 0.4}


def moment(dice, day):
    return dice.choice([f"2026-04-{day:02}", f"2026-04-{day:02}T00:00", f"2026-04-{day:02}T09:30", day * 1440, 46100])


def order(dice, name):
    extras = some(dice, made=1, factor=1 / 0.9, weight=2.5, customer="Müller & Co", release=moment(dice, 2))
    cells = {"order": name, "item": dice.choice(ITEMS[:2]), "quantity": dice.randint(2, 9)}
    return cells | extras | some(dice, due=moment(dice, 20))


def random_shop(dice):
    routings = [
        {
            "item": item,
            "step": step,
            "options": [
                {"machine": name, "time_per_unit": dice.choice([1, 2.5, 1 / 3])}
                | some(dice, setup=dice.randint(1, 9), pieces_per_cycle=4)
                for name in dice.sample(MACHINES, dice.randint(1, 3))
            ],
        }
        | some(dice, description="Turn, then deburr", type="steel", lag=5, factor=2.25, needs={"Welder": 1})
        | some(dice, transfer_quantity=2)
        for item in ITEMS
        for step in dice.choice([["10"], ["10", "20", "30"], ["weld", "cut"]])
    ]
    hours = [
        {"machine": "*", "days": ["mon", "tue", "wed"], "from": "06:00", "to": "22:00"}
        | some(dice, but_for=["Mill: 2", "Press #2"]),
        {"machine": "Saw", "from": "22:00", "to": "05:00"},
        {"machine": "*", "from": "12:00", "to": dice.choice(["12:30", "16:00"]), "is_break": True},
    ]
    tables = Tables.parse(
        {
            "name": "Works",
            "start": "2026-04-01T06:00",
            "time_unit": "minutes",
            **some(dice, timezone="Europe/Berlin", objective="makespan"),
            "orders": [
                *(order(dice, f"SO-{number}") for number in range(3)),
                {"order": "SO-twins", "item": "Winch", "status": "finished"},
                {"order": "SO-twins", "item": "Winch", "quantity": 3, "twin": dice.choice([2, 3])},
                {"item": "007", "quantity": 3, "due": "2026-04-22"},
            ],
            "bom": [
                {"parent": ITEMS[at // 2], "component": item, "quantity": 1.5} for at, item in enumerate(ITEMS[1:])
            ],
            "routings": routings,
            "changeovers": [{"to": "steel", "duration": 7}, {"machine": "Press", "from": "steel", "duration": 3}],
            "machines": [{"id": name} | ({"capacity": 2} if name == "Press" else {}) for name in MACHINES],
            "resources": [{"id": "Welder"} | some(dice, capacity=2)],
            "shifts": [row for row in hours if dice.random() < 0.7],
            "unavailable": [{"machine": "*", "from": "2026-04-06", "to": "2026-04-06"} | some(dice, but_for=["Saw"])],
            "doubts": some(dice, Hook="two versions of its routing"),
        }
    )
    ids = [op.id for op in expand(tables).operations if op.labels["order"] == "SO-0"]
    changes = [
        {"orders": [order(dice, "RUSH")]},
        {"orders": [{"order": "SO-1", "status": "cancelled"}]},
        {"orders": [{"order": "SO-2", "quantity": 0}]},
        {"operations": [{"id": dice.choice(ids), "duration": 11}]},
        {"operations": [{"id": dice.choice(ids), "machine": "Press"}]},
        {"operations": [{"id": "repair", "machine": "Saw", "duration": 30, "labels": {"order": "R-1"}}]},
        {"machines": [{"id": dice.choice(["Saw", "Press"]), "shifts": [{"from": "08:00", "to": "18:00"}]}]},
        {"unavailable": [{"machine": "Welder", "from": "2026-04-11T08:00", "to": "2026-04-12T00:00"}]},
        {"bom": [{"parent": "Winch", "component": "007", "quantity": 0}]},
        {"time_unit": "hours", "changeovers": [{"to": "steel", "duration": 0.5}]},
    ]
    for change in changes:
        if dice.random() < 0.5:
            tables = with_change(tables, Change.parse(change), [])[0]
    return tables


def random_reports(dice, problem):
    """Of first steps, each on a day of its own."""
    fed = {op.successor for op in problem.operations}
    firsts = [op for op in problem.operations if op.id not in fed and "quantity" in op.labels]
    for day, op in enumerate(dice.sample(firsts, 3), 6):
        begun, at = {"id": op.id, "started": f"2026-04-0{day}T07:00"}, f"2026-04-0{day}T12:00"
        yield begun | {"at": at, "remaining": 900, "origin": "the first lists"}
        yield begun | {"at": at, "good": 1} | some(dice, scrapped=1, machine=next(iter(op.durations)))
        yield from [{"id": op.id, "started": "no", "at": at}] * (dice.random() < 0.3)
        yield {"id": op.id, "started": "07:15", "finished": dice.choice(["11:00", at]), "at": at}


@pytest.mark.parametrize("seed", range(25))
def test_a_shop_comes_back_with_its_changes_and_its_reports(seed):
    dice = random.Random(seed)
    tables = random_shop(dice)
    undated = [op.id for op in expand(tables).operations if op.successor is None and op.due is None]
    tables = tables.replacing(promises=dict.fromkeys(undated[: seed % 2], "2026-04-25T10:00"))
    reports = Change.parse({"progress": list(random_reports(dice, expand(tables)))}).progress
    plan = ddc.solve(expand(tables), "ddc")
    source = source_of(tables.replacing(progress=reports))
    back = put(source)
    assert [note for note in source.notes if "ignored" in note] == []
    assert (work_of(back), back.doubts) == (work_of(tables), tables.doubts)
    assert work_of(tables_of(readers.read_problem(source))) == work_of(tables)
    known = replanned(expand(tables), plan, ReplanRequest(now=NOW), known=reports).replanning
    again = replanned(expand(back), plan, ReplanRequest(now=NOW)).replanning
    assert (again.past, again.rests, again.scrapped) == (known.past, known.rests, known.scrapped)
    assert [(each.id, each.at, each.origin) for each in back.progress] == [
        (each.id, each.at, each.origin) for each in reports
    ]


@settings(max_examples=25)
@given(shop_problems(most=6))
def test_a_shop_of_plain_operations_comes_back(problem):
    assert work_of(put(source_of(tables_of(problem)))) == work_of(tables_of(problem))


@pytest.mark.parametrize("file", ["winches.xlsx", "gearboxes.xlsx", "furniture-shop.json"])
def test_an_export_replaces_all_of_another_shop(file):
    tables = tables_of(ddc.read(EXAMPLES / file))
    other = random_shop(random.Random(1)).replacing(changes=(), start=None, timezone=None, objective=None)
    assert work_of(put(source_of(tables), other)) == work_of(tables)


@pytest.mark.parametrize("file", ["winches.xlsx", "gearboxes.xlsx"])
def test_a_workbook_makes_the_same_shop_as_it_makes_a_problem(file, tmp_path):
    book, data = openpyxl.load_workbook(EXAMPLES / file), io.BytesIO()
    if "Orders" in book:
        stock = book.create_sheet("Stock")
        for row in (["Item", "On hand", "Safety stock"], ["Drum", 3, 0], ["Tube", 40, 10]):
            stock.append(row)
    book.save(data)
    shop = put(Source(PurePath(file), data.getvalue(), Hints()))
    book.save(tmp_path / file)
    assert work_of(shop)["operations"] == work_of(tables_of(ddc.read(tmp_path / file)))["operations"]


def test_rows_that_date_or_cancel_written_out_products_are_laid_in():
    operations = [{"id": name, "machine": "M", "duration": 5} for name in "AB"]
    change = Change.parse({"orders": [{"order": "A", "due": 7}, {"order": "B", "status": "cancelled"}]})
    tables = with_change(tables_of(ddc.Problem(name="two", operations=operations)), change, [])[0]
    assert work_of(put(source_of(tables))) == work_of(tables)


def test_an_altered_operation_lapses_with_its_order_also_after_an_export():
    tables = tables_of(ddc.read(EXAMPLES / "winches.xlsx"))
    op = expand(tables).operations[0]
    altered = Change.parse({"operations": [{"id": op.id, "machine": next(iter(op.durations)), "duration": 1}]})
    back = put(source_of(with_change(tables, altered, [])[0]))
    cancelled = Change.parse({"orders": [{"order": op.labels["order"], "status": "cancelled"}]})
    assert op.id not in [each.id for each in expand(with_change(back, cancelled, [])[0]).operations]


def test_a_shop_with_no_open_order_comes_back_idle():
    tables = tables_of(ddc.read(EXAMPLES / "winches.xlsx"))
    back = put(source_of(tables.replacing(orders=[row | {"status": "finished"} for row in tables.orders])))
    assert [row["order"] for row in back.orders] == [row["order"] for row in tables.orders]
    assert "nothing to make" in why_idle(expand(back))
