from datetime import date, datetime, time

import pytest

import ddc
from ddc_shared.formats import files
from tests.shared.formats.sheets.books import workbook

SETTINGS = [["setting", "value"], ["Start date", datetime(2026, 3, 23, 6)], ["Time unit", "min"]]
PLAN = [["id", "machine", "duration"], ["a", "Mill", 1], ["b", "Lathe", 1]]


@pytest.fixture
def dues(read):
    def dues(*cells, header="Due date", **options):
        rows = [["id", "machine", "duration", header], *([number, "M", 1, cell] for number, cell in enumerate(cells))]
        return read(workbook(Plan=rows, Settings=SETTINGS), "shop.xlsx", **options)

    return dues


@pytest.fixture
def hours(read):
    return lambda **sheets: read(workbook(Plan=PLAN, Settings=SETTINGS, **sheets), "shop.xlsx")


@pytest.mark.parametrize(
    ("cells", "durations"),
    [
        (',,"Mill 1: 30; Mill 2: 45"', {"Mill 1": 30, "Mill 2": 45}),
        (',,"A=1,5, B=1:30"', {"A": 1.5, "B": 90}),
        (",,车床：3；铣床：4；", {"车床": 3, "铣床": 4}),
        ("A,5,none", {"A": 5}),
        ("A,5,B: 7", {"A": 5, "B": 7}),
        ("A,5,B | C", {"A": 5, "B": 5, "C": 5}),
        ("A,5,A: 5; B: 7", {"A": 5, "B": 7}),
    ],
)
def test_alternatives(read, cells, durations):
    assert read(f"id,machine,duration (min),可选设备\na,{cells}\n").operations[0].durations == durations


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (",,A; B", '"A" has no time'),
        (",9,A: 1; B: 2", "leave duration empty"),
        ("A,9,B (30)", "alternatives must look like"),
        (",,A: soon", 'row 2, column D ("alternatives"): a number'),
        (",,", "machine is missing"),
    ],
)
def test_doubtful_alternatives_are_refused(read, cells, words):
    with pytest.raises(ddc.InputError) as refusal:
        read(f"id,machine,duration,alternatives\na,{cells}\n")
    assert words in str(refusal.value)


def test_a_machine_cell_is_never_split_and_a_mass_is_no_weight(read):
    problem = read("id,machine,duration,Weight (kg)\na,A | B,1,70\n")
    assert (problem.operations[0].machine, problem.operations[0].weight) == ("A | B", 1)
    assert problem.warnings()[0] == 'ignored column D ("Weight (kg)")'
    assert '"A | B" is read as one machine' in problem.warnings()[1]


def test_a_due_date_may_be_filled_down_a_product(read):
    text = "id,machine,duration,next,due\na,M,1,b,9\nb,M,1,c,9\nc,M,1,,9\n"
    assert [op.due for op in read(text).operations] == [None, None, 9]
    with pytest.raises(ddc.InputError, match=r"row 2, .*due belongs on a product's last operation"):
        read(text.replace("9", "5", 1))


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ([date(2026, 4, 3), datetime(2026, 4, 3, 14, 30)], {}, ["2026-04-03", "2026-04-03T14:30"]),
        (
            ["2026-04-03 00:00:00.000", "2026-04-03 00:00", 20260403],
            {},
            ["2026-04-03", "2026-04-03T00:00", "2026-04-03"],
        ),
        (["3/4/2026", "25/4/2026"], {}, ["2026-04-03", "2026-04-25"]),
        (["3/4/2026"], {"date_order": "mdy"}, ["2026-03-04"]),
        ([480, "8 h", "46100 min"], {}, [480, 480, 46100]),
        ([46100], {"header": "due (min)"}, [46100]),
    ],
)
def test_points_in_time(dues, cells, options, expected):
    assert [op.due for op in dues(*cells, **options).operations] == expected


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["3/4/2026"], 'row 2, column D ("Due date"): due "3/4/2026" is ambiguous'),
        (["25/3/2026", "3/25/2026"], 'has the month first, but "25/3/2026" in sheet "Plan", row 2'),
        ([46100], "46100 may be the date 2026-03-19 without its format"),
        ([time(8)], "has no date"),
    ],
)
def test_a_date_is_never_guessed(dues, cells, words):
    with pytest.raises(ddc.InputError) as refusal:
        dues(*cells)
    assert words in str(refusal.value)


def test_serial_numbers_without_a_start_get_a_warning(read):
    assert "If it is the date 2026-03-19" in read("id,machine,duration,due\na,M,1,46100\n").warnings()[0]


def test_a_column_that_a_spreadsheet_half_converted_gets_a_warning(dues):
    assert "swapped day and month" in "".join(dues(date(2026, 3, 4), "25/4/2026").warnings())


@pytest.mark.parametrize(
    "cells",
    [
        ["Mon-Fri", time(22), time(6)],
        ["周一至周五", "22:00", "6:00"],
        ["weekdays", "10 pm", "6am"],
        ["Mo, Di, Mi, Do, Fr", 22, 0.25],
    ],
)
def test_a_night_shift(hours, cells):
    [shift] = hours(班次=[["machine", "days", "from", "to"], ["mill", *cells]]).machines[0].shifts
    assert (shift.days, shift.from_time, shift.to_time) == (("mon", "tue", "wed", "thu", "fri"), "22:00", "06:00")


