"""An ERP's exports and printed lists, and what people do to them."""

import pytest

import ddc
from tests.shared.formats.sheets.books import workbook

ORDERS = "Order,Item,Quantity\nA,Pump,10\n"
ROUTINGS = "Item,Step,Machine,Time per unit (min)\nPump,10,Bench,1\nShaft,10,Lathe,2\nBar,10,Saw,3\n"
VERSIONS = "Item,Version,Default,Step,Machine,Time per unit (min)\nPump,1,,10,Bench,1\nPump,2,x,10,Saw,2\n"
SETTINGS = "setting,value\nstart,2026-03-02 06:00\ntime_unit,minutes\n"


@pytest.fixture
def erp(read, tmp_path):
    def erp(orders=ORDERS, routings=ROUTINGS, **others):
        for role, text in {"routings": routings, "settings": SETTINGS, **others}.items():
            (tmp_path / f"{role}.csv").write_text(text)
        return read(orders, "orders.csv")

    return erp


def work(problem):
    return sorted((op.machine, op.duration) for op in problem.operations)


def warned(problem):
    return "\n".join(each for each in problem.warnings() if "no bill of materials" not in each)


@pytest.mark.parametrize("delimiter", "\t|")
def test_a_point_that_may_group_thousands_gets_a_warning(erp, delimiter):
    problem = erp("Order,Item,Quantity\nA,Pump,1.200\n".replace(",", delimiter))
    assert work(problem) == [("Bench", 1.2)]
    assert 'row 2, column C ("Quantity"): "1.200" is read with decimals' in warned(problem)


def test_so_does_such_a_text_in_a_workbook_but_not_a_number(read):
    def pump(time):
        return read(workbook(Operations=[["id", "machine", "time"], ["a", "Saw", time]]), "pump.xlsx")

    assert "read with decimals" in warned(pump("1.125"))
    assert not warned(pump(1.125))


@pytest.mark.parametrize("orders", ["A,Pump,1.200\n", "A\tPump\t1.200\nB\tPump\t2.5\n"])
def test_a_point_that_is_surely_decimal_gets_none(erp, orders):
    assert not warned(erp(("Order\tItem\tQuantity\n" if "\t" in orders else "Order,Item,Quantity\n") + orders))


def test_a_decimal_comma_without_quotes_gets_a_warning(read):
    assert "row 2: 1,5 is read as two cells" in warned(read("id,machine,duration,setup\na,Saw,1,5,\nb,Saw,2,\n"))
    assert "two cells" not in warned(read("id,machine,duration,setup\na,Saw,1,5,\nb,Saw,2,3,\n"))


@pytest.mark.parametrize("due", ["260320", "20032026", "03202026", "202612", "12.2026", "126079", "1773964800"])
def test_a_date_in_bare_digits_gets_a_warning(erp, due):
    assert f"{due} is read as a time since the start" in warned(erp(f"Order,Item,Quantity,Due\nA,Pump,1,{due}\n"))


@pytest.mark.parametrize("dues", [["480"], ["20260320"], ["12600", "14400"], ["260320 min"]])
def test_a_time_or_a_known_date_gets_none(erp, dues):
    assert not warned(erp("Order,Item,Quantity,Due\n" + "".join(f"A{due},Pump,1,{due}\n" for due in dues)))


def test_without_a_start_a_compact_date_gets_a_warning(read):
    assert "If it is the date 2026-03-20" in warned(read("id,machine,duration,due\na,Saw,1,20260320\n"))


def test_a_total_that_repeats_its_item_is_no_order(erp):
    problem = erp(ORDERS + "B,Pump,5\nTotal,Pump,15\n")
    assert work(problem) == [("Bench", 5), ("Bench", 10)]
    assert "row 4: ignored a row of totals" in warned(problem)


def test_a_total_under_the_machines_is_no_step_unless_it_is_no_sum(erp):
    routings = "Item,Machine,Time per unit (min)\nPump,Bench,1\nPump,Saw,2\nPump,Total,{}\n"
    assert work(erp(routings=routings.format(3))) == [("Bench", 10), ("Saw", 20)]
    assert work(erp(routings=routings.format(4))) == [("Bench", 10), ("Saw", 20), ("Total", 40)]


