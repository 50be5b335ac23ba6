"""A report of progress, and what all the reports of one operation add up to."""

import re
from collections.abc import Iterable
from typing import Annotated, Any

from pydantic import (
    Field,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_serializer,
)

from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.fields import Model, Moment, Name, Time

NOT_STARTED = "no"
"""Under `started`, it takes back all that was reported."""
CARRIED = "the reports that the plan was made from"
"""The place of those that a plan's workbook carries beside its work lists."""
REPORTED = ("started", "finished", "remaining", "good", "scrapped")
_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?")


def is_time_alone(moment: object) -> bool:
    return isinstance(moment, str) and bool(_TIME_OF_DAY.fullmatch(moment))


class Report(Model):
    """Of one operation, named by its `id` or by its labels. What it leaves out stays as it was known."""

    id: Name | None = None
    order: Name | None = None
    item: Name | None = None
    step: Name | None = None
    started: Moment | None = None
    """A time of day alone, such as `06:30`, is its latest occurrence. `no` takes all reports back."""
    finished: Moment | None = None
    remaining: Time | None = None
    """The work left at the time `at`."""
    good: Time | None = None
    """Pieces so far, as is `scrapped`."""
    scrapped: Time | None = None
    machine: Name | None = None
    at: Moment | None = None
    """When it was made. By default, the `now` of the first plan that it goes into."""
    origin: Name | None = None
    """The work list that it was written on. The same figures on the same list are a repeat, and no news."""
    place: Annotated[str | None, Field(max_length=1000)] = None
    """Where it was read, for messages."""

    @field_validator("started", "finished", mode="wrap")
    @classmethod
    def _may_be_a_word(cls, value: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        if info.field_name == "started" and (value is False or str(value).strip().casefold() == NOT_STARTED):
            return NOT_STARTED
        return value if is_time_alone(value) else handler(value)

    @property
    def is_empty(self) -> bool:
        """No pieces are no news: an export lists work that has not begun with 0 good."""
        return (self.started, self.finished, self.remaining) == (None, None, None) and not (self.good or self.scrapped)

    @property
    def is_carried(self) -> bool:
        """It came with a plan's workbook, and nobody has written it there."""
        return (self.place or "").endswith(CARRIED)

    def dated(self, clock: Clock | None) -> "Report":
        """With dates for its numbers, so that it holds whatever `start` a later export has."""
        moments = {name: getattr(self, name) for name in ("started", "finished", "at")}
        numbers = {name: value for name, value in moments.items() if isinstance(value, int | float)}
        return self.model_copy(update={name: clock.dated(each) for name, each in numbers.items()}) if clock else self

    @model_serializer(mode="wrap")
    def _without_empty_fields(self, handler: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        return {name: value for name, value in handler(self).items() if value is not None}


def summed_up(reports: Iterable[Report]) -> dict[str, dict[str, Any]]:
    """By operation, the latest of each field that its reports give, without what was taken back."""
    known: dict[str, dict[str, Any]] = {}
    for report in reports:
        if report.started == NOT_STARTED:
            known.pop(report.id or "", None)
        else:
            given = {name: value for name in (*REPORTED, "machine") if (value := getattr(report, name)) is not None}
            known.setdefault(report.id or "", {}).update(given)
    return known