def test_all_machines_and_the_others(hours):
    def starts(word):
        problem = hours(Shifts=[["machine", "from", "to"], [word, 6, 22], ["Mill", 8, 16], ["Lahte", 0, 24]])
        return {each.id: [shift.from_time for shift in each.shifts] for each in problem.machines}, problem.warnings()

    assert starts("others")[0] == {"Lathe": ["06:00"], "Mill": ["08:00"]}
    found, warnings = starts("*")
    assert found == {"Lathe": ["06:00"], "Mill": ["06:00", "08:00"]}
    assert 'ignored "Lahte", which is not a machine (did you mean "Lathe"?)' in warnings[1]
    assert "this shift adds nothing" in warnings[2]


def test_holidays_add_to_down_times(hours, tmp_path):
    (tmp_path / "shop.holidays.csv").write_text("Date,Name\n25.12.2026,Christmas\n")
    problem = hours(Downtime=[["machine", "from", "to"], ["Mill", 5, datetime(2026, 3, 24, 12)]])
    assert {each.id: each.unavailable for each in problem.machines} == {
        "Lathe": (("2026-12-25", "2026-12-25"),),
        "Mill": ((5, "2026-03-24T12:00"), ("2026-12-25", "2026-12-25")),
    }


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Shifts": [["from", "to"], [6, 25]]}, 'row 2, column B ("to"): a time of day'),
        ({"Shifts": [["days", "from", "to"], ["1-5", 6, 14]]}, 'column A ("days"): days must be such as mon'),
        ({"Shifts": [["machine", "from", "to"], ["Mill", 6, 14], ["", 14, 22]]}, "write * for all"),
        ({"Unavailable": [["from"], ["2026-03-25 10:00"]]}, "to is missing"),
        ({"Unavailable": [["from", "to"], [9, 5]]}, 'sheet "Unavailable", row 2: machine "Lathe": unavailable from 9'),
    ],
)
def test_faulty_hours_have_their_place(hours, sheets, words):
    with pytest.raises(ddc.InputError) as refusal:
        hours(**sheets)
    assert words in str(refusal.value)


def test_a_common_file_that_is_not_used_is_named(read, tmp_path):
    (tmp_path / "shifts.csv").write_text("from,to\n6,14\n")
    assert read("id,machine,duration\na,M,1\n").warnings() == [
        "shifts.csv beside it is not used: call it shop.shifts.csv"
    ]


def test_a_common_file_that_comes_as_a_change_is_not_called_unused(tmp_path, recwarn):
    (tmp_path / "shop.csv").write_text("id,machine,duration\na,M,1\n")
    (tmp_path / "downtime.csv").write_text("machine,from,to\nM,0,5\n")
    problem = ddc.read(tmp_path / "shop.csv", changes=tmp_path / "downtime.csv")
    assert problem.machines[0].unavailable
    assert [str(each.message) for each in recwarn if "not used" in str(each.message)] == []


@pytest.mark.parametrize(
    ("start", "zone", "words"),
    [
        ("2026-03-23 06:00", "Berlin", 'row 4, column B ("value"): timezone "Berlin" is not an IANA time zone'),
        ("2026-03-29 02:30", "Europe/Berlin", 'row 2, column B ("value"): start "2026-03-29T02:30" does not exist'),
    ],
)
def test_settings_that_make_no_clock_are_refused_at_their_place(read, start, zone, words):
    settings = [["setting", "value"], ["start", start], ["time_unit", "minutes"], ["timezone", zone]]
    with pytest.raises(ddc.InputError) as refusal:
        read(workbook(Plan=PLAN, Settings=settings), "shop.xlsx")
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("title", "rows", "fault"),
    [
        ("Settings", [["setting", "value"], [None, "min"]], "setting is missing"),
        ("Settings", [["setting", "value"], ["#REF!", "min"]], "the cell holds the error #REF!"),
        ("Skills", [["operator", "skill"], ["Ann", "#REF!"]], "the cell holds the error #REF!"),
    ],
)
def test_an_unreadable_name_is_one_fault(read, title, rows, fault):
    with pytest.raises(ddc.InputError) as refusal:
        read(workbook(Plan=PLAN, **{title: rows}), "shop.xlsx")
    assert [each.message.rpartition("): ")[2] for each in refusal.value.faults] == [fault]


def test_orders_without_a_row_are_refused_as_such(read):
    routings = [["item", "machine", "time per unit"], ["Shaft", "Lathe", 2]]
    with pytest.raises(ddc.InputError, match="the table of orders has no row"):
        read(workbook(Orders=[["order", "item", "quantity"]], Routings=routings), "shop.xlsx")


def test_a_common_rule_for_a_lookalike_of_a_machine_is_not_passed_over_in_silence(tmp_path):
    (tmp_path / "pump.csv").write_text("id,machine,duration\na,Lathe,1\n")
    (tmp_path / "changeovers.csv").write_text("machine,from,to,duration\nLathe,a,b,5\nLathe.,*,*,30\nSaw,*,*,9\n")
    [warning] = files.read(tmp_path / "pump.csv", sides=[("changeovers", tmp_path / "changeovers.csv")]).warnings()[-1:]
    assert 'changeover on "Lathe." from "*" to "*" never applies' in warning


@pytest.mark.parametrize(("one", "other"), [("Mill", "Mill."), ("Mill", "Ｍｉｌｌ"), ("Fr\u00e4se", "Fra\u0308se")])
def test_machines_that_look_alike_get_a_warning(one, other):
    problem = ddc.Problem(operations=[{"id": name, "machine": name, "duration": 1} for name in (one, other)])
    assert [each for each in problem.warnings() if "look alike, and count as two" in each]