def test_an_average_is_no_job(read):
    assert len(read("Job,Saw,Mill\nA,6,10\nB,2,2\nAverage,4,6\n").operations) == 4


def test_the_lines_of_a_printed_list_are_skipped(erp):
    line = "-" * 25 + "\n"
    assert work(erp(f"Orders\n{line}|Order |Material|Quantity|\n{line}|A |Pump | 10 |\n{line}")) == [("Bench", 10)]
    assert work(erp("Order,Item,Quantity\n-----,----,--------\nA,Pump,10\n")) == [("Bench", 10)]


def test_a_ditto_mark_is_the_cell_above(erp, read):
    routings = 'Item,Step,Machine,Time per unit\nPump,10,Bench,1\n"""",20,〃,2\n'
    assert work(erp(routings=routings)) == [("Bench", 10), ("Bench", 20)]
    assert work(read("id,machine,duration\na,Saw,1\nb,〃,2\n", "pump.csv")) == [("Saw", 1), ("Saw", 2)]
    steps = read("Job,Step,Machine,Time\nA,10,Saw,1\n〃,20,Mill,2\n,30,Saw,3\n", "pump.csv")
    assert [op.id for op in steps.operations] == ["A/10", "A/20", "A/30"]


def test_crossed_out_cells_get_a_warning(read):
    def cross_out(book):
        book.worksheets()[0].write(2, 0, "b", book.add_format({"font_strikeout": True}))

    rows = [["id", "machine", "duration"], ["a", "Saw", 1], ["b", "Saw", 2]]
    assert 'sheet "Operations", row 3: crossed out' in warned(read(workbook(cross_out, Operations=rows), "pump.xlsx"))


def test_a_description_may_have_several_lines(read):
    problem = read('Job,Step,Machine,Time,Description\nA,10,Saw,1,"cut\nand deburr"\nA,20,Mill,1,mill\n')
    assert problem.operations[0].id == "A/10 cut and deburr"


@pytest.mark.parametrize("header", ["Order date", "Operation cost", "Delivery note", "Mode", "User"])
def test_an_ordinary_header_is_not_taken_for_a_slip(erp, read, header):
    assert f'("{header}")' in warned(erp(f"Order,Item,Quantity,{header}\nA,Pump,10,x\n"))
    assert f'("{header}")' in warned(read(f"Job,Step,Machine,Time,{header}\nA,10,Saw,1,x\nA,20,Saw,1,x\n", "pump.csv"))


def test_ignored_days_and_deletion_flags_say_what_is_lost(erp):
    assert "each shift is worked on every day" in warned(erp(shifts="from,to,Mon,Sat\n06:00,14:00,x,\n"))
    assert "even one that is cancelled" in warned(erp("Order,Item,Quantity,Deletion flag\nA,Pump,2,X\n"))


def test_a_bill_that_lists_parts_above_their_parents_is_read_with_a_warning(erp):
    notes = warned(erp(bom="Level,Component,Quantity\n2,Bar,3\n1,Shaft,2\n0,Pump,1\n"))
    assert 'bom.csv, row 3, column A ("Level"): its level is above the first row' in notes


def test_a_bill_that_no_order_reaches_gets_a_warning(erp):
    assert "no ordered item is a parent" in warned(erp(bom="Parent,Component,Quantity\nP-100,Shaft,2\n"))


@pytest.mark.parametrize(
    "bom",
    [
        "Level,Component,Quantity\n0,Pump,\n.1,Shaft,2\n..2,Bar,3\n",
        "Bill of Pump\nLevel,Component,Quantity\n1,Shaft,2\n2,Bar,3\n",
        "Level,Component,Total quantity\n0,Pump,1\n1,Shaft,2\n2,Bar,6\n",
        "Parent,Level,Component,Quantity\nPump,1,Shaft,2\nPump,2,Bar,3\n",
        "Component,Quantity\nPump,1\n  Shaft,2\n    Bar,3\n",
    ],
)
def test_a_bill_by_level_multiplies_its_quantities(erp, bom):
    assert work(erp(bom=bom)) == [("Bench", 10), ("Lathe", 40), ("Saw", 180)]


