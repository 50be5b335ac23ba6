"""Takes an .xls file apart into its records, in time and memory that are linear in its size.

The file is a small file system of chained sectors ([MS-CFB]). One of its streams holds the records ([MS-XLS]).
"""

import struct
from collections.abc import Iterator, Sequence

from ddc_shared.errors import InputError

BiffRecord = tuple[int, list[bytes]]
"""Its kind, and its body in the pieces into which a long one is cut."""

BEGIN, _END, _CONTINUE, _PASSWORD = 0x809, 0x0A, 0x3C, 0x2F
_NO_SECTOR = 0xFFFFFFFA
_ENTRY = struct.Struct("<64sHB49xII4x")
_STREAM = 2
_SMALL_STREAM, _SMALL_SECTOR = 4096, 64
_HAS_A_PASSWORD = "the workbook has a password: save it without one"


def parts_of(data: bytes) -> dict[int, list[BiffRecord]]:
    """The records of the workbook itself and of each sheet, by their offset, without the charts inside a sheet."""
    stream, parts = _workbook_stream(data), dict[int, list[BiffRecord]]()
    records: list[BiffRecord] = []
    at = depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _PASSWORD and depth:
            raise InputError(_HAS_A_PASSWORD)
        if kind == BEGIN and (depth := depth + 1) == 1:
            parts[at] = records = []
        if depth == 1 and kind == _CONTINUE:
            records[-1][1].append(stream[at + 4 : at + 4 + size])
        elif depth == 1:
            records.append((kind, [stream[at + 4 : at + 4 + size]]))
        depth -= kind == _END and depth > 0
        at += 4 + size
    if depth or 0 not in parts:
        raise EOFError("it is cut short")
    return parts


def _workbook_stream(data: bytes) -> bytes:
    shift, directory, small_table, extension = struct.unpack_from("<30xH16xI8xI4xI", data)
    if shift not in (9, 12):
        raise EOFError("its sectors have no valid size")
    size = 1 << shift
    body, listed = data[size:], list(_numbers(data[76:512]))
    while extension < _NO_SECTOR and len(listed) * size <= len(data):
        *more, extension = _numbers(body[extension * size : (extension + 1) * size])
        listed += more
    table = _numbers(b"".join(body[each * size : (each + 1) * size] for each in listed[: len(data) // size]))
    entries = list(_ENTRY.iter_unpack(_chained(body, size, table, directory)))
    streams = {
        name[: max(0, length - 2)].decode("utf-16-le", "replace").lower(): (first, filled)
        for name, length, kind, first, filled in reversed(entries)
        if kind == _STREAM
    }
    if "encryptedpackage" in streams:
        raise InputError(_HAS_A_PASSWORD)
    if not (found := streams.get("workbook") or streams.get("book")):
        raise InputError("it is an Office document, but not a workbook")
    first, filled = found
    if filled < _SMALL_STREAM:
        body, table = _chained(body, size, table, entries[0][3]), _numbers(_chained(body, size, table, small_table))
        size = _SMALL_SECTOR
    return _chained(body, size, table, first)[:filled]


def _numbers(data: bytes) -> Sequence[int]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chained(body: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    pieces: dict[int, bytes] = {}
    while sector < _NO_SECTOR:
        if sector in pieces or sector * size >= len(body) or sector >= len(table):
            raise EOFError("it is cut short, or its sectors are in disorder")
        pieces[sector], sector = body[sector * size : (sector + 1) * size], table[sector]
    return b"".join(pieces.values())


def texts_in(pieces: list[bytes], at: int) -> Iterator[str]:
    """From `at` on, as Excel 97 has them. Where one runs into the next piece, that says anew how wide a letter is."""
    rest, piece = iter(pieces[1:]), pieces[0]
    while True:
        while at >= len(piece):
            if (following := next(rest, None)) is None:
                return
            at, piece = at - len(piece), following
        count, flags = struct.unpack_from("<HB", piece, at)
        extras = struct.Struct("<" + "H" * bool(flags & 8) + "I" * bool(flags & 4))
        lengths = extras.unpack_from(piece, at + 3)
        skipped = sum(lengths) + (3 * lengths[0] if flags & 8 else 0)  # runs of fonts, and a pronunciation
        at, wide, letters = at + 3 + extras.size, flags & 1, bytearray()
        while True:
            taken = piece[at : at + (count << wide)]
            letters += taken if wide else taken.decode("latin-1").encode("utf-16-le")
            at, count = at + len(taken), count - (len(taken) >> wide)
            if not count:
                break
            if not (piece := next(rest, b"")):
                raise EOFError("a text is cut short")
            at, wide = 1, piece[0] & 1
        at += skipped
        yield letters.decode("utf-16-le", "replace")
