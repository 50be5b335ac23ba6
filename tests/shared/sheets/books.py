"""Workbooks as a planner would make and change them."""

import io
from datetime import date, datetime, time, timedelta

import xlsxwriter
from python_calamine import CalamineWorkbook

_FORMATS = {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm", time: "hh:mm", timedelta: "[h]:mm"}


def workbook(change=lambda book: None, **sheets):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        formats = {kind: book.add_format({"num_format": text}) for kind, text in _FORMATS.items()}
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for position, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(position, column, cell, formats.get(type(cell)))
        change(book)
    return stream.getvalue()


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return {title: book.get_sheet_by_name(title).to_python() for title in book.sheet_names}
