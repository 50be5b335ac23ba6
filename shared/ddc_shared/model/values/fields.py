"""The field types and the base class of every model that reads user input.

The types are pydantic-core schemas, so that a tree of whole numbers is validated without a Python call.
"""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Annotated, Any, NoReturn, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
)
from pydantic_core import core_schema as schema

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError
from ddc_shared.model.values.dates import iso_date
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.times import SECONDS, TimeUnit, rounded, span_seconds
from ddc_shared.model.values.validation import validated
from ddc_shared.model.values.zones import zone

_NO_CONTROL_CHARACTERS = r"^[^\x00-\x1f\x7f-\x9f]*$"
IF_GIVEN = Field(exclude_if=lambda value: value is None)
IF_ANY = Field(exclude_if=lambda value: not value)
"""A field with one of these is written only if it is not None, or only if it is not empty."""


def _one_of(choices: Iterable[schema.CoreSchema], expected: str) -> GetPydanticSchema:
    union = schema.union_schema(
        list(choices),
        mode="left_to_right",
        custom_error_type="expected",
        custom_error_message=expected,
        serialization=schema.simple_ser_schema("any"),
    )
    return GetPydanticSchema(lambda _source, _handler: union)


def _number(least: int) -> GetPydanticSchema:
    decimal = schema.float_schema(strict=True, ge=least, le=limits.TIME, allow_inf_nan=False)
    return _one_of(
        [
            schema.int_schema(strict=True, ge=least, le=limits.TIME),
            schema.no_info_after_validator_function(rounded, decimal),
        ],
        f"a number from {least:,} to {limits.TIME:,}",
    )


Time = Annotated[int | float, _number(0), WithJsonSchema({"type": "number", "minimum": 0, "maximum": limits.TIME})]
SignedTime = Annotated[int | float, _number(-limits.TIME), WithJsonSchema({"type": "number"})]
"""A time in a schedule. A negative one is read, so that the checker can name it."""
Number = Annotated[
    int | float,
    _one_of([schema.int_schema(strict=True), schema.float_schema()], "a number"),
    WithJsonSchema({"type": "number"}),
]
Figure = Annotated[
    int | float,
    _one_of(
        [schema.int_schema(strict=True, ge=0), schema.float_schema(ge=0, allow_inf_nan=False)], "a number from 0 up"
    ),
    WithJsonSchema({"type": "number", "minimum": 0}),
]
"""Unlike a `Time`, it is not rounded: a large quantity may multiply it."""
Texts = Annotated[
    str | list[str],
    _one_of([schema.str_schema(), schema.list_schema(schema.str_schema())], "a text or a list of texts"),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}]}),
]

Name = Annotated[
    str,
    _one_of(
        [
            schema.str_schema(
                strict=True,
                strip_whitespace=True,
                min_length=1,
                max_length=limits.NAME_LENGTH,
                pattern=_NO_CONTROL_CHARACTERS,
            ),
            schema.no_info_after_validator_function(str, schema.int_schema(strict=True, ge=0, le=10**30)),
        ],
        f"a name of 1 to {limits.NAME_LENGTH} characters on one line",
    ),
    WithJsonSchema({"type": "string", "minLength": 1, "maxLength": limits.NAME_LENGTH}),
]

_TIME = TypeAdapter[int | float](Time)


def _date(value: Any) -> str:
    return iso_date(value.isoformat() if isinstance(value, date) else str(value))


def _moment(value: Any) -> int | float | str:
    if isinstance(value, str | date):
        return _date(value)
    try:
        return _TIME.validate_python(value)
    except ValidationError:
        raise ValueError(f"must be a number from 0 to {limits.TIME:,} or a date, not {quote(value)}") from None


def as_length(value: Any) -> int | float | str:
    if isinstance(value, timedelta):
        return f"{max(0.0, value.total_seconds()):f}s"
    if isinstance(value, str) and span_seconds(value) is not None:
        return value
    is_typed = isinstance(value, str) and re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", value.strip())
    try:
        return _TIME.validate_python(float(value) if is_typed else value)
    except ValidationError:
        raise ValueError(f"must be a span such as 8h or 2d, or a number from 0 up, not {quote(value)}") from None


def length_in(unit: TimeUnit | None, length: float | str, name: str) -> float:
    if not isinstance(length, str):
        return length
    if unit is None:
        raise InputError(f"{name} is {quote(length)}, but the problem has no time_unit: give a plain number")
    return (span_seconds(length) or 0) / SECONDS[unit]


Date = Annotated[str, PlainValidator(_date), WithJsonSchema({"type": "string", "examples": ["2026-03-25T06:00"]})]
"""Kept as ISO 8601."""
Moment = Annotated[
    int | float | str, PlainValidator(_moment), WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})
]
"""A point in time: a number, or a date where the problem has a start and a unit."""
Length = Annotated[
    int | float | str, PlainValidator(as_length), WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string"}]})
]
"""A time in the problem's unit, or a span such as `8h`."""
Zone = Annotated[Name, AfterValidator(lambda name: zone(name).key)]
Amount = Annotated[int, Field(strict=True, ge=1, le=limits.CAPACITY)]


class FrozenDict(dict[str, Any]):
    """A dictionary that cannot change, so that the models that hold one stay hashable."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("needs, uses and labels cannot be changed: make a copy of what holds them")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


Needs = Annotated[dict[Name, Amount], AfterValidator(lambda needs: FrozenDict(needs))]
"""By resource."""
Uses = Annotated[dict[Name, Time], AfterValidator(lambda uses: FrozenDict(uses))]
"""By item."""
Assignment = Annotated[dict[Name, tuple[Name, ...]], AfterValidator(lambda assigned: FrozenDict(assigned))]
"""For each skill, a resource for each unit that is needed."""


def shaped_as(shape: Any) -> GetPydanticSchema:
    """For a plain dictionary that is validated as this `TypedDict`."""
    return GetPydanticSchema(lambda _source, handler: handler(shape))


class Model(BaseModel):
    """Immutable, and strict about unknown fields."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_by_name=True, serialize_by_alias=True)

    @classmethod
    def parse(cls, data: Any) -> Self:
        """Validate plain data. Raises `InputError` with every fault, by name."""
        faults: list[Fault] = []
        model = validated(cls, cls.model_validate, data, faults)
        if model is None:
            raise InputError(faults)
        return model
