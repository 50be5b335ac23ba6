"""Workbooks in ods and xls are read as xlsx is, and under the same guards."""

from pathlib import Path, PurePath

import pytest

import ddc
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.readers import read_problem
from ddc_shared.formats.sheets.cells.grid import Unreadable
from ddc_shared.formats.sheets.cells.workbook import read_workbook
from ddc_shared.formats.source import Source
from tests.shared.formats.sheets.books import workbook
from tests.shared.formats.sheets.other_books import cell, number, ods, record, row, text, xls, xls_number

SAVED = Path(__file__).with_name("saved")
HEADER = row(text("id"), text("machine"), text("duration"))


def test_the_empty_rows_that_fill_an_ods_sheet_cost_nothing():
    rows = HEADER + row(text("a"), text("M"), number(2)) + row("<table:table-cell/>", repeated=1_048_000)
    [operation] = read_problem(Source(PurePath("a.ods"), ods(Plan=rows))).operations
    assert (operation.id, operation.machine, operation.duration) == ("a", "M", 2)


@pytest.mark.parametrize(
    "book",
    [
        ods(Plan=HEADER + row(text("a", repeated=16_000), repeated=1_000_000)),
        ods(Plan=HEADER + row(text("a" * 30_000), repeated=200_000)),
        ods(Plan=HEADER + row(text("a", repeated=10**9))),
        xls(xls_number(65_535, 255, 1)),
        xls(xls_number(0, 0, 1), sheets=3000),
    ],
    ids=["cells", "text", "columns", "far cell", "sheets"],
)
def test_a_small_file_that_claims_much_is_refused(book):
    with pytest.raises(TooLargeError, match="limit"):
        read_problem(Source(PurePath("a.xls"), book))


def test_half_of_an_xls_file_is_refused():
    with pytest.raises(InputError, match=r"damaged|cannot be read"):
        read_problem(Source(PurePath("a.xls"), xls(xls_number(0, 0, 1))[:2000]))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["indent.xls", "spaces.ods"])
def test_indentation_makes_the_tree(name):
    links = {each.id: each.successor for each in ddc.read(SAVED / name).operations}
    assert links == {"Pump": None, "Housing": "Pump", "Casting": "Housing", "Shaft": "Pump"}


def test_spaces_in_front_count_in_every_kind_of_workbook_however_far_down():
    books = [
        workbook(Plan=[["a"]] * 300 + [["   b "]]),
        ods(Plan=row(text("a"), repeated=300) + row(text('<text:s text:c="3"/>b '))),
        xls(record(0x204, b"\x2c\1\0\0\0\0\5\0\0   b ")),
    ]
    for book in books:
        [sheet] = read_workbook(book, [])
        assert (sheet.rows[300], sheet.indents) == (["b"], {(300, 0): 3})


def test_an_ods_cell_is_set_in_by_its_own_style_or_that_of_its_row_or_column():
    def style(name, margin=None, parent="Default"):
        inner = f'<style:paragraph-properties fo:margin-left="{margin}"/>' if margin else ""
        given = f'style:name="{name}" style:family="table-cell" style:parent-style-name="{parent}"'
        return f"<style:style {given}>{inner}</style:style>"

    rows = '<table:table-column table:default-cell-style-name="one"/>' + row(text("a"), text("b"))
    rows += "".join(row(cell(f'table:style-name="{name}"', "a")) for name in ("Default", "two", "three"))
    rows += f'<table:table-row table:default-cell-style-name="two">{text("a")}</table:table-row>'
    styles = style("one", "0.353cm") + style("two", "0.278in") + style("three", parent="Deep")
    [sheet] = read_workbook(ods(styles, style("Deep", "30pt"), Plan=rows), [])
    assert sheet.indents == {(0, 0): 2, (2, 0): 4, (3, 0): 6, (4, 0): 4}


def test_an_error_in_plain_odf_is_refused_with_its_place():
    with pytest.raises(InputError, match=r"row 3, column D.*#N/A"):
        ddc.read(SAVED / "err.ods")


FORMULA, EMPTY = 'table:formula="of:=A1" office:value-type=', '"string" office:string-value=""'


@pytest.mark.parametrize(
    ("stored", "shown", "value"),
    [
        (EMPTY, "#WERT!", Unreadable("the error #WERT!")),
        ('"string"', "#REF!", Unreadable("the error #REF!")),
        ('"float" office:value="0"', "#DIV/0!", Unreadable("the error #DIV/0!")),
        ('"time" office:time-value="PT0S"', "Err:502", Unreadable("the error Err:502")),
        ('"date" office:date-value="14220-11-30"', "", Unreadable('"14220-11-30", which is no valid date')),
        (EMPTY, "", ""),
        ('"string"', "#A12", "#A12"),
        ('"float" office:value="12"', "#12", 12),
        ('"float" office:value="40"', "40%", "40%"),
        ('"percentage" office:value="0.4"', "40%", "40%"),
    ],
)
def test_what_a_formula_in_ods_gives(stored, shown, value):
    [sheet] = read_workbook(ods(Plan=row(cell(FORMULA + stored, shown), text("end"))), [])
    assert sheet.rows == [[value, "end"]]


def test_an_ods_number_shown_in_thousands_does_not_take_the_unit_that_is_shown():
    styles = '<number:number-style style:name="N"><number:number number:display-factor="1000"/></number:number-style>'
    styles += '<style:style style:name="c" style:family="table-cell" style:data-style-name="N"/>'
    scaled = cell('table:style-name="c" office:value-type="float" office:value="1500"', "1.5 s")
    with pytest.raises(InputError, match=r"row 2, column C.*in thousands"):
        read_problem(Source(PurePath("a.ods"), ods(styles, Plan=HEADER + row(text("a"), text("M"), scaled))))


def test_a_formula_that_gives_a_space_is_an_empty_cell():
    assert [each.successor for each in ddc.read(SAVED / "blank.xls").operations] == ["B", None]


@pytest.mark.filterwarnings("ignore")
def test_an_absurd_date_in_an_unused_column_does_no_harm():
    assert [each.duration for each in ddc.read(SAVED / "stray.ods").operations] == [3]
