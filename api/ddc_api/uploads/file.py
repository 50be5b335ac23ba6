"""Reads one uploaded file. This runs in a process of the reader pool."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ddc_api.shops import export
from ddc_shared.errors import Fault, InputError
from ddc_shared.formats import changes
from ddc_shared.formats.campaign_spec import read_best_known
from ddc_shared.formats.preview import Preview, previews
from ddc_shared.formats.readers import read_problem, with_objective
from ddc_shared.formats.source import Source
from ddc_shared.formats.understood import Understood
from ddc_shared.model.problem import Problem
from ddc_shared.model.tables.rows import Change, Tables
from ddc_shared.store.packing import PackedProblem

Holds = Literal["problem", "best known", "progress", "change", "order", "export"]
"""The last four are laid over a shop."""


class Addition(NamedTuple):
    """To a shop. A new order may be a problem of its own."""

    content: Change | PackedProblem
    warnings: list[str]


class Answer(NamedTuple):
    result: PackedProblem | Addition | dict[str, float] | InputError
    understood: Understood | None = None
    previews: tuple[Preview, ...] = ()
    """For a review, of a file that has faults, warnings or picks."""
    held: bool = False
    """It can be read, but its user is to look at it first."""


_ADDITIONS: dict[Holds, Callable[[Source, Tables], Change | Problem]] = {
    "progress": lambda source, shop: changes.read_progress(source, shop.time_unit, shop.clock),
    "change": changes.read_change,
    "order": changes.read_order,
    "export": export.read,
}


@dataclass(frozen=True)
class ReadRequest:
    source: Source
    objective: str | None = None
    most_faults: int = 200
    review: bool = False
    holds: Holds = "problem"
    shop: Tables | None = None

    def answer(self) -> Answer:
        result = self._read()
        is_read = isinstance(result, PackedProblem)
        is_clean = isinstance(result, PackedProblem) and not result.warnings
        shown = tuple(previews(self.source)) if self.review and (not is_clean or self.source.hints.picks) else ()
        held = is_read and not is_clean and bool(shown)
        return Answer(result, self.source.understood if is_read else None, shown, held)

    def _read(self) -> PackedProblem | Addition | dict[str, float] | InputError:
        try:
            if self.holds == "best known":
                return read_best_known(self.source)
            if self.shop:
                found = _ADDITIONS[self.holds](self.source, self.shop)
                if isinstance(found, Problem):
                    return Addition(PackedProblem.of(found), [])
                return Addition(found, list(dict.fromkeys(self.source.notes)))
            return PackedProblem.of(with_objective(read_problem(self.source), self.objective))
        except InputError as error:
            faults, more = error.faults[: self.most_faults], len(error.faults) - self.most_faults
            return type(error)(faults + [Fault(f"... and {more:,} more")] * (more > 0), error.source)
