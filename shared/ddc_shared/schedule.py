"""The schedule: when each operation and changeover runs."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, with_config

from ddc_shared.fields import Model, Name, SignedTime
from ddc_shared.problem import Problem, TimeUnit
from ddc_shared.times import from_ticks, to_ticks

_OMIT_NONE = Field(exclude_if=lambda value: value is None)


@with_config(ConfigDict(extra="forbid"))
@dataclass(frozen=True, slots=True)
class ScheduledOperation:
    id: Name
    machine: Name
    start: SignedTime
    end: SignedTime


@with_config(ConfigDict(extra="forbid"))
@dataclass(frozen=True, slots=True)
class ScheduledChangeover:
    """A changeover between two neighbours. `after` is None before a machine's first operation."""

    machine: Name
    after: Name | None
    before: Name
    start: SignedTime
    end: SignedTime


class Schedule(Model):
    """Operations in start order, ties in the order run, so a feeder always stands before its successor."""

    format: Literal[1] = 1
    problem: Name = "problem"
    algorithm: Annotated[Name | None, _OMIT_NONE] = None
    time_unit: Annotated[TimeUnit | None, _OMIT_NONE] = None
    makespan: SignedTime
    ddc_makespan: Annotated[SignedTime | None, _OMIT_NONE] = None
    lower_bound: Annotated[SignedTime | None, _OMIT_NONE] = None
    gap: Annotated[float | None, _OMIT_NONE] = None
    """(makespan - lower_bound) / makespan: the most that any schedule could still save."""
    optimal: bool = False
    """True only where proved."""
    seed: Annotated[int | None, _OMIT_NONE] = None
    threads: Annotated[int | None, _OMIT_NONE] = None
    iterations: Annotated[int | None, _OMIT_NONE] = None
    """With `seed` and `threads`, these repeat a search that ran on a time limit."""
    operations: tuple[ScheduledOperation, ...]
    changeovers: tuple[ScheduledChangeover, ...] = ()

    _source: Problem | None = PrivateAttr(default=None)
    _is_outline: bool = PrivateAttr(default=False)

    @property
    def changeover_time(self) -> int | float:
        return from_ticks(sum([to_ticks(row.end) - to_ticks(row.start) for row in self.changeovers]))

    @property
    def source(self) -> Problem | None:
        """The problem itself, where known. It lets charts and sheets show types and products."""
        return self._source

    def of(self, problem: Problem) -> Self:
        """The same schedule with `problem` as its `source`."""
        schedule = self.model_copy()
        schedule._source = problem
        return schedule

    @property
    def is_outline(self) -> bool:
        """Read from a sheet, it lists no changeovers. The checker then asks only that there is room for them."""
        return self._is_outline

    def as_outline(self) -> Self:
        schedule = self.model_copy()
        schedule._is_outline = True
        return schedule

    def machine_ids(self) -> list[str]:
        """Those that the problem lists, in its order, then the others in natural order."""
        listed = [machine.id for machine in self.source.machines] if self.source else []
        used = {row.machine for row in self.operations} | {row.machine for row in self.changeovers}
        return listed + sorted(used.difference(listed), key=natural)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schedule) and self.__dict__ == other.__dict__


def natural(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts M2 before M10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name
