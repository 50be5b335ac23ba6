"""Models whose long lists are kept as columns.

Input is validated column by column, and the engine, the checker and the store read those columns. The objects that
users see, such as `Problem.operations`, are built only when somebody asks for them.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import MISSING, is_dataclass
from functools import cache, cached_property
from itertools import repeat
from operator import attrgetter
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from pydantic import (
    ModelWrapValidatorHandler,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    ValidationError,
    model_serializer,
    model_validator,
)
from pydantic_core import PydanticUndefined, to_jsonable_python

from ddc_shared.model.values.fields import Model

Row = TypeVar("Row")


class _Field(NamedTuple):
    name: str
    key: str
    """In a file."""
    default: Any
    """Where it has none, a value that does not pass."""
    column: TypeAdapter[list[Any]]


@cache
def _fields(row: type) -> list[_Field]:
    found = []
    for name, kind in row.__annotations__.items():
        info = getattr(row, "model_fields", {}).get(name)
        key, default = (info.alias or name, info.default) if info else (name, PydanticUndefined)
        if is_dataclass(row) and (given := row.__dataclass_fields__[name].default) is not MISSING:
            default = given
        found.append(_Field(name, key, default, TypeAdapter(list[kind])))  # type: ignore[valid-type]
    return found


@cache
def _defaults(row: type) -> dict[str, Any]:
    return {field.name: field.default for field in _fields(row)}


class Columns(Generic[Row]):
    """The list `FIELD` of a model. A subclass is a dataclass with a list for each field of `ROW`, never changed."""

    FIELD: ClassVar[str]
    ROW: ClassVar[Any]

    @classmethod
    def of(cls, model: "ColumnarModel") -> Self:
        kept: dict[str, Any] = model.__pydantic_private__["_columns"]  # type: ignore[index]
        rows, columns = model.__dict__.get(cls.FIELD), kept.get(cls.FIELD)
        if rows is not None and (columns is None or rows is not columns.__dict__.get("rows")):
            columns = cls(*(list(map(attrgetter(field.name), rows)) for field in _fields(cls.ROW)))
            columns.__dict__["rows"] = rows
            model._columns = kept | {cls.FIELD: columns}
        return columns  # type: ignore[return-value]

    @classmethod
    def parse(cls, items: Any) -> Self | None:
        """None unless they are plain data without a fault. The rows' own validation then finds the words for it."""
        if isinstance(items, cls):
            return items
        if not isinstance(items, list | tuple) or set(map(type, items)) != {dict}:
            return None
        given, columns = set[Any]().union(*items), []
        if not given.issubset(field.key for field in _fields(cls.ROW)):
            return None
        for _, key, default, column in _fields(cls.ROW):
            if key not in given and default is not PydanticUndefined:
                columns.append([default] * len(items))
                continue
            try:
                columns.append(column.validate_python(list(map(dict.get, items, repeat(key), repeat(default)))))
            except ValidationError:
                return None
        found = cls(*columns)
        found._given.update({field.name: () for field in _fields(cls.ROW) if field.key not in given})
        return found

    def __len__(self) -> int:
        return len(getattr(self, _fields(self.ROW)[0].name))

    def at(self, positions: Sequence[int]) -> Self:
        """Those rows, in that order."""
        return type(self)(*(list(map(getattr(self, each.name).__getitem__, positions)) for each in _fields(self.ROW)))

    def given(self, name: str) -> Sequence[int]:
        """The rows in which a field does not have its default."""
        if (found := self._given.get(name)) is None:
            found = self._given[name] = self._find_given(name)
        return found

    @cached_property
    def _given(self) -> dict[str, Sequence[int]]:
        return {}

    def _find_given(self, name: str) -> Sequence[int]:
        column, default = getattr(self, name), _defaults(self.ROW)[name]
        defaults = 0 if default is PydanticUndefined else column.count(default)
        if defaults in (0, len(column)):
            return range(len(column) - defaults)
        return [position for position, value in enumerate(column) if value != default]

    def documents(self) -> list[dict[str, Any]]:
        """The rows as plain data, without the fields that have their default."""
        documents: list[dict[str, Any]] = [{} for _ in range(len(self))]
        for name, key, default, _ in _fields(self.ROW):
            if positions := self.given(name):
                column = to_jsonable_python(getattr(self, name)) if default == () else getattr(self, name)
                for position in positions:
                    documents[position][key] = column[position]
        return documents

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        if issubclass(self.ROW, Model):
            return tuple(map(self.ROW.__pydantic_validator__.validate_python, self.documents()))
        return tuple(map(self.ROW, *(getattr(self, field.name) for field in _fields(self.ROW))))


def _private_of(model: Model) -> Mapping[str, Any]:
    try:
        return object.__getattribute__(model, "__pydantic_private__") or {}
    except AttributeError:  # it is being copied or unpickled
        return {}


class ColumnarModel(Model):
    """A field that is kept as columns is missing from `__dict__` until its rows are needed."""

    _KINDS: ClassVar[tuple[type[Columns[Any]], ...]]
    _columns: Mapping[str, Columns[Any]] = PrivateAttr(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _validate_by_column(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return handler(data)
        parsed = [columns for kind in cls._KINDS if (columns := kind.parse(data.get(kind.FIELD)))]
        return with_columns(handler(data | {columns.FIELD: () for columns in parsed}), *parsed)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name.startswith("_") and name in (private := _private_of(self)):
                return private[name]  # pydantic's own way takes ten times as long
            if not name.startswith("_") and name in self._columns:
                return self.__dict__.setdefault(name, self._columns[name].rows)
            return super().__getattr__(name)

    def _whole(self) -> Self:
        """With all its rows, and its fields in their order, as pydantic expects it."""
        object.__setattr__(self, "__dict__", {name: getattr(self, name) for name in type(self).model_fields})
        return self

    @model_serializer(mode="wrap")
    def _serialise(self, handler: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        return handler(self._whole())  # a return type would replace the model's JSON schema

    def __iter__(self) -> Iterator[tuple[str, Any]]:  # type: ignore[override]
        return iter(self._whole().__dict__.items())

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        return iter(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ColumnarModel) and dict(self) == dict(other)

    def __hash__(self) -> int:
        return hash(tuple(self))


M = TypeVar("M", bound=ColumnarModel)


def with_columns(model: M, *columns: Columns[Any]) -> M:
    """For a model that is being made: these replace its lists."""
    model._columns = {**model._columns, **{each.FIELD: each for each in columns}}
    for each in columns:
        model.__dict__.pop(each.FIELD, None)
    return model


def document(model: ColumnarModel, *, exclude_defaults: bool = False) -> dict[str, Any]:
    """As `model_dump(mode="json")`, but straight from the columns."""
    bare, lists = copy(model), {kind.FIELD: kind.of(model).documents() for kind in model._KINDS}
    bare.__dict__.update(dict.fromkeys(lists, ()))
    found = bare.model_dump(mode="json", exclude_defaults=exclude_defaults)
    found |= {name: rows for name, rows in lists.items() if rows}
    keys = (field.alias or name for name, field in type(model).model_fields.items())
    return {key: found[key] for key in keys if key in found}
