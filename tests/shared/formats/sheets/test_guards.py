"""Small files that claim to be huge, and names that XML has no room for."""

import re
from datetime import date
from xml.etree import ElementTree

import pytest

import ddc
from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.workbook import read_workbook
from ddc_shared.formats.writers import PROBLEM_WRITERS, SCHEDULE_WRITERS
from tests.shared.formats.sheets.books import packed, parts_of, workbook

SHEET, STRINGS, STYLES, BOOK = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml", "xl/styles.xml", "xl/workbook.xml"
PARTS = parts_of(workbook(Operations=[["id", "machine", "duration"], ["a", "M", 2], ["b", "N", 3]]))
END = b"</sheetData>"
LONG_TEXT = (STRINGS, b"</sst>", b"<si><t>" + b"x" * 32_767 + b"</t></si></sst>")
ATTRIBUTES = b"".join(b' a%d="1"' % number for number in range(100_000))
FAR = b'<c r="XFD99999"><v>1</v></c>'


def changed(*changes):
    parts = dict(PARTS)
    for part, old, new in changes:
        assert old in parts[part]
        parts[part] = parts[part].replace(old, new)
    return packed(parts)


def rows(xml):
    return SHEET, END, xml + END


def merged(*ranges):
    tags = b"".join(b'<mergeCell ref="%s"/>' % each for each in ranges)
    return SHEET, END, END + b'<mergeCells count="4000000000">' + tags + b"</mergeCells>"


