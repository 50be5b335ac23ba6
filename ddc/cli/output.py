"""What commands print. Users' text is never read as markup."""

import logging
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from ddc_shared.model.values.times import show

_WIDTH_WHEN_PIPED = 10_000

out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def complain(message: str) -> None:
    err.print(Text.assemble(("error: ", "bold red"), message))


def warn(message: str) -> None:
    err.print(Text.assemble(("warning: ", "yellow"), message))


class _ToConsole(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        err.print(record.getMessage())


def show_logs() -> None:
    logging.basicConfig(level=logging.WARNING, handlers=[_ToConsole()])
    logging.getLogger("ddc").setLevel(logging.INFO)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str | float | None]], text_columns: int | None = None
) -> None:
    """Numbers, or all that follows `text_columns`, align right.

    Nothing is cut off: a terminal folds long cells, and a pipe gets whole lines.
    """
    cells = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        numeric = any(isinstance(row[index], int | float) for row in cells)
        numeric = numeric if text_columns is None else index >= text_columns
        table.add_column(header, justify="right" if numeric else "left", overflow="fold", no_wrap=header == "id")
    for row in cells:
        table.add_row(*(Text(cell if isinstance(cell, str) else "" if cell is None else show(cell)) for cell in row))
    (out if out.is_terminal else Console(width=_WIDTH_WHEN_PIPED)).print(table, soft_wrap=False)


def progress_bar() -> Progress:
    label = TextColumn("{task.description}", markup=False)
    left = TimeRemainingColumn(elapsed_when_finished=True)
    return Progress(label, BarColumn(), MofNCompleteColumn(), left, console=err, speed_estimate_period=120)
