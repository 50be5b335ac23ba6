"""Stock, purchase orders and lead times as tables. A gear unit takes two shafts, which are made, and a motor."""

import json

import pytest
from typer.testing import CliRunner

import ddc
from ddc.cli import app
from ddc.cli.inbox import Together
from ddc.cli.reader import Reader
from ddc_shared.formats.files import read_schedule
from ddc_shared.formats.json_text import problem_document
from ddc_shared.formats.sheets.export.shop_out import as_workbook
from ddc_shared.formats.source import Hints
from ddc_shared.model.combine import combine
from ddc_shared.model.tables.changes import as_export
from ddc_shared.model.tables.expansion import tables_of
from ddc_shared.model.views.order_book import planned_orders
from tests.harness import EXAMPLES
from tests.shared.model.tables.test_changes import changed

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TABLES = {
    "orders": "Order,Item,Quantity,Due\nSO-1,Gear unit,10,2027-03-09\nSO-2,Gear unit,4,2027-03-02\n",
    "bom": "Parent,Component,Quantity,Step\nGear unit,Shaft,2,\nGear unit,Motor,1,20\nShaft,Steel,0.5,\n",
    "routings": "Item,Step,Machine,Time per unit (min)\nShaft,10,Lathe,3\nGear unit,10,Press,1\nGear unit,20,Bench,5\n",
    "settings": "setting,value\nstart,2027-03-01 07:00\ntime_unit,minutes\n",
}
ORDERED = "PO,Item,Quantity,Delivery date\nPO-1,Motor,14,2027-03-03\n"


@pytest.fixture
def files(tmp_path):
    def write(folder="shop", **tables):
        (tmp_path / folder).mkdir(exist_ok=True)
        for name, text in (TABLES | tables).items():
            (tmp_path / folder / f"{name}.csv").write_text(text)
        return tmp_path / folder / "orders.csv"

    return write


def lots(problem, item="Shaft"):
    return {op.labels["order"]: op.labels["quantity"] for op in problem.operations if op.labels["item"] == item}


def supplies(problem):
    return [(each.id, each.item, each.quantity, each.at) for each in problem.supplies]


def said(problem):
    return "\n".join(problem.warnings())


def test_stock_goes_top_down_to_the_order_that_is_due_first(files):
    problem = ddc.read(files(stock="Item,On hand,Safety stock\nGear unit,5,\nSHAFT,8,2\n"))
    assert (lots(problem, "Gear unit"), lots(problem)) == ({"SO-1": 9}, {"SO-1": 12})
    assert 'stock saves 3 operations and 1 h 18 min of work; served wholly from stock: "SO-2"' in said(problem)
    served, made = planned_orders(ddc.solve(problem, "ddc"))
    assert (served.order, served.quantity, served.products, served.tardiness, made.order) == ("SO-2", 4, [], 0, "SO-1")
    why = ddc.why(problem, ddc.solve(problem, "ddc"), "SO-2")
    assert (why.from_stock, why.end, why.dates["due"]) == (True, 0, "2027-03-02")


def test_the_example_plans_as_the_guide_says():
    plan = ddc.solve(ddc.read(EXAMPLES / "conveyors.xlsx"), iterations=200)
    assert [each.order for each in planned_orders(plan) if each.tardiness] == ["SO-2"]
    assert [(each.item, each.supply, each.quantity) for each in plan.shortages] == [
        ("Motor", "PO-502", 3),
        ("Belt", None, 2),
    ]


def test_a_bought_part_is_used_at_its_step_if_a_table_names_it(files):
    problem = ddc.read(files(receipts=ORDERED))
    assert {op.id: op.uses for op in problem.operations if op.uses} == {
        "SO-1/Gear unit/20": {"Motor": 10},
        "SO-2/Gear unit/20": {"Motor": 4},
    }


def test_shares_never_add_up_to_more_than_the_whole(files):
    orders = "Order,Item,Quantity\n" + "".join(f"SO-{n},Shaft,1\n" for n in range(3))
    bom = "Parent,Component,Quantity,Base quantity\nShaft,Steel,2,3\n"
    assert ddc.solve(ddc.read(files(orders=orders, bom=bom, stock="Item,Qty\nSteel,2\n")), "ddc").makespan == 9