BOMBS = {
    "one text in many cells": ([LONG_TEXT, rows(b'<row><c t="s"><v>7</v></c></row>' * 4000)], "bytes of text"),
    "the same in disguise": ([LONG_TEXT, rows(b"<row><c t = 's'><v>&#55;</v></c></row>" * 4000)], "bytes of text"),
    "nested texts": ([(STRINGS, b"</sst>", b"<si><si></si></si></sst>")], "nested"),
    "attributes": ([rows(b"<row><c" + ATTRIBUTES + b"/></row>")], "more than 100 attributes"),
    "attributes behind a >": ([rows(b'<row><c b=">"' + ATTRIBUTES + b"/></row>")], "more than 100 attributes"),
    "attributes of a style": ([(STYLES, b"<xf ", b"<xf" + ATTRIBUTES + b" ")], "more than 100 attributes"),
    "no addresses": ([rows(b"<row>" + b"<c><v>1</v></c>" * 16_000 + b"</row><row><c><v/></c></row>" * 999)], "cells"),
    "a far row": ([rows(b'<row r="4000000000"><c><v>1</v></c></row>')], "limit of 14,000,000 cells"),
    "a far cell": ([rows(b"<row>" + FAR + b"</row>")], 'sheet "Operations" brings the workbook past the limit'),
    "one in other quotes": ([rows(b"<row><x:c s='0'\nr = 'xfd99999'><v>1</v></x:c></row>")], "cells"),
    "one with two addresses": ([rows(b'<row><c r="A4" r="XFD99999"><v>1</v></c></row>')], "cells"),
    "one in a false comment": ([rows(b'<row a="<!--">' + FAR + b'</row><row a="-->"/>')], "damaged"),
    "one behind an odd name": ([rows(b'<row><a/b:c s="0" r="XFD99999"><v>1</v></a/b:c></row>')], "damaged"),
    "a far column": ([rows(b'<row><c r="ZZZZ4"><v>1</v></c></row>')], "16,384 columns"),
    "many rows": ([rows(b'<row><c r="A4000000"><v>1</v></c></row>')], "3,000,000 rows"),
    "many sheets": ([(BOOK, b"</sheets>", b'<sheet name="s" r:id="rId1"/>' * 2000 + b"</sheets>")], "2,001 sheets"),
    "one part for two sheets": ([(BOOK, b"</sheets>", b'<sheet name="s" r:id="rId1"/></sheets>')], "damaged"),
    "many styles": ([(STYLES, b"</cellXfs>", b"<xf/>" * 200_000 + b"</cellXfs>")], "200,000 styles"),
    "a long format": ([(STYLES, b"<fonts", b'<numFmt formatCode="' + b"0" * 9999 + b'"/><fonts')], "overlong"),
    "merged ranges": ([merged(*[b"A1:A3"] * 1000)], "merged ranges overlap"),
    "entities": ([(BOOK, b"<workbook ", b'<!DOCTYPE w [<!ENTITY a "b">]><workbook ')], "not the plain XML"),
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_small_workbook_that_would_cost_much_is_refused(read, name):
    changes, words = BOMBS[name]
    with pytest.raises(InputError, match=words):
        read(changed(*changes), "shop.xlsx")


@pytest.mark.parametrize(
    "change",
    [
        (SHEET, b'ref="A1:C3"', b'ref="XFD1048576:A1"'),
        (STRINGS, b'uniqueCount="7"', b'uniqueCount="999999999999"'),
        (STRINGS, b"<t>M</t>", b"<t><![CDATA[M]]><!-- it's <b> --></t>"),
        merged(b"Z9:XFD1048576"),
        rows(b'<row r="1048576"><c r="XFD1048576" s="0"/></row>'),
    ],
)
def test_claims_that_hold_nothing_change_nothing(read, change):
    assert read(changed(change), "shop.xlsx") == read(changed(), "shop.xlsx")


def test_cells_without_addresses_are_read_and_their_errors_are_seen(read):
    bare = re.sub(rb' r="\w+"', b"", PARTS[SHEET])
    assert read(packed(PARTS | {SHEET: bare}), "shop.xlsx") == read(changed(), "shop.xlsx")
    with pytest.raises(InputError, match=r"row 3, column C.*#REF!"):
        read(packed(PARTS | {SHEET: bare.replace(b"<c><v>3</v>", b'<c t="e"><v>#REF!</v>')}), "shop.xlsx")


def test_a_workbook_keeps_its_epoch():
    parts = parts_of(workbook(Days=[[date(2026, 3, 25)]]))
    parts[BOOK] = parts[BOOK].replace(b"<workbookPr", b'<workbookPr date1904="1"')
    assert read_workbook(packed(parts), [])[0].rows == [[date(2030, 3, 26)]]


def test_only_a_large_workbook_may_unpack_to_much(read, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 1000)
    assert len(read(changed(), "shop.xlsx").operations) == 2
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(changed(rows(b" " * 1_000_000)), "shop.xlsx")


@pytest.mark.parametrize(
    ("text", "words"), [("a," * 20_000, "columns"), ("\n" * 3_000_001, "rows")], ids=["wide", "tall"]
)
def test_text_has_the_same_limits(read, text, words):
    with pytest.raises(InputError, match=f"limit of [0-9,]+ {words}"):
        read(text)


NAMES = [
    "Laser cutting cell north 🔥 line 2",
    "Laser cutting cell north 🔥 line 3",
    *("🔥" * 20 + letter for letter in "ab"),
    "a\uffffb",
    "a\ufffeb",
    "<r>&</r>",
    "_x000A_",
    "a" * 30 + "'b",
]


@pytest.fixture(scope="module")
def odd():
    operations = [{"id": name, "machine": name, "type": name, "duration": 2, "due": 1} for name in NAMES]
    return ddc.solve(ddc.Problem.parse({"name": "\uffff<r>", "operations": operations}), algorithm="ddc")


def test_any_name_gives_a_sound_workbook(odd):
    for data in (SCHEDULE_WRITERS[".xlsx"](odd), PROBLEM_WRITERS[".xlsx"](odd.source)):
        trees = {name: ElementTree.fromstring(xml) for name, xml in parts_of(data).items()}
        assert all(len(sheet.get("name").encode("utf-16-le")) <= 62 for sheet in trees[BOOK].iterfind(".//{*}sheet"))


@pytest.mark.filterwarnings("ignore:.*separate products")
@pytest.mark.parametrize("suffix", [".xlsx", ".csv", ".json"])
def test_any_name_comes_back(odd, tmp_path, suffix):
    ddc.write(odd.source, tmp_path / f"shop{suffix}")
    ddc.write(odd, tmp_path / f"plan{suffix}")
    assert ddc.read(tmp_path / f"shop{suffix}").operations == odd.source.operations
    assert set(ddc.read_schedule(tmp_path / f"plan{suffix}").operations) == set(odd.operations)


def test_any_name_gives_a_sound_chart(odd):
    assert "a\ufffdb" in "".join(ElementTree.fromstring(SCHEDULE_WRITERS[".svg"](odd)).itertext())
    assert "<r>" not in SCHEDULE_WRITERS[".html"](odd).decode()


def test_the_limits_have_room_for_our_largest_files():
    """A product and a changeover for each operation, with dates, and every shop field."""
    count = 500
    names = [f"Order-2026-{number:07}/housing" for number in range(count)]
    shop = {"setup": 1.5, "teardown": 0.5, "release": "2026-01-05T07:00", "due": "2026-01-05T08:00", "weight": 2}
    alternatives = [{"machine": f"Machine {number}", "duration": 3.25} for number in range(5)]
    operations = [{"id": name, "type": name, "alternatives": alternatives, **shop} for name in names]
    dated = {"start": "2026-01-05T06:00", "timezone": "Europe/Berlin", "time_unit": "minutes"}
    problem = ddc.Problem.parse({"operations": operations, "changeovers": [{"duration": 1}], **dated})
    schedule, scale = ddc.solve(problem, algorithm="ddc"), limits.OPERATIONS / count
    for item, writers in ((problem, PROBLEM_WRITERS), (schedule, SCHEDULE_WRITERS)):
        book, text = writers[".xlsx"](item), writers[".json"](item)
        assert max(len(book), len(text), len(writers[".csv"](item))) * scale < limits.FILE_BYTES
        assert text.count(b",") * scale < limits.FILE_JSON_VALUES
        unpacked = sum(map(len, parts_of(book).values()))
        assert unpacked < min(limits.UNPACKED_BYTES / scale, limits.UNPACKED_RATIO * len(book))
        cells = [len(row) for sheet in read_workbook(book, []) for row in sheet.rows]
        assert sum(cells) * scale < limits.CELLS
        assert len(cells) * scale < limits.ROWS
