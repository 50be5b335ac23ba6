"""Workbooks in ods and xls, from their markup and their records."""

from struct import pack

from tests.shared.formats.sheets.books import packed

_LAST, _FREE = 0xFFFFFFFE, 0xFFFFFFFF


def cell(attributes="", shown=None, repeated=1):
    attributes += f' table:number-columns-repeated="{repeated}"' * (repeated > 1)
    return f"<table:table-cell {attributes}>{'' if shown is None else f'<text:p>{shown}</text:p>'}</table:table-cell>"


def text(shown, repeated=1):
    return cell('office:value-type="string"', shown, repeated)


def number(value):
    return cell(f'office:value-type="float" office:value="{value}"', value)


def row(*cells, repeated=1):
    return f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(cells)}</table:table-row>'


def ods(styles="", named_styles="", **sheets):
    tables = "".join(f'<table:table table:name="{title}">{rows}</table:table>' for title, rows in sheets.items())
    body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
    content = f"<office:document-content>{styles}{body}</office:document-content>"
    return packed({"content.xml": content, "styles.xml": f"<office:styles>{named_styles}</office:styles>"})


def record(kind, body=b""):
    return pack("<HH", kind, len(body)) + body


def xls_number(row, column, value):
    return record(0x203, pack("<HHHd", row, column, 0, value))


def xls(cells, settings=b"", sheets=1, version=0x600, stream="Workbook"):
    """All `sheets` point to the same cells. The stream takes the sectors from 0, then come its entry and the table."""
    begin, end, title = record(0x809, pack("<HH12x", version, 5)), record(10), b"\1\0S" if version == 0x600 else b"\1S"
    offset = len(begin + settings + end) + sheets * (10 + len(title))
    data = begin + settings + sheets * record(0x85, pack("<IH", offset, 0) + title) + end + begin + cells + end
    count = max(8, len(data) // 512 + 1)
    tables = count // 127 + 1
    header = pack("<8s16xHHHHH10xIIIIIIII", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6, tables, count, 0,
                  4096, _LAST, 0, _LAST, 0)  # fmt: skip
    header += pack("<109I", *range(count + 1, count + 1 + tables), *[_FREE] * (109 - tables))
    entries = b"".join(
        pack("<64sHB49xII4x", name.encode("utf-16-le"), 2 * len(name) + 2, kind, first, size)
        for name, kind, first, size in (("Root Entry", 5, _LAST, 0), (stream, 2, 0, 512 * count))
    )
    table = pack(f"<{count + 1}I", *range(1, count), _LAST, _LAST).ljust(512 * tables, b"\xff")
    return header + data.ljust(512 * count, b"\0") + entries.ljust(512, b"\0") + table
