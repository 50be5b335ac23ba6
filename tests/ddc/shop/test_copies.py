"""Exporting, copying and deleting a kept shop."""

from uuid import uuid4

import openpyxl
import pytest
from typer.testing import CliRunner

import ddc
from ddc.cli import app
from tests.ddc.shop.drums import copy_of, late_orders, taken


def test_an_export_keeps_the_reports_of_a_lot_that_stock_could_replace(stack, kept):
    kept.add("begun.csv")
    kept.add({"stock": [{"item": "Drum", "quantity": 3}]})
    kept.export("export.xlsx")
    copy = stack.client.shop(uuid4().hex)
    copy.put("export.xlsx")
    taken(stack, copy)
    assert [(each.id, each.start) for each in copy.schedule().operations] == [
        ("SO-1/Drum/10", 0),
        ("SO-1/Drum/20", 120),
    ]


def test_an_order_from_stock_is_ready_when_it_is_logged_also_in_a_copy(stack, kept):
    kept.add({"stock": [{"item": "Drum", "quantity": 9}]}, now=0)
    taken(stack, kept, "2026-03-02 06:00")
    for name, due in (("in time", "2026-03-04"), ("too late", "2026-03-02")):
        kept.add({"orders": [{"order": name, "item": "Drum", "quantity": 1, "due": due}]}, now="2026-03-03 09:00")
    kept.add({"orders": [{"order": "SO-1", "quantity": 3}]}, now="2026-03-05 09:00")
    expected = [("SO-1", "2026-03-05T09:00"), ("too late", "2026-03-03T09:00")]
    for shop in (copy_of(stack, kept), kept):
        taken(stack, shop, "2026-03-25 06:00")
        assert late_orders(shop) == expected
    taken(stack, copy := copy_of(stack, kept), "2026-03-26 06:00")
    assert late_orders(copy) == expected


def test_a_copy_does_not_plan_from_before_the_plan_that_it_continues(stack, kept):
    taken(stack, kept, "2026-03-02 06:05")
    with pytest.raises(ddc.DdcError, match="is before that of the current plan"):
        copy_of(stack, kept).plan(now="2026-03-02 06:00")


def test_a_copy_has_the_deliveries_and_can_reopen_one(stack, kept):
    kept.add("begun.csv", "done.csv")
    taken(stack, kept)
    copy = copy_of(stack, kept)
    assert (list(copy.deliveries()), copy.state().delivered) == (list(kept.deliveries()), 1)
    assert "finished and delivered" in " ".join(copy.put("erp/orders.csv").said)
    assert "passed over" in " ".join(copy.add("done.csv").said)
    for shop in (kept, copy):
        shop.add({"progress": [{"id": "SO-1/Drum/20", "started": "no"}]})
        assert (taken(stack, shop), list(shop.deliveries())) == ([("stock", 1), ("PO-1", 1)], [])


def test_a_shop_that_has_delivered_all_can_be_copied_with_its_promised_dates(stack, kept):
    kept.add({"orders": [{"order": name, "status": "cancelled"} for name in ("SO-1", "SO-2")]})
    asked = {"orders": [{"order": "NEW", "item": "Drum", "quantity": 1}]}
    kept.accept(kept.promise(asked, now=0, iterations=20).harmless.job_id)
    copy = copy_of(stack, kept)
    copy.add({"progress": [{"id": "NEW/Drum/20", "finished": "2026-03-02T07:00"}]})
    taken(stack, copy)
    assert [(each.order, each.promised) for each in copy_of(stack, copy).deliveries()] == [("NEW", "2026-03-02T06:30")]


def test_its_own_export_does_not_take_the_parts_of_a_delivered_order_again(stack, kept):
    kept.add("begun.csv", "done.csv")
    taken(stack, kept)
    kept.export("export.xlsx")
    for _ in range(2):
        kept.put("export.xlsx")
        assert (taken(stack, kept), kept.state().delivered) == ([("stock", 1), ("PO-1", 1)], 1)
    assert {each.labels["order"] for each in ddc.read("export.xlsx").operations} == {"SO-2"}


def test_an_export_whose_hidden_sheet_is_altered_is_refused(stack, kept):
    kept.export("export.xlsx")
    book = openpyxl.load_workbook("export.xlsx")
    book["As kept"]["A2"].value = book["As kept"]["A2"].value[:-8]
    book.save("export.xlsx")
    with pytest.raises(ddc.InputError, match='the hidden sheet "As kept" has been altered'):
        stack.client.shop(uuid4().hex).put("export.xlsx")


def test_the_command_asks_before_it_deletes_a_shop(stack, kept):
    for answer, is_kept in (("n", True), ("y", False)):
        CliRunner().invoke(app, ["shop", "delete", kept.name, "--url", stack.url], input=answer)
        assert (kept.name in [each.name for each in stack.client.shops()]) == is_kept
