"""What commands print. Users' text is never read as markup."""

import logging
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

from pydantic_core import to_json
from rich import box
from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.times import show

_WIDTH_WHEN_PIPED = 10_000
_MOST_FOLDED_ROWS = 50

out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def complain(message: str) -> None:
    err.print(Text.assemble(("error: ", "bold red"), message))


def warn(*messages: str) -> None:
    for message in messages:
        err.print(Text.assemble(("warning: ", "yellow"), message))


class _ToConsole(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        err.print(record.getMessage())


def show_logs() -> None:
    logging.basicConfig(level=logging.WARNING, handlers=[_ToConsole()])
    logging.getLogger("ddc").setLevel(logging.INFO)


def print_json(value: object) -> None:
    sys.stdout.buffer.write(to_json(value, indent=1) + b"\n")


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str | float | None]], text_columns: int | None = None
) -> None:
    """Numbers, or all that follows `text_columns`, align right.

    Nothing is cut off: a terminal folds a short table's long cells, and anything else gets whole lines.
    """
    cells = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        numeric = any(isinstance(row[index], int | float) for row in cells)
        numeric = numeric if text_columns is None else index >= text_columns
        table.add_column(header, justify="right" if numeric else "left", overflow="fold", no_wrap=header == "id")
    texts = [[cell if isinstance(cell, str) else "" if cell is None else show(cell) for cell in row] for row in cells]
    if len(texts) > _MOST_FOLDED_ROWS:
        _print_plainly(headers, texts, [column.justify == "right" for column in table.columns])
        return
    for row in texts:
        table.add_row(*map(Text, row))
    (out if out.is_terminal else Console(width=_WIDTH_WHEN_PIPED)).print(table, soft_wrap=False)


def _print_plainly(headers: Sequence[str], rows: list[list[str]], to_the_right: list[bool]) -> None:
    """Rich takes a millisecond and kilobytes for each row."""
    widths = [max(map(cell_len, column)) for column in zip(headers, *rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        return "   ".join(
            " " * (width - cell_len(text)) + text if right else set_cell_size(text, width)
            for text, width, right in zip(row, widths, to_the_right, strict=True)
        )

    out.print(line(headers))
    out.print(("-" if out.options.ascii_only else "─") * cell_len(line(headers)))
    out.file.writelines(f"{Text(line(row)).plain}\n" for row in rows)


def shown_moment(schedule: Schedule, time: float | None, *, closing: bool = False) -> str | float | None:
    if not schedule.clock or time is None:
        return time
    return shown_date(schedule.clock.date(time), closing=closing)


def shown_date(date: datetime, *, closing: bool = False) -> str:
    """What closes at midnight shows as 24:00 of its own day."""
    if closing and not (date.hour or date.minute):
        return f"{date - timedelta(days=1):%a %Y-%m-%d} 24:00"
    return f"{date:%a %Y-%m-%d %H:%M}"


def progress_bar() -> Progress:
    label = TextColumn("{task.description}", markup=False)
    left = TimeRemainingColumn(elapsed_when_finished=True)
    return Progress(label, BarColumn(), MofNCompleteColumn(), left, console=err, speed_estimate_period=120)


def purchasing_line(to_do: str) -> str:
    return f"Purchasing has {to_do}: see the sheet Purchasing of the plan's workbook."
