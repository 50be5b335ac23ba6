"""Flags that several commands share. A command takes a whole group as one parameter."""

from dataclasses import asdict, dataclass, make_dataclass
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Annotated, Any

from pydantic.fields import FieldInfo
from typer import Argument, Option

from ddc_shared.service.settings import DEFAULT_DATA
from ddc_shared.work.jobs import JobOptions
from ddc_shared.work.options import BUILT_IN, DEFAULT_ALGORITHM
from ddc_shared.work.ready_by import moment_ahead
from ddc_shared.work.recipe import Recipe

ProblemFile = Annotated[Path, Argument(help="A problem file.", show_default=False)]
OrderFile = Annotated[
    Path, Argument(help="The new order: rows of Order, Item, Quantity and Due, or a problem file.", show_default=False)
]
PlanFile = Annotated[Path, Argument(help="A schedule: JSON, or an exported sheet, edited or not.", show_default=False)]
Output = Annotated[Path, Option("--output", "-o", help="The suffix picks the format.", show_default=False)]
Outputs = Annotated[list[Path] | None, Option("--output", "-o", help="The suffix picks the format. May be repeated.")]
Id = Annotated[str, Argument(help="Of a job, a batch or a campaign.", show_default=False)]
AsJson = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on stdout.")]

_of_sheets = partial(Option, rich_help_panel="Reading spreadsheets")
_of_replanning = partial(Option, rich_help_panel="Replanning")

Seed = Annotated[int, Option(help="Of the random choices.")]

Data = Annotated[Path, Option(help="The local stack's data folder.")]
Workers = Annotated[int | None, Option(min=1, max=1024, help="Jobs at once.", show_default="one per core")]
Host = Annotated[str, Option(help="The address to listen on.")]
Port = Annotated[int, Option(min=0, max=65535, help="0 picks a free port.")]


@dataclass(frozen=True)
class ReadingFlags:
    column: Annotated[
        list[str] | None, _of_sheets(metavar="FIELD=HEADER", help="Name a column, or ignore=HEADER. May be repeated.")
    ] = None
    time_unit: Annotated[str | None, _of_sheets(help="Of plain numbers: seconds, minutes, hours or days.")] = None
    encoding: Annotated[str | None, _of_sheets(help="Such as gbk or cp1250, if the guess is wrong.")] = None
    sheet: Annotated[str | None, _of_sheets(help="The sheet that holds the operations or orders.")] = None
    date_order: Annotated[str | None, _of_sheets(help="dmy or mdy, for dates such as 3/4/2026.")] = None


@dataclass(frozen=True)
class Sheets(ReadingFlags):
    changes: Annotated[
        list[Path] | None,
        Option(
            "--with",
            metavar="FILE",
            help="Lay rows over the problem, such as a rush order or a breakdown. May be repeated.",
        ),
    ] = None
    changeovers: Annotated[Path | None, _of_sheets(help="A file with a list or a from/to matrix.")] = None


@dataclass(frozen=True, kw_only=True)
class ProblemFiles(Sheets):
    paths: Annotated[list[Path], Argument(help="Problem files, or folders of them.", show_default=False)]
    skip_bad: Annotated[bool, Option("--skip-bad", help="Plan together even if some files cannot be read.")] = False


@dataclass(frozen=True, kw_only=True)
class PlanFiles(Sheets):
    problem: ProblemFile
    schedule: PlanFile


@dataclass(frozen=True)
class Solving:
    algorithm: Annotated[str, Option("--algorithm", "-a", help=f"{', '.join(BUILT_IN)}, or a plug-in.")] = (
        DEFAULT_ALGORITHM
    )
    time_limit: Annotated[
        float | None, Option("--time-limit", "-t", help="Seconds for each problem.", show_default="2")
    ] = None
    iterations: Annotated[int | None, Option(help="Stop after this many: the result is then the same every time.")] = (
        None
    )
    seed: Seed = 0
    threads: Annotated[int, Option(help="For each problem.")] = 1
    objective: Annotated[
        str | None, Option(help="makespan, tardiness or late_products.", show_default="the problem's own")
    ] = None
    buffer: Annotated[
        str | None,
        Option(metavar="SPAN", help="Plan just in time, to end so long before each due date: 2d, 0, or off."),
    ] = None
    ready_by: Annotated[
        str | None, Option(help="Use all the time until then: 06:00, a date and time, or a span such as 8h.")
    ] = None

    def options(self) -> JobOptions:
        given = {name: value for name, value in asdict(self).items() if name in JobOptions.model_fields}
        return JobOptions.parse(given | {"ready_by": moment_ahead(self.ready_by)})


@dataclass(frozen=True)
class Searching:
    time_limit: Annotated[
        float | None, Option("--time-limit", "-t", help="Seconds for each search.", show_default="2; 3 for a promise")
    ] = None
    iterations: Annotated[int | None, Option(help="Stop each search after this many moves.")] = None
    seed: Seed = 0


@dataclass(frozen=True)
class Batching(ProblemFiles):
    together: Annotated[bool, Option("--together", help="Plan all of the files as one shop.")] = False
    name: Annotated[str | None, Option("--name", help="Of the batch, and with --together of its plan.")] = None


@dataclass(frozen=True)
class Stability:
    max_changes: Annotated[str | None, _of_replanning(metavar="N|N%", help="The most operations to change.")] = None
    freeze: Annotated[
        str | None, _of_replanning(metavar="SPAN", help="Change nothing that starts so soon, such as 8h.")
    ] = None


@dataclass(frozen=True)
class Following:
    earlier: Annotated[Path | None, _of_replanning("--from", help="The schedule that has been followed so far.")] = None
    now: Annotated[str | None, _of_replanning(help="A time or a date. What has begun by then stays.")] = None
    progress: Annotated[
        Path | None,
        _of_replanning(help="What has happened, such as the filled-in work lists. It adds to earlier reports."),
    ] = None


@dataclass(frozen=True)
class ReplanningFlags(Following, Stability):
    pass


@dataclass(frozen=True, kw_only=True)
class Studying(Sheets, Searching, Following):
    problem: ProblemFile


@dataclass(frozen=True)
class Queueing(Solving):
    priority: Annotated[int | None, Option(help="0 to 9, higher first.", show_default="5 for a job, 3 in a batch")] = (
        None
    )


@dataclass(frozen=True)
class Server:
    url: Annotated[
        str | None, Option(envvar="DDC_URL", help="The API's address.", show_default="the stack on --data")
    ] = None
    data: Data = DEFAULT_DATA


def _recipe_flag(name: str, info: FieldInfo) -> tuple[Any, ...]:
    """The recipe itself refuses a wrong value, in its own words."""
    kind: Any = info.annotation if info.annotation in (int, float) else str
    flag = Annotated[kind, Option(help=" ".join((info.description or "").split()), show_default=not info.is_required())]
    return (name, flag) if info.is_required() else (name, flag, info.default)


RecipeFlags: Any = make_dataclass("RecipeFlags", list(starmap(_recipe_flag, Recipe.model_fields.items())))
