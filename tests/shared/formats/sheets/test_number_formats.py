"""A number means what its format shows, in xlsx and xls alike."""

from datetime import date, time, timedelta
from struct import pack

import pytest

from ddc_shared.formats.sheets.cells.workbook import read_workbook
from tests.shared.formats.sheets.books import workbook
from tests.shared.formats.sheets.other_books import record, xls, xls_number


@pytest.mark.parametrize(
    ("code", "number", "meant"),
    [
        ('[<10]0 "h";0 "min"', 2, "2 h"),
        ('[<10]0 "h";0 "min"', 10, "10 min"),
        ('[Red][>=100]0 "s";[>=10]0 "min";0 "h"', 100, "100 s"),
        ('[Red][>=100]0 "s";[>=10]0 "min";0 "h"', 10, "10 min"),
        ('[Red][>=100]0 "s";[>=10]0 "min";0 "h"', 9.5, "9.5 h"),
        ('[>9]0 "min";0 "s";0 "h"', 3, "3 h"),
        ('[=1]"1 day";0 "days"', 1, "1 day"),
        ('[=0]"none";0 "min"', 0, 0),
        ('[=1]"yes";[=0]"no"', 1, 1),
        ('[<1]h:mm;0 "min"', 0.25, time(6)),
        ('[<1]h:mm;0 "min"', 90, "90 min"),
        ("[>=1]0;[h]:mm", 90, 90),
        ("[>=1]0;[h]:mm", 0.5, timedelta(hours=12)),
        ('0 "min";-0 "min";"-"', 0, "0 min"),
        ('0 "a;b"', 2, "2 a;b"),
        ('[>=1000]0.0, "s";0 "ms"', 1500, "1.5 s"),
        ('#,##0 "min"', 1500, "1500 min"),
        ("0%", 0.4, "40%"),
        ('0"%"', 40, "40%"),
        ("[$-409]d-mmm-yy;@", 46106, date(2026, 3, 25)),
    ],
)
def test_a_number_takes_the_section_of_its_format_that_shows_it(code, number, meant):
    def write(book):
        book.add_worksheet().write(0, 0, number, book.add_format({"num_format": code}))

    styles = record(0x41E, pack("<HHB", 164, len(code), 0) + code.encode()) + record(0xE0, pack("<HH16x", 0, 164))
    for book in (workbook(write), xls(xls_number(0, 0, number), styles)):
        assert read_workbook(book, [])[0].rows == [[meant]]
