"""A problem's fields, and what follows from them directly. `Problem` adds the checks of the whole."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PrivateAttr

from ddc_shared import limits
from ddc_shared.model.parts import (
    CONSTRAINT_FIELDS,
    ChangeoverRule,
    Item,
    Machine,
    Objective,
    Operation,
    Operations,
    Resource,
    Rules,
    Supply,
)
from ddc_shared.model.replanning.history import Replanning
from ddc_shared.model.tables.rows import Tables
from ddc_shared.model.values.columnar import ColumnarModel
from ddc_shared.model.values.columns import chain_ends
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.fields import IF_ANY, IF_GIVEN, Date, Name, Time, Zone
from ddc_shared.model.values.timeline import Timeline
from ddc_shared.model.values.times import TimeUnit


class ProblemFields(ColumnarModel):
    format: Literal[1] = 1
    name: Name = "problem"
    time_unit: TimeUnit | None = None
    start: Date | None = None
    """The date and time of time 0."""
    timezone: Zone | None = None
    objective: Objective = "makespan"
    buffer: Annotated[Time | None, IF_GIVEN] = None
    """With it, even at 0, work is planned just in time, to end so long before its due date."""
    operations: tuple[Operation, ...] = Field(json_schema_extra={"minItems": 1, "maxItems": limits.OPERATIONS})
    changeovers: tuple[ChangeoverRule, ...] = ()
    machines: tuple[Machine, ...] = ()
    resources: Annotated[tuple[Resource, ...], IF_ANY] = ()
    supplies: Annotated[tuple[Supply, ...], IF_ANY] = ()
    items: Annotated[tuple[Item, ...], IF_ANY] = ()
    lead_time: Annotated[Time | None, IF_GIVEN] = None
    """For the items that are supplied or listed, and have none of their own."""
    replanning: Annotated[Replanning | None, IF_GIVEN] = None
    """Only in the problem that a replanned job stores."""
    tables: Annotated[Tables | None, IF_GIVEN] = None
    """Those that it was expanded from, where they hold more than it does, such as routings. They serve changes."""

    _KINDS: ClassVar = (Operations, Rules)
    _links: Sequence[int] = PrivateAttr()
    _timeline: Timeline = PrivateAttr()

    def __iter__(self) -> Iterator[tuple[str, Any]]:  # type: ignore[override]
        """Two problems are equal whatever tables they came from."""
        return (each for each in super().__iter__() if each[0] != "tables")

    def successor_positions(self) -> Sequence[int]:
        """For each operation, its successor's position in `operations`, or -1."""
        return self._links[:]

    def shop_operations(self) -> Iterator[tuple[int, Operation]]:
        """With their positions, the operations that use a shop field, such as `alternatives` or `due`."""
        return ((position, self.operations[position]) for position in Operations.of(self).with_shop_fields)

    @property
    def owners(self) -> list[Machine | Resource]:
        """All that can have shifts and down times."""
        return [*self.machines, *self.resources]

    @property
    def has_ties(self) -> bool:
        """Whether anything needs a resource, overlaps, or has a limited wait."""
        ops = Operations.of(self)
        return (
            any(map(ops.given, CONSTRAINT_FIELDS))
            or bool(ops.with_own_needs)
            or any(each.changeover_needs for each in self.machines)
        )

    @property
    def clock(self) -> Clock | None:
        return Clock.of(self.start, self.time_unit, self.timezone) if self.start and self.time_unit else None

    def ticks(self, moment: float | str, *, end_of_day: bool = False) -> int:
        """A point in time as millionths of the unit since time 0."""
        return Timeline(self.clock).ticks(moment, end_of_day=end_of_day)

    def show(self, ticks: int) -> str:
        """A point in time, for a message."""
        return Timeline(self.clock).show(ticks)

    def machine_ids(self) -> list[str]:
        """The listed machines, then the others in order of first use."""
        ops = Operations.of(self)
        names = [machine.id for machine in self.machines] + ops.machine
        names += [each.machine for position in ops.given("alternatives") for each in ops.alternatives[position]]
        return [name for name in dict.fromkeys(names) if name is not None]

    def products(self) -> dict[str, str]:
        """For each operation's id, the id of its root."""
        ids, roots = Operations.of(self).id, chain_ends(np.array(self._links))
        return {name: ids[root] for name, root in zip(ids, roots.tolist(), strict=True)}


def timeline_of(problem: ProblemFields) -> Timeline:
    """The ticks in which the problem is planned and checked."""
    return problem._timeline
