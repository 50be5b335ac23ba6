"""What a client may send to a kept shop."""

from collections.abc import Callable
from datetime import time
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, Field, ValidationInfo, field_validator

from ddc_shared.model.parts import Objective
from ddc_shared.model.problem import Problem
from ddc_shared.model.progress import is_time_alone
from ddc_shared.model.replanning.request import ReplanRequest
from ddc_shared.model.tables.rows import Change
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.fields import Model, Moment, Name
from ddc_shared.store.submissions import request_digest
from ddc_shared.work.jobs import JobOptions, Priority, require_no_limit
from ddc_shared.work.options import Options

T = TypeVar("T")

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


class _ReplanningFields(Model):
    objective: Objective | None = None
    max_changes: int | str | None = None
    """A count, or a share such as `20%`."""
    freeze: float | str | None = None
    """A time in the shop's unit, or a span such as `8h`."""

    def request(self) -> ReplanRequest:
        return ReplanRequest.parse({"max_changes": self.max_changes, "freeze": self.freeze})


class Planning(_ReplanningFields, JobOptions):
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


class NightlyRequest(_ReplanningFields, Options):
    priority: Priority | None = None
    at: _TimeOfDay
    """On the shop's clock, as is `ready_by`."""
    ready_by: _TimeOfDay | None = None

    @field_validator("ready_by")
    @classmethod
    def _fits(cls, ready_by: str | None, info: ValidationInfo) -> str | None:
        require_no_limit(ready_by, info)
        if ready_by and "at" in info.data and time_of_day(ready_by) == time_of_day(info.data["at"]):
            raise ValueError("must be another time than at")
        return ready_by

    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"at", "ready_by"}, exclude_defaults=True)


def with_digest(parse: Callable[[Any], T], document: Any) -> tuple[T, str]:
    """The digest tells a repeated request from another. A repeated span, such as `8h`, gives another `ready_by`."""
    same = document | {"ready_by": None} if isinstance(document, dict) else document
    return parse(document), request_digest(same)


def change_in(document: Any) -> tuple[ChangeRequest, Change]:
    asked = ChangeRequest.parse(document)
    return asked.model_copy(update={"change": {}}), Change.parse(asked.change)


def promise_in(document: Any) -> tuple[Planning, Change | Problem]:
    asked = PromiseRequest.parse(document)
    return asked.model_copy(update={"order": {}}), ReplanRequest.parse({"order": asked.order}).order or Change()
