"""Reads problem files as a command's flags say, and prints what was understood and any warnings."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ddc.cli.flags import Replanning, Sheets
from ddc.cli.output import warn
from ddc.cli.tally import Tally, say
from ddc_shared.formats import files
from ddc_shared.formats.progress import hints_for_problem
from ddc_shared.formats.readers import with_objective
from ddc_shared.formats.source import Hints, column_mapping
from ddc_shared.formats.understood import Understood
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.request import Morning, moment_in, replanned
from ddc_shared.model.schedule import Schedule

_WARNINGS_SHOWN = 20


@dataclass(frozen=True)
class Reader:
    hints: Hints
    changeovers: Path | None
    objective: str | None = None

    @classmethod
    def of(cls, sheets: Sheets, objective: str | None = None) -> Self:
        hints = {name: getattr(sheets, name) for name in ("time_unit", "encoding", "sheet", "date_order")}
        columns = column_mapping(sheets.column or ())
        return cls(Hints.parse(hints | {"columns": columns}), sheets.changeovers, objective)

    def read_schedule(self, file: Path, problem: Problem | None) -> Schedule:
        hints = Hints(time_unit=problem.time_unit if problem else None, date_order=self.hints.date_order)
        return files.read_schedule(file, hints, problem)

    def moment(self, text: str | None) -> float | str | None:
        return moment_in(text, self.hints.date_order)

    def replanned(self, problem: Problem, given: Replanning, order: Problem | None = None) -> Problem:
        """As it is, without any of these flags."""
        plan, reports, notes = self.read_schedule(given.earlier, problem) if given.earlier else None, None, list[str]()
        if given.progress:
            reports, notes = files.read_progress(given.progress, self.hints, problem, plan)
        asked = {"now": self.moment(given.now), "max_changes": given.max_changes, "freeze": given.freeze}
        whole = replanned(problem, plan, Morning.parse(asked | {"progress": reports, "order": order}))
        for note in [*notes, *whole.notes[len(problem.notes) :]]:
            warn(note)
        return whole

    def read(
        self,
        file: Path,
        sides: Sequence[tuple[str, Path]] | None = None,
        tally: Tally | None = None,
    ) -> Problem:
        understood = Understood()
        problem = with_objective(
            files.read(file, hints_for_problem(self.hints), self.changeovers, sides, understood), self.objective
        )
        if tally:
            tally.add(file, understood, problem.machine_ids())
        else:
            say(file, understood)
        warnings = problem.warnings()
        for warning in warnings[:_WARNINGS_SHOWN]:
            warn(f"{file}: {warning}")
        if len(warnings) > _WARNINGS_SHOWN:
            warn(f"{file}: ... and {len(warnings) - _WARNINGS_SHOWN:,} more")
        return problem
