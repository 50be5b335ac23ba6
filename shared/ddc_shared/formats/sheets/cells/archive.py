"""Unpacks the parts of an xlsx or ods workbook, within the limits."""

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from ddc_shared import limits
from ddc_shared.errors import TooLargeError
from ddc_shared.model.values.faults import quote

_MOST_PARTS = 50_000


class ZipParts:
    def __init__(self, data: bytes) -> None:
        if data.count(b"PK\x01\x02") > _MOST_PARTS:
            raise TooLargeError(f"the workbook has more than the limit of {_MOST_PARTS:,} parts")
        self._archive = ZipFile(BytesIO(data))
        self._entries = {entry.filename.lower().replace("\\", "/"): entry for entry in self._archive.infolist()}
        self.is_ods = "content.xml" in self and "xl/workbook.xml" not in self
        ratio = limits.UNPACKED_RATIO_OF_ODS if self.is_ods else limits.UNPACKED_RATIO
        self.allowance = min(max(limits.BYTES, ratio * len(data)), limits.UNPACKED_BYTES)
        self.size = sum(entry.file_size for entry in self._archive.infolist())
        if self.size > self.allowance:
            raise TooLargeError(f"the workbook unpacks to more than the limit of {self.allowance:,} bytes")

    def __contains__(self, path: str) -> bool:
        return path.lower() in self._entries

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
        return self.read(path) if path in self else b""