@pytest.mark.parametrize(
    "stock",
    [
        "Item,Item Name,Warehouse,Stock UOM,Balance Qty,Balance Value\n"
        "Motor,M,Stores - A,Nos,9,1\nMotor,M,WIP - A,Nos,3,1\n",
        "Location,Product,Quantity,Unit of Measure\n"
        "WH/Stock,[M1] Motor,1,Dozens\nPartners/Vendors,[M1] Motor,-12,Units\n",
        "Item,Bin,On hand\nMotor,A,14\nmotor,B,-2\n",
    ],
    ids=["ERPNext", "Odoo", "bins"],
)
def test_stock_is_read_as_it_is_exported(files, stock):
    assert supplies(ddc.read(files(stock=stock))) == [("stock", "Motor", 12, 0)]


@pytest.mark.parametrize(
    "receipts",
    [
        "ID,Date,Status,Item Code (Items),Quantity (Items),Received Qty (Items),Required By (Items)\n"
        "P1,2027-02-01,To Receive and Bill,Motor,9,3,2027-03-03\n,,,Motor,8,0,2027-03-05\n"
        "P2,2027-02-01,Closed,Motor,5,1,2027-03-02\n,,,Motor,5,0,2027-03-02\nP3,2027-02-01,Draft,Motor,5,0,2027-03-02\n",
        "name,state,order_line/product_id,order_line/product_qty,order_line/qty_received,order_line/date_planned\n"
        "P1,purchase,[M1] Motor,9,3,2027-03-03\n,,[M1] Motor,8,0,2027-03-05\nP2,cancel,[M1] Motor,5,0,2027-03-02\n",
        "Order Reference,Product,Quantity,Received Qty,Expected Arrival,Status\n"
        "P1,Motor,9,3,2027-03-03,Purchase Order\nP1,Motor,8,0,2027-03-05,Purchase Order\nP2,Motor,5,0,,RFQ\n",
    ],
    ids=["ERPNext", "Odoo's fields", "Odoo's lines"],
)
def test_purchase_orders_are_read_as_they_are_exported(files, receipts):
    problem = ddc.read(files(receipts=receipts))
    assert supplies(problem) == [("P1", "Motor", 6, "2027-03-03"), ("P1 #2", "Motor", 8, "2027-03-05")]
    assert "left out" in said(problem)


def test_units_are_converted_or_refused_with_their_row(files):
    bom = "Parent,Component,Quantity,Unit\nGear unit,Steel,500,g\n"
    problem = ddc.read(files(bom=bom, stock="Item,On hand (kg)\nSteel,7\n"))
    assert [op.uses for op in problem.operations if op.uses] == [{"Steel": 5}, {"Steel": 2}]
    with pytest.raises(ddc.InputError, match=r'row 2.*"Steel" is in "g" here, but in "bar" elsewhere'):
        ddc.read(files(stock="Item,On hand,Unit\nSteel,7,bar\n", bom=bom))


def test_negative_stock_and_a_near_name_are_said_with_their_rows(files):
    notes = ddc.read(files(stock="Item,On hand\nShaft,-3\nMotr,5\nSteel,NaN\n")).notes
    assert any("row 4" in each and 'no quantity in 1 row of "Steel"' in each for each in notes)
    assert any("row 2" in each and '"Shaft" is negative' in each for each in notes)
    assert any("row 3" in each and '"Motr" (did you mean "Motor"?)' in each for each in notes)


@pytest.mark.parametrize(
    ("table", "text", "column"),
    [
        ("stock", "Item,On hand,Safety stock\nMotor,99,N/A", "Safety stock"),
        ("stock", "Item,On hand,Date\nMotor,99,N/A", "Date"),
        ("receipts", "PO,Item,Qty,Received,Date\nP1,Motor,99,N/A,2027-03-03", "Received"),
        ("items", "Item,Lead time\nMotor,N/A", "Lead time"),
        *(
            (table, f"{header},{column}\n{row},N/A", column)
            for table, header, row, columns in (
                ("orders", "Item,Quantity", "Shaft,1", ("Made", "Weight", "Due")),
                ("routings", "Item,Machine,Time per unit", "Shaft,Saw,1", ("Setup", "Needs", "Max lot", "Scrap %")),
                ("machines", "Machine", "Lathe", ("Capacity", "Efficiency")),
            )
            for column in columns
        ),
    ],
)
def test_a_figure_that_is_not_known_is_named(files, table, text, column):
    [note] = (each for each in ddc.read(files(**{table: text})).notes if "N/A" in each)
    assert "row 2" in note and note.endswith(f'("{column}"): read "N/A" as an empty cell in 1 row')


def test_no_stock_without_a_quantity_goes_uncounted(files):
    notes = ddc.read(files(stock="Item,On hand\n" + "".join(f"Part {each},\n" for each in range(25)))).notes
    assert any("row 22" in each and "no quantity in 5 more rows" in each for each in notes)


