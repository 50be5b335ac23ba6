"""Commands that work in this process."""

import sys
from collections.abc import Iterable
from contextlib import closing
from dataclasses import asdict
from functools import partial
from itertools import product
from pathlib import Path
from typing import Annotated

from pydantic_core import to_json
from typer import Argument, Exit, Option

from ddc import library
from ddc.cli import flags
from ddc.cli.inbox import read_one_shop
from ddc.cli.output import err, out, print_table, purchasing_line, shown_moment, warn
from ddc.cli.reader import Reader
from ddc_shared.formats import files, json_text
from ddc_shared.formats.writers import SCHEDULE_WRITERS
from ddc_shared.model import checker
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.materials import saved_by
from ddc_shared.model.values.times import in_words, show
from ddc_shared.model.views.order_book import lateness_of
from ddc_shared.model.views.purchasing import purchasing_summary
from ddc_shared.model.views.wip import wip_in_words

_ROWS_SHOWN = 50

Output = Annotated[Path, Option("--output", "-o", help="The suffix picks the format.", show_default=False)]
Outputs = Annotated[list[Path] | None, Option("--output", "-o", help="The suffix picks the format. May be repeated.")]


def deliver(schedule: Schedule, outputs: list[Path], as_json: bool, warned: Iterable[str] = ()) -> None:
    """`warned` has been printed already."""
    moment = partial(shown_moment, schedule)

    def late(by: float) -> str | float | None:
        return (in_words(by, schedule.time_unit) if schedule.time_unit else by) if by else None

    if as_json:
        sys.stdout.buffer.write(json_text.dump_schedule(schedule))
    else:
        if not outputs and len(schedule.operations) <= _ROWS_SHOWN:
            rows = [(row.id, row.machine, moment(row.start), moment(row.end)) for row in schedule.operations]
            print_table(("operation", "machine", "start", "end"), rows)
        if schedule.products:
            listed = sorted(schedule.products, key=lambda each: (-each.tardiness, each.end))[:_ROWS_SHOWN]
            products = [
                (each.id, moment(each.end), moment(each.due, closing=True), late(each.tardiness), moment(each.start_by))
                for each in listed
            ]
            print_table(("product", "finishes", "due", "late by", "start by"), products)
        if lateness := lateness_of(schedule):
            out.print(f"{schedule.problem}: {lateness}")
        out.print(_summary(schedule))
        if wip := wip_in_words(schedule):
            out.print(f"Work in progress: {wip}{' (--buffer 0)' * wip.endswith('or less')}")
        saved = saved_by(schedule.from_stock, schedule.time_unit)
        if schedule.from_stock and not any(saved in each for each in warned):
            out.print(f"In this plan, {saved}")
    if schedule.replan:
        (err if as_json else out).print(f"Against the earlier plan: {schedule.replan.summary}")
    if to_do := purchasing_summary(schedule):
        (err if as_json else out).print(purchasing_line(to_do))
    for output in outputs:
        files.write(schedule, output)


def _summary(schedule: Schedule) -> str:
    figures = {
        "weighted tardiness": schedule.tardiness,
        "its bound": schedule.tardiness_bound or None,
        "late products": schedule.late_products,
        "makespan": schedule.makespan,
        "changeover time": schedule.changeover_time,
        "lower bound": schedule.lower_bound,
    }
    if schedule.algorithm != "ddc":
        figure = "makespan" if schedule.objective == "makespan" else "tardiness"
        figures[f"{figure} of the paper's ddc"] = getattr(schedule, f"ddc_{figure}")
    shown = ", ".join(f"{name} {show(value)}" for name, value in figures.items() if value is not None)
    return f"{schedule.problem} by {schedule.algorithm}: {shown}{' (optimal)' if schedule.optimal else ''}"


def solve(
    paths: flags.Paths,
    solving: flags.Solving,
    replanning: flags.ReplanningFlags,
    as_json: flags.AsJson = False,
    outputs: Outputs = None,
    skip_bad: flags.SkipBad = False,
    *,
    sheets: flags.Sheets,
) -> None:
    """Make a plan from a file, or from several together as one shop."""
    for output, file in product(outputs or (), paths):
        files.check_destination(output, SCHEDULE_WRITERS, source=file)
    options, reader = solving.options(), Reader.of(sheets, solving.objective)
    problem = read_one_shop(paths, reader, skip_bad)
    remaining = reader.replanned(problem, replanning)

    from ddc.cli.live import watched
    from ddc_worker.engine import solve as engine
    from ddc_worker.plugins.processes import PluginProcesses

    with watched() as monitor, closing(PluginProcesses()) as plugins:
        schedule = engine.solve(remaining, options.here_and_now(), monitor, call=plugins)
    deliver(schedule.of(problem), outputs or [], as_json, remaining.notes)


