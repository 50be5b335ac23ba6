"""Workbooks in ods and xls are under the same guards as xlsx."""

from pathlib import PurePath

import pytest

from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.readers import read_problem
from ddc_shared.formats.source import Source
from tests.shared.formats.sheets.other_books import number, ods, row, text, xls, xls_number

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
