"""A shop's tables. A row is a plain dictionary, so that a change can give only some of its cells."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from ddc_shared import limits
from ddc_shared.errors import Fault, Location
from ddc_shared.model.parts import Objective
from ddc_shared.model.progress import Report
from ddc_shared.model.tables.columns import (
    BomRow,
    ChangeoverRow,
    ItemRow,
    MachineRow,
    OperationRow,
    OrderRow,
    OvertimeRow,
    PinRow,
    ReceiptRow,
    ResourceRow,
    RoutingRow,
    ShiftRow,
    SkillRow,
    StockRow,
    UnavailableRow,
)
from ddc_shared.model.values.dates import Clock
from ddc_shared.model.values.faults import refusing
from ddc_shared.model.values.fields import Date, Model, Moment, Name, Time, Zone, shaped_as
from ddc_shared.model.values.times import TimeUnit, show
from ddc_shared.model.values.zones import zone

Row = dict[str, Any]
"""Its `place` says where it was read. While its file is open, that is a function that can also name a column."""


class Pin(NamedTuple):
    id: Name
    machine: Name | None = None
    start: Moment | None = None
    lasts: bool = False
    """The next replan takes it over from the plan. Any other holds only as long as its table has it."""

    @property
    def is_lift(self) -> bool:
        return self.machine is None and self.start is None

    @property
    def bare(self) -> "Pin":
        return self._replace(lasts=False)


class Scrap(NamedTuple):
    """Pieces lost at an operation, which one replacement lot makes again."""

    operation: Name
    pieces: Time
    begun: tuple[Name, ...] = ()
    """What the lot feeds, and had begun by then, so that the replacement joins after it."""


@dataclass(frozen=True)
class FromStock:
    """Pieces that a lot takes from stock, and the work that this makes needless."""

    lot: str
    """Empty once its order is written out as operations, and so is netted no more."""
    order: str
    item: str
    quantity: float
    is_whole: bool
    operations: int
    work: float
    is_order: bool = False
    """It is the ordered item itself. Only then does it have the order's customer and due date."""
    customer: str | None = None
    due: Moment | None = None

    @property
    def product(self) -> str:
        """The name of the order's line if this serves all of it, and else empty."""
        return f"{self.order}/{self.item}" if self.is_order and self.is_whole else ""


class FixedLot(NamedTuple):
    """It takes this much from stock and no more, whatever has been counted since."""

    lot: str
    item: str
    quantity: float
    taken_at: Moment | None = None
    """When the work that it goes into began."""


class Issue(NamedTuple):
    """Parts that an order took, which has since been delivered and has left the tables."""

    item: str
    quantity: float
    at: Moment