@pytest.mark.parametrize(("version", "step"), [("", ("Saw", 20)), ("1", ("Bench", 10)), ("01", ("Bench", 10))])
def test_an_order_gets_the_version_that_it_names_or_else_the_default(erp, version, step):
    assert work(erp(f"Order,Item,Quantity,Version\nA,Pump,10,{version}\n", VERSIONS)) == [step]


def test_versions_without_a_default_are_refused(erp):
    with pytest.raises(ddc.InputError, match='"Pump" has several versions of its routing'):
        erp(routings=VERSIONS.replace("x", ""))


def test_a_column_has_one_warning_for_all_its_unknown_figures_and_none_for_dashes(erp):
    routings = "Item,Step,Machine,Time per unit,Setup,Lag\nPump,10,Saw,1,N/A,-\nPump,20,Bench,1,n/a,-\n"
    [note] = warned(erp(routings=routings)).splitlines()
    assert note == 'routings.csv, row 2, column E ("Setup"): read "N/A" as an empty cell in 2 rows'


@pytest.mark.parametrize("cell", ["-", "N/A"])
def test_a_dash_is_no_type_that_steps_share_and_a_doubtful_step(erp, cell):
    routings = f"Item,Step,Machine,Time per unit,Setup,Type\nPump,10,Saw,1,5,{cell}\nPump,20,Saw,1,5,{cell}\n"
    assert [op.type for op in erp(routings=routings).operations] == ["Pump/10", "Pump/20"]
    routings = f"Item,Step,Machine,Time per unit\nPump,{cell},Saw,1\nPump,{cell},Bench,1\n"
    assert f'read "{cell}" as the name of a step in 2 rows' in warned(erp(routings=routings))


def test_a_matrix_says_that_it_reads_an_unknown_changeover_as_none(erp):
    routings = "Item,Step,Machine,Time per unit,Type\nPump,10,Saw,1,red\nPump,20,Saw,1,blue\n"
    assert not warned(erp(routings=routings, changeovers=",red,blue\nred,N/A,5\nblue,-,N/A\n"))
    assert warned(erp(routings=routings, changeovers=",red,blue\nred,,N/A\nblue,5,\n")).count("as no changeover") == 1


@pytest.mark.parametrize("name", ["Pump (cont.)", "Pump - continued", "Pump cont'd", "Pump (Forts.)", "Pump（续）"])
def test_an_item_goes_on_under_its_continued_name(erp, name):
    problem = erp(routings=f"{ROUTINGS}{name},20,Paint,2\n,30,Pack,3\n")
    assert work(problem) == [("Bench", 10), ("Pack", 30), ("Paint", 20)]
    assert "row 5" in warned(problem) and "the name that it continues" in warned(problem)


@pytest.mark.parametrize(
    ("row", "is_said"),
    [("Pump (2),10", True), ("Pump cont.,20", True), ("Pump*,20", True), ("Pumps,20", True), ("Pump lid,10", False)],
)
def test_a_routing_that_nothing_needs_is_named_beside_a_nearly_equal_item(erp, row, is_said):
    assert ('(did you mean "Pump"?)' in warned(erp(routings=f"{ROUTINGS}{row},Paint,2\n"))) == is_said


@pytest.mark.parametrize(("cell", "read_as"), [("6.50", "06:50"), ("6.25", "06:25"), ("0.30", "07:12"), ("6.30", None)])
def test_a_time_of_day_that_may_have_decimals_is_said_once(erp, cell, read_as):
    shifts = f"days,from,to\nMon,{cell},14.00\nTue,{cell},14.00\n"
    overtime = f"machine,date,from,to\nBench,2026-03-07,{cell},14.45\n"
    for tables, count in (({"shifts": shifts}, 1), ({"overtime": overtime}, 2)):
        notes = warned(erp(**tables))
        assert notes.count(f'"{cell}" is read as {read_as}') == notes.count("colon") == count * bool(read_as)


def test_a_number_beside_a_date_that_is_no_time_of_day_is_said(erp):
    assert "is no time of day" in warned(erp(unavailable="machine,date,from,to\nBench,2026-03-07,6.5,14.5\n"))