@pytest.mark.parametrize("column", ["Lead time\nMotor,2", "lead_time\nMotor,2880", "lead_time_days\nMotor,2"])
def test_a_bare_lead_time_is_in_days_but_under_our_own_header(files, column):
    assert ddc.read(files(items=f"Item,{column}\n")).items[0].lead_time == 2880


@pytest.mark.parametrize("setting", ["Lead time,2", "lead_time,2880", "lead_time,48 h"])
def test_so_is_a_bare_lead_time_in_the_settings(files, setting):
    assert ddc.read(files(settings=TABLES["settings"] + setting)).lead_time == 2880


def test_an_order_for_a_spare_part_takes_stock_only_if_it_is_served(files):
    orders = TABLES["orders"] + "SO-3,Motor,50,2027-03-02\nSO-4,Motor,5,2027-03-04\n"
    assert supplies(ddc.read(files(orders=orders, stock="Item,On hand\nMotor,30\n"))) == [("stock", "Motor", 25, 0)]


def test_receipts_refill_the_safety_stock_and_the_setting_covers_the_rest(files):
    settings, stock = TABLES["settings"] + "Lead time (days),5\n", "Item,On hand,Safety stock\nMotor,1,3\n"
    problem = ddc.read(files(settings=settings, stock=stock, receipts=ORDERED))
    assert ([each.quantity for each in problem.supplies], problem.lead_time) == ([0, 12], 7200)


@pytest.mark.parametrize("row", ["PO,Delivery date\nPO-1,2027-03-08", "Reference,Item,Due date\nPO-1,motor,2027-03-08"])
def test_a_late_delivery_is_one_changed_row(files, row):
    problem, text = changed(files(receipts=ORDERED), row)
    assert supplies(problem) == [("PO-1", "Motor", 14, "2027-03-08")]
    assert 'replaced receipt "PO-1" of "Motor" (date)' in text


def test_a_part_of_a_problem_changes_its_supplies(files):
    part = {"supplies": [{"id": "PO-1", "item": "Motor", "at": "2027-03-08"}], "lead_time": 2, "time_unit": "hours"}
    problem, _ = changed(files(receipts=ORDERED), json.dumps(part), name="late.json")
    assert (supplies(problem), problem.lead_time) == ([("PO-1", "Motor", 14, "2027-03-08")], 120)


def replan(problem, plan, *reports):
    plan = ddc.solve(problem, "ddc", replan_from=plan, now="2027-03-01 12:00", progress=list(reports) or None)
    assert ddc.check(problem, plan) == []
    return plan


def test_a_lot_that_has_begun_is_not_netted_away(files):
    plan = ddc.solve(ddc.read(files()), "ddc")
    fresh = ddc.read(files(stock="Item,On hand\nGear unit,4\nShaft,99\n"))
    again = replan(fresh, plan, {"id": "SO-2/Gear unit/Shaft/10", "started": "2027-03-01 11:55"})
    assert (lots(again.source), lots(again.source, "Gear unit")) == ({"SO-2": 8}, {"SO-1": 6, "SO-2": 4})


@pytest.mark.parametrize(("date", "made"), [("2027-03-01 11:00", 14), ("2027-03-01 07:00", 20)])
def test_work_that_began_before_a_count_has_had_its_parts(files, date, made):
    plan = ddc.solve(ddc.read(files(stock="Item,On hand\nShaft,8\n")), "ddc")
    fresh = ddc.read(files(stock=f"Item,On hand,Date\nShaft,6,{date}\n"))
    report = {"id": "SO-2/Gear unit/10", "started": "2027-03-01 08:00", "finished": "2027-03-01 08:04"}
    again = replan(fresh, plan, report)
    assert lots(again.source) == lots(replan(fresh, again).source) == {"SO-1": made}


@pytest.mark.parametrize(("shafts", "made"), [(0, 8), (3, 5)])
def test_a_plans_workbook_remembers_what_each_lot_took(files, tmp_path, shafts, made):
    plan = ddc.solve(ddc.read(files(stock=f"Item,On hand\nShaft,{shafts}\n")), "ddc")
    fresh = ddc.read(files(stock="Item,On hand\nShaft,6\n"))
    book = read_schedule(ddc.write(plan, tmp_path / "plan.xlsx")[0], problem=fresh)
    report = {"id": "SO-2/Gear unit/Shaft/10", "started": "2027-03-01 11:55"}
    assert book.from_stock == plan.from_stock
    assert [lots(replan(fresh, each, report).source)["SO-2"] for each in (plan, book)] == [made, made]