class Change(Model):
    """Any of a shop's tables, or a part of a JSON problem. Its times are in the shop's unit unless it names one."""

    format: Literal[1] = 1
    name: Name | None = None
    time_unit: TimeUnit | None = None
    start: Date | None = None
    timezone: Zone | None = None
    objective: Objective | None = None
    buffer: Time | None = None
    lead_time: Time | None = None
    orders: list[Annotated[Row, shaped_as(OrderRow)]] = []
    bom: list[Annotated[Row, shaped_as(BomRow)]] = []
    routings: list[Annotated[Row, shaped_as(RoutingRow)]] = []
    operations: Annotated[list[Annotated[Row, shaped_as(OperationRow)]], Field(max_length=limits.OPERATIONS)] = []
    changeovers: list[Annotated[Row, shaped_as(ChangeoverRow)]] = []
    machines: list[Annotated[Row, shaped_as(MachineRow)]] = []
    resources: list[Annotated[Row, shaped_as(ResourceRow)]] = []
    shifts: list[Annotated[Row, shaped_as(ShiftRow)]] = []
    unavailable: list[Annotated[Row, shaped_as(UnavailableRow)]] = []
    stock: list[Annotated[Row, shaped_as(StockRow)]] = []
    receipts: list[Annotated[Row, shaped_as(ReceiptRow)]] = []
    items: list[Annotated[Row, shaped_as(ItemRow)]] = []
    overtime: list[Annotated[Row, shaped_as(OvertimeRow)]] = []
    skills: list[Annotated[Row, shaped_as(SkillRow)]] = []
    pins: list[Annotated[Row, shaped_as(PinRow)]] = []
    progress: tuple[Report, ...] = ()
    doubts: dict[str, str] = {}
    """By item, why no order may use it, such as two versions of its routing."""

    def __hash__(self) -> int:
        return hash(self.name)

    @model_validator(mode="before")
    @classmethod
    def _may_be_a_whole_problem(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        return _with_material_rows({name: data[name] for name in data if name != "tables"})

    @property
    def clock(self) -> Clock | None:
        """Settings that come from a sheet are first put to use here, before any problem has checked them."""
        if not (self.start and self.time_unit):
            return None
        if self.timezone:
            with refusing("timezone", ("timezone",)):
                zone(self.timezone)
        with refusing("start", ("start",)):
            return Clock.of(self.start, self.time_unit, self.timezone)

    def replacing(self, **fields: Any) -> Self:
        """Without validation."""
        return self.model_copy(update=fields)

    @property
    def lengths(self) -> dict[str, float]:
        """Those of `LENGTH_SETTINGS` that it has."""
        return {name: value for name in LENGTH_SETTINGS if (value := getattr(self, name)) is not None}

    def with_rows(self, changed: Callable[[str, Row], Row | None]) -> Self:
        """Each row as `changed` returns it, given its table. None leaves it out."""
        filled = (table for table in TABLES if getattr(self, table))
        return self.replacing(
            **{table: [new for row in getattr(self, table) if (new := changed(table, row))] for table in filled}
        )

    def resource_names(self) -> list[str]:
        names = [*(row["id"] for row in self.resources), *(row["operator"] for row in self.skills)]
        return list(dict.fromkeys(names))

    def machine_names(self) -> Iterator[str]:
        """Of all that its work may use, and of those that it lists. Some come twice."""
        options = (each for row in self.routings for each in row["options"])
        choices = (each for row in self.operations for each in (row, *row.get("alternatives", ())))
        yield from (row["id"] for row in self.machines)
        yield from (each["machine"] for rows in (options, choices) for each in rows if each.get("machine"))


class Tables(Change):
    """A shop: its latest export, the changes that lie over it, and what its plans have added."""

    changes: tuple[Change, ...] = ()
    scrapped: tuple[Scrap, ...] = ()
    promises: dict[Name, Moment] = {}
    """By product, the date that it was promised for. That is its due date, unless it has one."""
    fixed_lots: tuple[FixedLot, ...] = ()
    issued: tuple[Issue, ...] = ()
    from_stock: tuple[FromStock, ...] = ()
    """What the netting gave, when they were last expanded."""
    carried_pins: tuple[Pin, ...] = ()
    lifted_pins: tuple[Pin, ...] = ()
    """Rows of the table of pins that no longer count."""

    def __hash__(self) -> int:
        return hash(self.name)


LENGTH_SETTINGS = ("buffer", "lead_time")
"""These are lengths of time, and 0 is one."""
SETTINGS = ("name", "time_unit", "start", "timezone", "objective", *LENGTH_SETTINGS)
MATERIAL_TABLES = ("stock", "receipts", "items")
STOCK = "stock"
"""The id of the supply that is an item's stock."""


def _with_material_rows(data: Row) -> Row:
    """A part of a problem has `supplies`, and `items` with an `id`. Its table refuses what is malformed."""

    def renamed(row: Row, **names: str) -> Row:
        return {names.get(name, name): row[name] for name in row}

    def is_table(name: str) -> bool:
        rows = data.get(name, [])
        return isinstance(rows, list | tuple) and all(isinstance(row, Mapping) for row in rows)

    if data.keys().isdisjoint(("supplies", "items")) or not all(map(is_table, ("supplies", *MATERIAL_TABLES))):
        return data
    stock, receipts = list[Row](), list[Row]()
    for row in data.pop("supplies", ()):
        if row.get("id") == STOCK and not row.get("at"):
            stock.append({name: row[name] for name in row if name not in ("id", "at")})
        else:
            receipts.append(renamed(row, id="reference", at="date"))
    if "items" in data:
        data["items"] = [renamed(row, id="item") for row in data["items"]]
        stock += [{"item": row.get("item"), "date": row.pop("counted")} for row in data["items"] if "counted" in row]
    return data | {
        name: [*data.get(name, ()), *rows] for name, rows in (("stock", stock), ("receipts", receipts)) if rows
    }


def order_name(row: Row) -> str:
    """An order without a number is named after its due date."""
    due = row.get("due")
    return row.get("order") or ("order" if due is None else f"due {due if isinstance(due, str) else show(due)}")


def pin_name(row: Row) -> str:
    return "/".join(row[name] for name in ("order", "item", "step", "id") if name in row)


def _given(row: Row, name: str) -> tuple[Any, ...]:
    return (row[name],) if name in row else ()


def _wild(name: str | None) -> str:
    return name or "*"


KEYS: dict[str, Callable[[Row], tuple[Any, ...]]] = {
    "orders": lambda row: (order_name(row), row.get("item"), row.get("twin", 1)),
    "bom": lambda row: (row["parent"], row["component"]),
    "routings": lambda row: (row["item"], row["step"]),
    "operations": lambda row: (row["id"],),
    "changeovers": lambda row: tuple(_wild(row.get(name)) for name in ("machine", "from", "to")),
    "machines": lambda row: (row["id"],),
    "resources": lambda row: (row["id"],),
    "shifts": lambda row: (
        row["machine"],
        ",".join(row.get("days", ())),
        row["from"],
        row["to"],
        "is_break" in row,
        *_given(row, "date"),
    ),
    "unavailable": lambda row: (row["machine"], row["from"], row["to"], *_given(row, "quantity")),
    "overtime": lambda row: (row["machine"], row["from"], row["to"]),
    "skills": lambda row: (row["operator"], row["skill"]),
    "pins": lambda row: (pin_name(row),),
    "stock": lambda row: (row["item"],),
    "receipts": lambda row: (row["reference"], row.get("item")),
    "items": lambda row: (row["item"],),
}
"""By table, what tells its rows apart."""
TABLES = tuple(KEYS)
SPANS = ("unavailable", "overtime")
"""The tables whose `from` and `to` are moments. In a problem, they are fields of a machine or a resource."""
HOURS = ("shifts", *SPANS)


def span_rows(owners: Iterable[Row], table: str) -> list[Row]:
    """Those that stand in the machines' or resources' own rows."""
    return [
        dict(zip(("machine", "from", "to", "quantity"), (row["id"], *span), strict=False))
        for row in owners
        for span in row.get(table, ())
    ]


def span_of(row: Row) -> tuple[Any, ...]:
    return row["from"], row["to"], *_given(row, "quantity")


def cells_of(row: Row) -> Row:
    """Without what is only said about the row."""
    cells = row.copy()
    cells.pop("place", None)
    cells.pop("is_edit", None)
    return cells


def without(row: Row, *names: str) -> Row:
    return {name: row[name] for name in row if name not in names}


def has_open_status(row: Row) -> bool:
    """Of an order or a receipt."""
    return bool(row.get("status", "open") == "open")


def said_of(row: Row, message: str, field: str = "") -> str:
    """With the row's place in front, if that is known."""
    place = row.get("place")
    where = place(field) if callable(place) else place
    return f"{where}: {message}" if where else message


def fault_in(row: Row, message: str, field: str = "", location: Location = ()) -> Fault:
    return Fault(said_of(row, message, field), location)
