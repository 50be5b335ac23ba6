"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated, get_args

from typer import Argument, Option

from ddc_shared.work.options import Algorithm

ProblemFile = Annotated[Path, Argument(help="A problem file.", show_default=False)]
Paths = Annotated[list[Path], Argument(help="Problem files, or folders of them.", show_default=False)]
Id = Annotated[str, Argument(help="Of a job, a batch or a campaign.", show_default=False)]
AsJson = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on stdout.")]

_SHEETS = "Reading spreadsheets"
Changeovers = Annotated[Path | None, Option(help="A file with a list or a from/to matrix.", rich_help_panel=_SHEETS)]
Column = Annotated[
    list[str] | None,
    Option(metavar="FIELD=HEADER", help="Name a column, or ignore=HEADER. May be repeated.", rich_help_panel=_SHEETS),
]
TimeUnit = Annotated[
    str | None, Option(help="Of plain numbers: seconds, minutes, hours or days.", rich_help_panel=_SHEETS)
]
Encoding = Annotated[str | None, Option(help="Such as gbk or cp1250, if the guess is wrong.", rich_help_panel=_SHEETS)]
Sheet = Annotated[str | None, Option(help="The sheet that holds the operations or orders.", rich_help_panel=_SHEETS)]
DateOrder = Annotated[str | None, Option(help="dmy or mdy, for dates such as 3/4/2026.", rich_help_panel=_SHEETS)]

AlgorithmName = Annotated[str, Option("--algorithm", "-a", help=f"One of: {', '.join(get_args(Algorithm))}.")]
TimeLimit = Annotated[float | None, Option("--time-limit", "-t", help="Seconds for each problem.", show_default="2")]
Iterations = Annotated[int | None, Option(help="Stop after this many: the result is then the same every time.")]
Seed = Annotated[int, Option(help="Of the random choices.")]
Threads = Annotated[int, Option(help="For each problem.")]
Objective = Annotated[str | None, Option(help="makespan or tardiness.", show_default="the problem's own")]
Priority = Annotated[int | None, Option(help="0 to 9, higher first.", show_default="5 for a job, 3 in a batch")]

Url = Annotated[str | None, Option(envvar="DDC_URL", help="The API's address.", show_default="the stack on --data")]
Data = Annotated[Path, Option(help="The local stack's data folder.")]
Workers = Annotated[int | None, Option(min=1, max=1024, help="Jobs at once.", show_default="one per core")]
Host = Annotated[str, Option(help="The address to listen on.")]
Port = Annotated[int, Option(min=0, max=65535, help="0 picks a free port.")]
