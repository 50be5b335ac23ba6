"""Which lanes the chart has, and which bars lie on them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ddc_shared.charts.resources import ResourceUse
from ddc_shared.model.calendars import Calendar
from ddc_shared.model.schedule import Schedule, ScheduledOperation
from ddc_shared.model.views.sharing import sharing_of, unattended_rows


@dataclass(frozen=True)
class Lanes:
    names: dict[str, str]
    """By its key, what each lane is called. An unlimited machine has as many as keep its lots apart."""
    bars: list[ScheduledOperation]
    """Each `machine` is a lane's key. The first lot of a load stands for all, and people have their work too."""
    captions: dict[str, str]
    """For the first lot of each load."""
    hours: dict[str, Calendar]
    """Of the machines' lanes that ever close."""
    unattended: set[str]
    """The operations that run on while their machine is closed."""


def lanes_of(schedule: Schedule, uses: Sequence[ResourceUse]) -> Lanes:
    sharing, rows, hours = sharing_of(schedule), schedule.operations, schedule.calendars()
    names = {_key(name, at): name for name in schedule.machine_ids() for at in range(sharing.unlimited.get(name, 1))}
    bars = [
        replace(row, machine=_key(row.machine, track)) if (track := sharing.tracks.get(position)) else row
        for position, row in enumerate(rows)
        if position not in sharing.first_of
    ]
    bars += [ScheduledOperation(rows[at].id, use.id, begin, end) for use in uses for begin, end, at in use.work]
    return Lanes(
        names=names | {use.id: use.id for use in uses},
        bars=bars,
        captions={rows[lots[0]].id: " + ".join(rows[lot].id for lot in lots) for lots in sharing.loads},
        hours={key: hours[name] for key, name in names.items() if name in hours},
        unattended={rows[position].id for position in unattended_rows(schedule)},
    )


def _key(machine: str, track: int) -> str:
    return f"{machine}\0{track}" if track else machine
