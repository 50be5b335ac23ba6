"""Commands that work in this process."""

from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from typer import Exit

from ddc import library
from ddc.cli import flags
from ddc.cli.inbox import read_one_shop
from ddc.cli.lists import read_plan
from ddc.cli.output import err, out, print_json, print_table, warn
from ddc.cli.reader import Reader
from ddc.cli.summary import deliver
from ddc_shared.formats import files
from ddc_shared.formats.writers import SCHEDULE_WRITERS
from ddc_shared.model import checker
from ddc_shared.model.problem import Problem
from ddc_shared.model.values.times import show


def solve(
    solving: flags.Solving,
    replanning: flags.ReplanningFlags,
    as_json: flags.AsJson,
    outputs: flags.Outputs,
    given: flags.ProblemFiles,
) -> None:
    """Make a plan from a file, or from several together as one shop."""
    for output in outputs or ():
        files.check_destination(output, SCHEDULE_WRITERS, *given.paths)
    options, reader = solving.options(), Reader.of(given, solving.objective)
    problem = read_one_shop(given.paths, reader, given.skip_bad)
    remaining = reader.replanned(problem, replanning)

    from ddc.cli.live import watched
    from ddc_worker.engine import solve as engine
    from ddc_worker.plugins.processes import PluginProcesses

    with watched() as monitor, closing(PluginProcesses()) as plugins:
        schedule = engine.solve(remaining, options.here_and_now(), monitor, call=plugins)
    deliver(schedule.of(problem), outputs or [], as_json, remaining.notes)


def check(given: flags.PlanFiles) -> None:
    """Say whether a schedule is valid, and if not, what it breaks."""
    read, plan = read_plan(given, warns=False)
    violations = checker.check(read, plan)
    for violation in violations:
        out.print(violation)
    if plan.is_outline and any(machine.changeover_needs for machine in read.machines):
        warn("a sheet does not say when its changeovers run, so their resources are not checked: use the plan's JSON")
    if violations:
        raise Exit(1)
    out.print(f"valid: makespan {show(plan.makespan)}")


def explain(file: flags.ProblemFile, as_json: flags.AsJson, sheets: flags.Sheets) -> None:
    """Show the steps of the paper's algorithm."""
    steps = library.explain(Reader.of(sheets).read(file))
    if as_json:
        print_json(asdict(steps))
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


def convert(output: flags.Output, given: flags.ProblemFiles) -> None:
    """Write a problem, or several as one shop, in another format. A workbook also serves as a template."""
    _write_problem(read_one_shop(given.paths, Reader.of(given), given.skip_bad), output)


def _write_problem(problem: Problem, output: Path) -> None:
    if len(written := files.write(problem, output)) > 1:
        err.print(f"Wrote {', '.join(map(str, written))}. They are read together.")


def generate(output: flags.Output, recipe: flags.RecipeFlags) -> None:
    """Write a random problem. The same flags always give the same one."""
    _write_problem(library.generate(**asdict(recipe)), output)
