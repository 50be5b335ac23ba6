"""Unpacks a workbook within the limits, and packs anew what has been looked at.

calamine believes what a file claims, and aborts the process when memory runs out. So it never gets the user's
archive, in which it might find other parts than we did.
"""

from collections.abc import Iterator
from io import BytesIO
from posixpath import join, normpath
from typing import NamedTuple
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from ddc_shared import limits
from ddc_shared.errors import TooLargeError
from ddc_shared.formats.sheets.cells.grid import Extent
from ddc_shared.formats.sheets.cells.xlsx_markup import OddCells, SharedStrings, checked, checked_sheet, checked_styles
from ddc_shared.model.values.faults import quote

_MOST_PARTS = 50_000
_LARGEST_INDEX = 20_000_000
_KINDS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class Listed(NamedTuple):
    title: str
    hidden: bool
    odd_cells: OddCells


def repacked(data: bytes) -> tuple[BytesIO, list[Listed]]:
    """A workbook that is safe to open, with the sheets in their order."""
    package = _Package(data)
    book, links = package.index("xl/workbook.xml"), package.index("xl/_rels/workbook.xml.rels")
    stream, extent, listed = BytesIO(), Extent(), list[Listed]()
    with ZipFile(stream, "w", ZIP_STORED if package.size <= limits.BYTES else ZIP_DEFLATED, compresslevel=1) as copy:
        strings = SharedStrings(package.optional("xl/sharedStrings.xml"), min(package.allowance, limits.FILE_BYTES))
        for name, xml in (
            ("sharedStrings", strings.xml),
            ("styles", checked_styles(package.optional("xl/styles.xml"))),
        ):
            if xml:
                copy.writestr(f"xl/{name}.xml", xml)
        for sheet, path in _worksheets(book, links):
            title = sheet.get("name", "")
            xml, odd_cells = checked_sheet(package.read(path), f"sheet {quote(title)}", extent, strings)
            copy.writestr(f"xl/worksheets/{len(listed)}.xml", xml)
            listed.append(Listed(title, sheet.get("state", "visible") != "visible", odd_cells))
        _write_index(copy, book, len(listed))
    stream.seek(0)
    return stream, listed


class _Package:
    def __init__(self, data: bytes) -> None:
        if data.count(b"PK\x01\x02") > _MOST_PARTS:
            raise TooLargeError(f"the workbook has more than the limit of {_MOST_PARTS:,} parts")
        self._archive = ZipFile(BytesIO(data))
        self._entries = {entry.filename.lower().replace("\\", "/"): entry for entry in self._archive.infolist()}
        self.allowance = min(max(limits.BYTES, limits.UNPACKED_RATIO * len(data)), limits.UNPACKED_BYTES)
        self.size = sum(entry.file_size for entry in self._archive.infolist())
        if self.size > self.allowance:
            raise TooLargeError(f"the workbook unpacks to more than the limit of {self.allowance:,} bytes")

    def read(self, path: str) -> bytes:
        """Each part once, so that a thousand sheets cannot share one."""
        entry = self._entries.pop(path.lower(), None)
        if entry is None:
            raise BadZipFile(f"it lacks {quote(path)}")
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise BadZipFile(f"{quote(path)} is compressed in a way that spreadsheets do not use")
        with self._archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)  # without a size, it would unpack all before it cuts

    def optional(self, path: str) -> bytes:
        return self.read(path) if path.lower() in self._entries else b""

    def index(self, path: str) -> ElementTree.Element:
        if len(xml := self.read(path)) > _LARGEST_INDEX:
            raise TooLargeError(f"{path} in the workbook is larger than the limit of {_LARGEST_INDEX:,} bytes")
        return ElementTree.fromstring(checked(xml, path, keep_declaration=True))


def _worksheets(book: ElementTree.Element, links: ElementTree.Element) -> Iterator[tuple[ElementTree.Element, str]]:
    """With their paths, and without charts and macros."""
    by_id, sheets = {link.get("Id"): link for link in links}, book.findall(".//{*}sheet")
    if len(sheets) > limits.SHEETS:
        raise TooLargeError(f"{len(sheets):,} sheets are more than the limit of {limits.SHEETS:,}")
    for sheet in sheets:
        link = by_id[next((value for key, value in sheet.items() if key.endswith("}id")), None)]
        if link.get("Type", "/worksheet").endswith("/worksheet"):
            yield sheet, normpath(join("/xl", link.get("Target", ""))).lstrip("/")


def _write_index(copy: ZipFile, book: ElementTree.Element, sheets: int) -> None:
    epoch = next((each.get("date1904", "0") for each in book.iterfind("{*}workbookPr")), "0")
    tags = "".join(f'<sheet name="{number}" r:id="{number}"/>' for number in range(sheets))
    copy.writestr(
        "xl/workbook.xml",
        f'<workbook xmlns:r="{_KINDS}"><workbookPr date1904={quoteattr(epoch)}/><sheets>{tags}</sheets></workbook>',
    )
    for path, kind, targets in (
        ("_rels/.rels", "officeDocument", ["xl/workbook.xml"]),
        ("xl/_rels/workbook.xml.rels", "worksheet", [f"worksheets/{number}.xml" for number in range(sheets)]),
    ):
        tags = "".join(f'<Relationship Id="{n}" Type="{_KINDS}/{kind}" Target="{to}"/>' for n, to in enumerate(targets))
        copy.writestr(path, f"<Relationships>{tags}</Relationships>")
