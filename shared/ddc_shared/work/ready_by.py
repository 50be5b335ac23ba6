"""The time by which a job must be final."""

import re
from datetime import UTC, datetime, time, timedelta
from typing import Annotated, Any

from pydantic import PlainValidator, WithJsonSchema

from ddc_shared.errors import Fault, InputError
from ddc_shared.model.values.dates import iso_date
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import span_seconds

FURTHEST = timedelta(days=31)
Deadline = str | datetime | timedelta
"""As a caller gives it: `06:00`, a date and time, or a span such as `8h`."""

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]|24(?=:00$)):([0-5]\d)(?::([0-5]\d))?")


def _with_offset(value: Any) -> datetime:
    try:
        moment = value if isinstance(value, datetime) else datetime.fromisoformat(value)
        if moment.utcoffset() is not None:
            return moment.astimezone(UTC)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"must be a date and time with its offset, such as 2026-03-25T06:00+01:00, not {quote(value)}")


ReadyBy = Annotated[datetime, PlainValidator(_with_offset), WithJsonSchema({"type": "string", "format": "date-time"})]


def moment_of(deadline: Deadline, now: datetime | None = None) -> datetime:
    """On the caller's clock, on which a time of day is the next such time."""
    now = now or datetime.now(UTC)
    try:
        if isinstance(deadline, datetime):
            return deadline.astimezone(UTC)
        if isinstance(deadline, timedelta):
            return now + deadline
        text = str(deadline).strip()
        if (seconds := span_seconds(text)) is not None:
            return now + timedelta(seconds=seconds)
        if found := _TIME_OF_DAY.fullmatch(text):
            hour, minute, second = (int(part or 0) for part in found.groups())
            today = datetime.combine(now.astimezone().date(), time(hour % 24, minute, second))
            return (today if today.astimezone() > now else today + timedelta(days=1)).astimezone(UTC)
        if "T" in (date := iso_date(text)):
            return datetime.fromisoformat(date).astimezone(UTC)
    except (ValueError, OverflowError):
        pass
    kinds = "a time such as 06:00, a date and time such as 2026-03-25 06:00, or a span such as 90s or 8h"
    raise InputError([Fault(f"ready_by must be {kinds}, not {quote(str(deadline))}", ("ready_by",))])


def moment_ahead(deadline: Deadline | None) -> datetime | None:
    if deadline is None:
        return None
    require_ahead(moment := moment_of(deadline))
    return moment


def require_ahead(moment: datetime, now: datetime | None = None) -> None:
    left = moment - (now or datetime.now(UTC))
    if not timedelta(0) < left <= FURTHEST:
        cause = f"more than {FURTHEST.days} days away" if left > FURTHEST else "in the past"
        raise InputError([Fault(f"ready_by {moment.isoformat(timespec='seconds')} is {cause}", ("ready_by",))])