def test_an_enquiry_takes_no_stock_from_the_orders(files, tmp_path):
    problem = ddc.read(files(stock="Item,On hand\nGear unit,4\n"))
    (tmp_path / "new.csv").write_text("Order,Item,Quantity,Due\nSO-3,Gear unit,1,2027-03-01\n")
    promise = ddc.promise(problem, tmp_path / "new.csv", replan_from=ddc.solve(problem, "ddc"), now=0, iterations=20)
    assert promise.first.end == 12


def test_an_enquiry_that_stock_serves_is_promised_for_now(files, tmp_path):
    shop, plan, new = files(stock="Item,On hand\nGear unit,4\nShaft,25\n"), tmp_path / "plan.json", tmp_path / "new.csv"
    new.write_text("Order,Item,Quantity\nSO-3,Shaft,5\n")
    ddc.write(earlier := ddc.solve(problem := ddc.read(shop), "ddc"), plan)
    promise = ddc.promise(problem, new, replan_from=earlier, now=7, iterations=20)
    assert [(each.end, each.delayed) for each in (promise.harmless, promise.first)] == [(7, {}), (7, {})]
    assert ddc.solve(problem, "ddc", replan_from=promise.harmless.schedule, now=8).makespan == earlier.makespan
    words = ["promise", shop, new, "--from", plan, "--now", 7, "--iterations", 20]
    assert "From stock, now: Mon 2027-03-01 07:07" in CliRunner().invoke(app, list(map(str, words))).output


def test_an_enquiry_is_made_if_begun_work_has_had_its_stock(files, tmp_path):
    plan = ddc.solve(ddc.read(files(stock="Item,On hand\nShaft,8\n")), "ddc")
    orders, routings = TABLES["orders"] + "SO-4,Pin,1,\n", TABLES["routings"] + "Pin,10,Saw,99\n"
    fresh = ddc.read(files(stock="Item,On hand\nShaft,8\nGear unit,14\n", orders=orders, routings=routings))
    asked = {"orders": [{"order": "SO-3", "item": "Shaft", "quantity": 5}]}
    report = {"id": "SO-2/Gear unit/10", "started": "2027-03-01 07:00"}
    promise = ddc.promise(fresh, asked, replan_from=plan, now=2, progress=[report], iterations=20)
    assert promise.first.end == 17


def own_tables(name, differ):
    routings = TABLES["routings"] + f"Part of {name},10,Lathe,1\n" * differ
    return {"routings": routings, "settings": f"{TABLES['settings']}name,{name}"}


@pytest.mark.parametrize("differ", [False, True])
def test_the_same_stock_beside_two_files_counts_once(files, differ):
    stock, header = "Item,On hand\nShaft,10\nMotor,3\n", "Order,Item,Quantity,Due\n"
    problems = [
        ddc.read(files(name, orders=header + row, stock=stock, receipts=ORDERED, **own_tables(name, differ)))
        for name, row in (("a", "SO-1,Gear unit,10,2027-03-09"), ("b", "SO-2,Gear unit,4,2027-03-02"))
    ]
    whole = combine(problems)
    assert (lots(whole), [each.quantity for each in whole.supplies]) == ({"SO-1": 18}, [3, 14])
    assert "stock saves 1 operation and 30 min" in said(whole)
    assert [op.id for op in whole.operations if not op.successor] == ["a/SO-1/Gear unit/20", "b/SO-2/Gear unit/20"]
    assert not any("part" in row for row in as_export(whole).orders)


@pytest.mark.parametrize(
    ("due", "made"), [("2027-03-02", {"SO-1": 9}), ("2027-03-20", {"SO-1": 5, "SO-2": 4})], ids=["first", "second"]
)
@pytest.mark.parametrize("differ", [False, True])
def test_a_file_that_stock_serves_is_planned_with_the_others(files, due, made, differ):
    stock, header = "Item,On hand\nGear unit,5\n", "Order,Item,Quantity,Due\n"
    paths = [
        files(name, orders=header + row, stock=stock, **own_tables(name, differ))
        for name, row in (("a", "SO-1,Gear unit,10,2027-03-09"), ("b", f"SO-2,Gear unit,4,{due}"))
    ]
    together = Together(paths, Reader(Hints(), None), skip_bad=False)
    sent = [ddc.Problem.parse(problem_document(each)) for each in together._problems]
    assert lots(together.whole, "Gear unit") == lots(combine(sent), "Gear unit") == made
    assert {each.order for each in planned_orders(ddc.solve(together.whole, "ddc"))} == {"SO-1", "SO-2"}
    with pytest.raises(ddc.InputError, match="nothing to make: stock saves 3 operations"):
        ddc.solve(Together(paths[1:], Reader(Hints(), None), skip_bad=False).whole)


