"""The working time of a schedule's rows, whose starts and ends span any pause."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ddc_shared.model.calendars import calendars
from ddc_shared.model.schedule import Schedule, ScheduledChangeover, ScheduledOperation, timeline_for


class Hours:
    def __init__(self, schedule: Schedule) -> None:
        self.line = line = timeline_for(schedule)
        self.closing = calendars(schedule.source, line, line.ticks(schedule.makespan)) if schedule.source else {}

    def of(self, rows: Sequence[ScheduledOperation | ScheduledChangeover]) -> list[int]:
        """In ticks."""
        starts, ends = self.line.column([row.start for row in rows]), self.line.column([row.end for row in rows])
        positions = defaultdict(list)
        for position, row in enumerate(rows):
            positions[row.machine].append(position)
        for name in self.closing.keys() & positions.keys():
            own = np.array(positions[name])
            starts[own], ends[own] = self.closing[name].worked(starts[own]), self.closing[name].worked(ends[own])
        return list((ends - starts).tolist())
