"""Commands for the planning meeting: compare and advise."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from pydantic_core import to_json
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from typer import Argument, Exit, Option

from ddc import meeting
from ddc.cli import flags
from ddc.cli.inbox import read_one_shop
from ddc.cli.output import complain, err, out, print_json, print_table, warn
from ddc.cli.reader import Reader
from ddc.replanning import search_options
from ddc_shared.formats import files
from ddc_shared.formats.result_names import file_stems
from ddc_shared.model.values.faults import and_more
from ddc_shared.model.values.times import TimeUnit, in_words
from ddc_shared.work.meeting.findings import Advice, Comparison, Scenario, Shifted
from ddc_shared.work.meeting.study import Study

_ORDERS_SHOWN = 3
Changes = Annotated[
    list[Path], Argument(metavar="CHANGE...", help="Files as for --with. Each is a scenario.", show_default=False)
]
Folder = Annotated[
    Path | None, Option("--output", "-o", help="A folder for a file of each change that helps, as for --with.")
]


def compare(given: flags.Studying, scenarios: Changes, as_json: flags.AsJson) -> None:
    """Plan each change as a scenario, and show them in one table beside the shop as it is."""
    found = _studied(given, scenarios).comparison
    assert found
    print_comparison(found, as_json)


def advise(given: flags.Studying, output: Folder, as_json: flags.AsJson) -> None:
    """Find the overtime, the machine, the person or the earlier delivery that saves most lateness."""
    check_folder(output)
    found = _studied(given, None).advice
    assert found
    print_advice(found, output, as_json)


def _studied(given: flags.Studying, changes: list[Path] | None) -> Study:
    reader, options = Reader.of(given), search_options(given.time_limit, given.iterations, given.seed)
    shop = read_one_shop([given.problem], reader)
    study = Study.of(None if changes is None else meeting.scenarios_in(changes, shop, reader.hints), options)
    plan, request = reader.request(shop, given)
    with shown_progress() as on_progress:
        meeting.run_study(study, shop, plan, request, on_progress)
    warn(*study.warnings)
    return study


@contextmanager
def shown_progress() -> Iterator[meeting.OnProgress]:
    """A live line in a terminal, and elsewhere a line for each stage."""
    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as line:
        task = line.add_task("starting", total=None)

        def show(stage: str, done: int, total: int) -> None:
            if not err.is_terminal and stage != line.tasks[0].description:
                err.print(f"{stage}: {done:,} of {total:,} searches so far are done")
            line.update(task, description=stage, completed=done, total=total)
            line.tasks[0].finished_time = None  # more may come, so its clock runs on

        yield show


def check_folder(folder: Path | None) -> None:
    if folder:
        files.check_destination(folder / "advice.json", {".json": None})


def print_comparison(found: Comparison, as_json: bool) -> None:
    """It ends with status 1 if a scenario has failed."""
    warn(*(note for each in found.scenarios for note in each.said))
    if as_json:
        print_json(found)
    else:
        _print_scenarios(found.scenarios, found.time_unit)
    if _name_failures(found.scenarios):
        raise Exit(1)


def print_advice(found: Advice, folder: Path | None, as_json: bool) -> None:
    helpful = [*found.advice, *filter(None, [found.together])]
    if as_json:
        print_json(found)
    else:
        out.print(found.summary)
        if helpful:
            _print_scenarios([found.as_is, *helpful], found.time_unit)
        if idle := [each.name for each in found.no_help if not each.error]:
            out.print("\n  ".join(["Tried, and no help:", *idle]))
    _name_failures(found.no_help)
    names = (f"{at} {each.kind} {each.id}" if each.kind else "together" for at, each in enumerate(helpful, 1))
    for stem, each in zip(file_stems(names), helpful, strict=True):
        if folder:
            with files.naming(folder / f"{stem.replace(' ', '-')}.json") as file:
                files.write_bytes(file, to_json(each.change, indent=1) + b"\n")
            err.print(f"Wrote {file}")


def _name_failures(scenarios: Sequence[Scenario]) -> bool:
    for each in scenarios:
        if each.error:
            complain(f"the scenario {each.name} has no plan: {each.error}")
    return any(each.error for each in scenarios)


def _print_scenarios(scenarios: Sequence[Scenario], unit: TimeUnit | None) -> None:
    def orders(moved: list[Shifted]) -> str:
        named = ", ".join(f"{each.order} ({in_words(each.by, unit)})" for each in moved[:_ORDERS_SHOWN])
        return named + and_more(len(moved) - _ORDERS_SHOWN)

    def saved(each: Scenario) -> str | None:
        return "-" * (each.saves < 0) + in_words(abs(each.saves), unit) if each.saves else None

    headers = ["scenario", "saves", "extra hours" if unit else "extra time", "late orders"]
    rows = [
        (
            each.name,
            "failed" if each.error else saved(each),
            each.extra_hours or None,
            each.late,
            each.days_late if unit else each.tardiness,
            orders(each.gains),
            orders(each.losses),
        )
        for each in scenarios
    ]
    print_table([*headers, "days late" if unit else "tardiness", "who gains", "who loses"], rows)
