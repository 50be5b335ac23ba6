import pytest

import ddc
from ddc.cli.reader import Reader
from ddc_shared.formats.source import Hints
from tests.drops import read_inbox
from tests.harness import EXAMPLES
from tests.shared.formats.sheets.books import workbook

FILES = {
    "orders.csv": "Order no,Item,Qty,Due date\nA,Pump,2,25/3/2026\n",
    "bom.csv": "Parent,Component,Qty per\nPump,Shaft,3\nPump,Seal,1\n",
    "routings.csv": (
        "Item,Step,Work center,Setup (min),Run time (min/pc)\n"
        "Shaft,100,Mill,5,1\nShaft,20,Lathe 1,10,2\nShaft,20,Lathe 2,,3\nPump,10,Bench,0,30\n"
    ),
    "settings.csv": "setting,value\nstart,2026-03-23 06:00\n",
}
BOUGHT = "taken as bought, with no routing and no components: "


@pytest.fixture
def erp(read, tmp_path):
    def erp(old="", new=""):
        texts = {name: text.replace(old, new, 1) for name, text in FILES.items()}
        for name, text in texts.items():
            (tmp_path / name).write_text(text)
        return read(texts["orders.csv"], "orders.csv")

    return erp


def test_the_files_are_one_problem(erp, tmp_path):
    problem = erp()
    assert [(op.id, op.durations, op.setup, op.due) for op in problem.operations] == [
        ("A/Pump/Shaft/20", {"Lathe 1": 12, "Lathe 2": 18}, 10, None),
        ("A/Pump/Shaft/100", {"Mill": 6}, 5, None),
        ("A/Pump/10", {"Bench": 60}, 0, "2026-03-25"),
    ]
    assert (problem.objective, problem.time_unit, problem.warnings()) == ("tardiness", "minutes", [BOUGHT + '"Seal"'])
    inbox = read_inbox([tmp_path], Reader(Hints(), None))
    assert (inbox.problems, inbox.refused) == ([problem], [])
    assert erp("Pump,Shaft", "PUMP,shaft") == erp("Shaft,100", "SHAFT,100") == problem
    assert erp("value\n", "value\nobjective,Makespan\n").objective == "makespan"


@pytest.mark.parametrize("titles", [("订单", "物料清单", "工艺路线"), ("Sheet1", "Sheet2", "Operations")])
def test_sheets_are_known_by_title_or_by_headers(erp, read, titles):
    tables = [[line.split(",") for line in text.splitlines()] for text in FILES.values()]
    problem = read(workbook(**dict(zip((*titles, "Settings"), tables, strict=True))), "week.xlsx")
    assert problem.operations == erp().operations


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Pump,Shaft", "Pump,Shfat", 'row 2, column B ("Component"): "Shfat" is taken as bought (did you mean "Shaft"'),
        ("Shaft,100", "Shatf,100", 'row 2, column A ("Item"): no order needs "Shatf" (did you mean "Shaft"?)'),
        ("Pump,Seal,1", "Pump,Kit,1\nKit,Shaft,1", 'components go straight to their parents: "Kit"'),
        ("Pump,10,Bench,0,30\n", "", '"Pump" has no routing, so each of its made parts is a product'),
        ("Pump,Seal", "Pump,Shaft", '"Pump" lists "Shaft" again: the quantities add up'),
        ("A,Pump", "B,Seal,1\nA,Pump", 'ignored the order, because nothing in "Seal" has a routing'),
        ("A,Pump", "B,Pump,0\nA,Pump", "ignored a row with quantity 0"),
    ],
)
def test_what_is_left_out_is_said(erp, old, new, words):
    assert words in "\n".join(erp(old, new).warnings())


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("A,Pump", "A,Pmup", 'item "Pmup" has no routing and no components (did you mean "Pump"?)'),
        ("Pump,Seal", "Shaft,Pump", 'bom.csv, row 3, column B ("Component"): the bill of materials has a cycle'),
        ("Lathe 2", "Lathe 1", 'step "20" of "Shaft" is listed twice for "Lathe 1"'),
        ("Shaft,100", "Shaft,20,Saw,1,1\nShaft,mill", '"Shaft" comes back to step "20"'),
        ("Pump,Shaft,3", "Pump,Shaft,", 'bom.csv, row 2, column C ("Qty per"): quantity is missing'),
        ("(min/pc)", "(pcs/h)", "it must hold the time for one unit"),
        ("(min/pc)", "(min/lot)", "it must hold the time for one unit"),
        ("Qty,", "Lot,", 'there is no column for quantity; the row has "Order no"'),
        ("start,2026-03-23 06:00", "", "add a row start to the settings"),
    ],
)
def test_faults_have_their_place(erp, old, new, words):
    with pytest.raises(ddc.InputError) as refusal:
        erp(old, new)
    assert words in str(refusal.value)


def test_steps_whose_numbers_leave_the_order_open_keep_that_of_their_rows(erp):
    problem = erp("Pump,10,", "Pump,1.9,Bench,0,1\nPump,1.10,")
    assert [op.id for op in problem.operations[-2:]] == ["A/Pump/1.9", "A/Pump/1.10"]


def test_orders_alone_are_refused_but_operations_may_have_that_name(read):
    with pytest.raises(ddc.InputError, match="there are orders, but no routings"):
        read(FILES["orders.csv"], "orders.csv")
    assert read("id,machine,duration\na,M,1\n", "orders.csv").operations[0].id == "a"


def test_the_example():
    with pytest.warns(UserWarning) as caught:
        problem = ddc.read(EXAMPLES / "winches.xlsx")
    assert [BOUGHT in str(each.message) for each in caught] == [True]
    assert all(machine.shifts and ("2026-04-03", "2026-04-03") in machine.unavailable for machine in problem.machines)
    schedule = ddc.solve(problem, "ddc")
    assert (schedule.objective, len(schedule.products), ddc.check(problem, schedule)) == ("tardiness", 6, [])


@pytest.mark.parametrize("name", ["orders.csv", "routings.csv"])
def test_a_table_with_only_its_header_is_refused(erp, name):
    with pytest.raises(ddc.InputError):
        erp(FILES[name].partition("\n")[2], "")
