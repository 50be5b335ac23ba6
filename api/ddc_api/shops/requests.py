"""What a client may send to a kept shop."""

from datetime import time
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from ddc_shared.model.parts import Objective
from ddc_shared.model.progress import is_time_alone
from ddc_shared.model.replanning.request import ReplanRequest
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import Model, Moment, Name
from ddc_shared.work.jobs import JobOptions, Priority
from ddc_shared.work.options import Options

MOST_ENTRIES = 2**31 - 1
_Switch = Annotated[bool, Field(strict=True)]


def time_of_day(text: str) -> time:
    return time(*map(int, text.split(":")))  # type: ignore[arg-type]


def _is_a_time_of_day(text: str) -> str:
    if not is_time_alone(text):
        raise ValueError(f"must be a time of day such as 22:00, not {quote(text)}")
    return text


_TimeOfDay = Annotated[str, AfterValidator(_is_a_time_of_day)]


class ChangeRequest(Model):
    change: dict[str, Any]
    """A part of a JSON problem, or rows under the names of their tables."""
    now: Moment | None = None
    """When its reports were made. By default they count at the next plan's `now`."""
    replaces: Annotated[int, Field(ge=1, le=MOST_ENTRIES)] | None = None
    """An entry of the log, which is undone in the same step."""


class _Replanning(Model):
    objective: Objective | None = None
    max_changes: int | str | None = None
    """A count, or a share such as `20%`."""
    freeze: float | str | None = None
    """A time in the shop's unit, or a span such as `8h`."""

    def morning(self) -> ReplanRequest:
        return ReplanRequest.parse({"max_changes": self.max_changes, "freeze": self.freeze})


class Planning(_Replanning, JobOptions):
    now: Moment | None = None
    """By default the present. A first plan with nothing reported begins at the shop's start."""


class PlanRequest(Planning):
    draft: _Switch = False
    """It becomes current only if it is accepted."""


class PromiseRequest(Planning):
    order: dict[str, Any]
    """A problem, or rows under `orders`."""


class MoveRequest(Model):
    operation: Name
    machine: Name | None = None
    """By default the one that it has."""
    start: Moment | None = None
    """Without one, only its machine is pinned."""
    now: Moment | None = None
    """By default that of the current plan, or of the latest report."""


class AcceptRequest(Model):
    job: Name
    anyway: _Switch = False
    """Even if the log has overtaken it."""


class NightlyRequest(_Replanning, Options):
    priority: Priority | None = None
    at: _TimeOfDay
    """On the shop's clock, as is `ready_by`."""
    ready_by: _TimeOfDay | None = None

    @field_validator("ready_by")
    @classmethod
    def _fits(cls, ready_by: str | None, info: ValidationInfo) -> str | None:
        for other in ("time_limit", "iterations"):
            if ready_by and info.data.get(other) is not None:
                raise ValueError(f"excludes {other}: give only one of them")
        if ready_by and "at" in info.data and time_of_day(ready_by) == time_of_day(info.data["at"]):
            raise ValueError("must be another time than at")
        return ready_by

    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"at", "ready_by"}, exclude_defaults=True)


SHOP_REQUESTS = (ChangeRequest, PlanRequest, PromiseRequest, MoveRequest, AcceptRequest, NightlyRequest)
