"""Reads a workbook, of the kind that its bytes show."""

import struct
import zlib
from collections.abc import Iterable
from functools import cache
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile

from python_calamine import CalamineError

from ddc_shared.errors import InputError
from ddc_shared.formats.sheets.cells.archive import ZipParts
from ddc_shared.formats.sheets.cells.grid import Sheet, tidy
from ddc_shared.formats.sheets.cells.ods import read_ods
from ddc_shared.formats.sheets.cells.stored import StoredSheet
from ddc_shared.formats.sheets.cells.xls import read_xls
from ddc_shared.formats.sheets.cells.xlsx import read_xlsx

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (BadZipFile, CalamineError, ParseError, ExpatError, zlib.error, struct.error, EOFError, LookupError)
_OTHER_ARCHIVES = {
    "encrypted-package": "the workbook has a password: save it without one",
    "xl/workbook.bin": "it is a binary workbook (.xlsb): save it as .xlsx",
    "index/document.iwa": "it is a file of Apple's Numbers or Pages: export it as .xlsx",
    "word/document.xml": "it is a Word document: copy its table into a workbook",
}


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def read_workbook(data: bytes, notes: list[str], with_indents: bool = True) -> list[Sheet]:
    known = cache(tidy)
    try:
        stored = [each.tidied(known) for each in _stored_sheets(data, with_indents)]
    except _DAMAGE as error:
        raise InputError(f"it is not a workbook, or is damaged ({error})") from None
    except BaseException as error:
        is_panic = type(error).__name__ == "PanicException"  # Rust's, which cannot be imported
        if is_panic or isinstance(error, RuntimeError | ValueError | OverflowError):
            raise InputError(f"the workbook cannot be read ({error})") from None
        raise
    notes += [note for each in stored if not each.hidden for note in each.notes()]
    return [each.sheet() for each in stored]


def _stored_sheets(data: bytes, with_indents: bool) -> Iterable[StoredSheet]:
    if data.startswith(_XLS):
        return read_xls(data)
    archive = ZipParts(data)
    for part, cause in _OTHER_ARCHIVES.items():
        if part in archive:
            raise InputError(cause)
    return read_ods(archive) if archive.is_ods else read_xlsx(archive, with_indents)
