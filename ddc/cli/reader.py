"""Reads problem files as a command's flags say, and prints what was understood and any warnings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ddc.cli.flags import Following, ReadingFlags, ReplanningFlags, Sheets
from ddc.cli.output import warn
from ddc.cli.tally import Tally, say
from ddc_shared.formats import files
from ddc_shared.formats.changes import hints_for_problem
from ddc_shared.formats.readers import with_objective
from ddc_shared.formats.source import Hints, column_mapping
from ddc_shared.formats.understood import Understood
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.pinning import with_edits
from ddc_shared.model.replanning.request import ReplanRequest, moment_in, replanned
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.tables.expansion import tables_of
from ddc_shared.model.tables.materials import tells_savings
from ddc_shared.model.tables.rows import Change

_WARNINGS_SHOWN = 20


def hints_of(reading: ReadingFlags) -> Hints:
    hints = {name: getattr(reading, name) for name in ("time_unit", "encoding", "sheet", "date_order")}
    return Hints.parse(hints | {"columns": column_mapping(reading.column or ())})


@dataclass(frozen=True)
class Reader:
    hints: Hints
    changeovers: Path | None
    objective: str | None = None
    changes: Sequence[Path] = ()
    reads_parts: bool = False
    """Its files are planned together."""

    @classmethod
    def of(cls, sheets: Sheets, objective: str | None = None) -> Self:
        return cls(hints_of(sheets), sheets.changeovers, objective, sheets.changes or ())

    def read_schedule(self, file: Path, problem: Problem | None) -> Schedule:
        return files.read_schedule(file, self._plan_hints(problem), problem)

    def _plan_hints(self, problem: Problem | None) -> Hints:
        return Hints(time_unit=problem.time_unit if problem else None, date_order=self.hints.date_order)

    def moment(self, text: str | None) -> float | str | None:
        return moment_in(text, self.hints.date_order)

    def request(
        self, problem: Problem, given: Following, order: Path | None = None, **limits: Any
    ) -> tuple[Schedule | None, ReplanRequest]:
        plan, said = None, list[str]()
        asked: dict[str, Any] = {"now": self.moment(given.now), **limits}
        if given.earlier and given.progress:
            plan, lists = files.read_plan_and_progress(
                given.earlier, self._plan_hints(problem), given.progress, self.hints, problem, said
            )
            asked["progress"], plan = lists.progress, with_edits(plan, lists)
        elif given.earlier:
            plan = self.read_schedule(given.earlier, problem)
        elif given.progress:
            asked["progress"] = files.read_progress(given.progress, self.hints, problem, said).progress
        if order:
            understood = Understood()
            asked["order"] = new = files.read_order(order, self.hints, tables_of(problem), said, understood)
            if isinstance(new, Problem):
                say(order, understood)
        warn(*said)
        return plan, ReplanRequest.parse(asked)

    def replanned(self, problem: Problem, given: ReplanningFlags, order: Path | None = None) -> Problem:
        """As it is, without any of these flags."""
        plan, request = self.request(problem, given, order, max_changes=given.max_changes, freeze=given.freeze)
        whole = replanned(problem, plan, request)
        warn(*whole.notes[len(problem.notes) :])
        return whole

    def changed(self, problem: Problem) -> tuple[Problem, list[Change]]:
        """With the files of `--with`, which it also returns."""
        whole, changes = files.with_change_files(problem, self.changes, self.hints)
        warn(*whole.notes[len(problem.notes) :])
        return whole, changes

    def read(self, file: Path, sides: Sequence[tuple[str, Path]] | None = None, tally: Tally | None = None) -> Problem:
        understood = Understood()
        hints = hints_for_problem(self.hints)
        problem = files.read(file, hints, self.changeovers, sides, understood, self.changes)
        problem = with_objective(problem, self.objective)
        if tally:
            tally.add(file, understood, problem.machine_ids())
        else:
            say(file, understood)
        # What stock saves is said of the whole shop, whose parts share it.
        warnings = [each for each in problem.warnings() if not (self.reads_parts and tells_savings(each))]
        warn(*(f"{file}: {warning}" for warning in warnings[:_WARNINGS_SHOWN]))
        if len(warnings) > _WARNINGS_SHOWN:
            warn(f"{file}: ... and {len(warnings) - _WARNINGS_SHOWN:,} more")
        return self.changed(problem)[0]