def check(
    problem: flags.ProblemFile,
    schedule: Annotated[Path, Argument(help="JSON, or an exported sheet, edited or not.", show_default=False)],
    sheets: flags.Sheets,
) -> None:
    """Say whether a schedule is valid, and if not, what it breaks."""
    reader = Reader.of(sheets)
    read = reader.read(problem)
    plan = reader.read_schedule(schedule, read)
    violations = checker.check(read, plan)
    for violation in violations:
        out.print(violation)
    if plan.is_outline and any(machine.changeover_needs for machine in read.machines):
        warn("a sheet does not say when its changeovers run, so their resources are not checked: use the plan's JSON")
    if violations:
        raise Exit(1)
    out.print(f"valid: makespan {show(plan.makespan)}")


def explain(
    file: flags.ProblemFile,
    as_json: flags.AsJson = False,
    *,
    sheets: flags.Sheets,
) -> None:
    """Show the steps of the paper's algorithm."""
    steps = library.explain(Reader.of(sheets).read(file))
    if as_json:
        sys.stdout.buffer.write(to_json(asdict(steps), indent=1) + b"\n")
        return

    def figures(values: dict[str, float]) -> str:
        return ", ".join(f"{name} {show(value)}" for name, value in values.items())

    out.print(f"Leaf paths, general tree: {figures(steps.general.leaf_paths)}")
    out.print(f"First order: {' '.join(steps.general.order)}\n")
    print_table(
        ("virtual", "pair", "machine", "changeover", "case"),
        [(v.id, f"{v.earlier}-{v.later}", v.machine, v.duration, v.case) for v in steps.virtual],
    )
    links = [f"{name}>{successor}" for name, successor in steps.converted.successors.items() if successor]
    out.print(f"\nConverted tree: {' '.join(links)}")
    out.print(f"Leaf paths, converted tree: {figures(steps.converted.leaf_paths)}")
    out.print(f"Converted order: {' '.join(steps.converted.order)}")
    out.print(f"Makespan: {figures(steps.makespans)}")


def convert(
    paths: flags.Paths,
    output: Output,
    skip_bad: flags.SkipBad = False,
    *,
    sheets: flags.Sheets,
) -> None:
    """Write a problem, or several as one shop, in another format. A workbook also serves as a template."""
    _write_problem(read_one_shop(paths, Reader.of(sheets), skip_bad), output)


def _write_problem(problem: Problem, output: Path) -> None:
    if len(written := files.write(problem, output)) > 1:
        err.print(f"Wrote {', '.join(map(str, written))}. They are read together.")


def generate(
    output: Output,
    operations: Annotated[int, Option(show_default=False)],
    machines: int = 10,
    types: int = 4,
    shape: Annotated[str, Option(help="bushy, routed, deep, balanced or chain.")] = "bushy",
    products: int = 1,
    seed: flags.Seed = 0,
    arity: Annotated[int, Option(help="Feeders for each operation of a balanced tree.")] = 2,
    min_duration: int = 1,
    max_duration: int = 99,
    changeover_ratio: Annotated[float, Option(help="Mean changeover over mean duration.")] = 1.0,
    skew: Annotated[float, Option(help="The share of operations that goes to a bottleneck first.")] = 0.0,
    alternatives: Annotated[int, Option(help="The most machines that can run one operation.")] = 1,
    max_lag: int = 0,
    max_release: int = 0,
    due_factor: Annotated[float, Option(help="Above 0, adds due dates: the higher, the looser.")] = 0.0,
    shifts: Annotated[int, Option(help="The most shifts that a machine works on a weekday.")] = 0,
    operators: Annotated[int, Option(help="Above 0, every operation needs one of so many.")] = 0,
    setters: Annotated[int, Option(help="Above 0, every changeover needs one of so many.")] = 0,
    overlaps: Annotated[float, Option(help="The share of operations that their successor may overlap.")] = 0.0,
    no_waits: Annotated[float, Option(help="The share of operations whose successor must start at once.")] = 0.0,
    skills: Annotated[
        int, Option(help="Above 0, so many people have skills, and half of the operations need one.")
    ] = 0,
    ovens: Annotated[float, Option(help="The share of operations that run in an oven.")] = 0.0,
    outside: Annotated[float, Option(help="The share of operations that go to an outside supplier.")] = 0.0,
    absences: Annotated[int, Option(help="How often one of each resource is away.")] = 0,
    overtime: Annotated[int, Option(help="On how many Saturdays each machine with shifts works.")] = 0,
    no_pauses: Annotated[float, Option(help="The share of operations that run in one piece, or on unattended.")] = 0.0,
    afters: Annotated[float, Option(help="The share of operations that also come after another.")] = 0.0,
    pins: Annotated[int, Option(help="How many products have their last operation fixed.")] = 0,
    parts: Annotated[float, Option(help="The share of operations that use a bought part.")] = 0.0,
) -> None:
    """Write a random problem. The same flags always give the same one."""
    recipe = {name: value for name, value in locals().items() if name != "output"}
    _write_problem(library.generate(**recipe), output)