@pytest.mark.parametrize(("units", "made"), [(4, {"SO-1": 6, "SO-2": 4}), (14, {"SO-2": 4})])
@pytest.mark.parametrize("is_split", [False, True])
def test_a_folder_is_netted_once_its_begun_lots_are_known(files, tmp_path, units, made, is_split):
    def run(*words):
        result = CliRunner().invoke(app, list(map(str, words)))
        assert result.exit_code == 0, result.output

    folder, first, second = files().parent, tmp_path / "first.json", tmp_path / "second.json"
    if is_split:
        (folder / "orders.csv").unlink()
        header, *rows = TABLES["orders"].splitlines()
        for name, row in zip("ab", rows, strict=True):
            (folder / f"{name}-orders.csv").write_text(f"{header}\n{row}\n")
    run("solve", folder, "-a", "ddc", "-o", first)
    (folder / "stock.csv").write_text(f"Item,On hand\nGear unit,{units}\n")
    (tmp_path / "begun.csv").write_text("order,item,step,started\nSO-2,Shaft,10,2027-03-01 07:00\n")
    told = ("--from", first, "--now", "2027-03-01 07:05", "--progress", tmp_path / "begun.csv")
    run("solve", folder, "-a", "ddc", *told, "-o", second)
    run("check", folder, second)
    lengths = {op.id: op.end - op.start for op in read_schedule(second).operations if op.machine == "Bench"}
    assert {name.split("/")[1]: length / 5 for name, length in lengths.items()} == made
    assert set(lengths) <= {op.id for op in read_schedule(first).operations}


def test_a_further_lot_makes_what_a_count_lacks_of_a_begun_lots_share(files):
    orders = "Order,Item,Quantity,Due\nSO-1,Gear unit,10,2027-03-01 08:20\n"
    plan = ddc.solve(ddc.read(files(orders=orders, stock="Item,On hand\nGear unit,6\n")), "ddc")
    fresh = ddc.read(files(orders=orders, stock="Item,On hand\nGear unit,1\n"))
    report = {"id": "SO-1/Gear unit/10", "started": "2027-03-01 07:24", "finished": "2027-03-01 07:28"}
    turned = {"id": "SO-1/Gear unit/Shaft/10", "finished": "2027-03-01 07:24"}
    again = ddc.solve(fresh, replan_from=plan, now=28, progress=[turned, report], iterations=20)
    for each in (again, ddc.solve(fresh, replan_from=again, now=29, iterations=20)):
        made = {op.id: op.labels["quantity"] for op in each.source.operations if op.machine == "Lathe"}
        assert made == {"SO-1/Gear unit/Shaft/10": 8, "SO-1/Gear unit/Shaft/10 (for missing stock)": 10}
        assert 'the stock of "Gear unit" lacks 5' in said(each.source)
        [order] = planned_orders(each)
        assert (len(order.products), order.quantity) == (2, 10) and order.tardiness > 0
        assert each.makespan >= 28 + 30 + 5 + 25 and not ddc.check(fresh, each)
    named = [{"order": "SO-1", "item": "Shaft", "step": "10", "started": "2027-03-01 07:29"}]
    later = ddc.solve(fresh, replan_from=again, now=30, progress=named, iterations=20)
    assert later.replan.reports[-1].id == "SO-1/Gear unit/Shaft/10 (for missing stock)"


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
def test_a_written_problem_reads_back_whole(files, tmp_path, suffix):
    stock, items = "Item,On hand,Date\nMotor,2,2027-03-01 09:00\nSteel,1.5,\n", "Item,Lead time (days)\nSteel,3\n"
    problem = ddc.read(files(stock=stock, receipts=ORDERED, items=items, settings=TABLES["settings"] + "lead_time,90"))
    ddc.write(problem, tmp_path / f"copy.{suffix}")
    assert ddc.read(tmp_path / f"copy.{suffix}") == problem


def test_a_shops_export_reads_back(files, tmp_path):
    receipts = (
        "PO,Item,Qty,Received,Date,Status\nP1,Motor,20,3,2027-03-03,\nP1,Motor,1,,2027-03-04,\nP2,Steel,,,,closed\n"
    )
    stock, items = "Item,On hand,Safety stock\nShaft,9,1\nMotor,2,\n", "Item,Lead time (days)\nSteel,3\n"
    problem = ddc.read(files(stock=stock, receipts=receipts, items=items))
    (tmp_path / "export.xlsx").write_bytes(as_workbook(tables_of(problem)))
    assert ddc.read(tmp_path / "export.xlsx") == problem
