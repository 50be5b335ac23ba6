"""A pin holds an operation on a machine, at a start, or both. With neither, it lifts an earlier one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from ddc_shared.errors import Fault, InputError
from ddc_shared.model.tables.centres import centre_of
from ddc_shared.model.tables.finder import OperationFinder, are_one_operation
from ddc_shared.model.tables.overlay import altered
from ddc_shared.model.tables.rows import Pin, Row, Tables, fault_in, pin_name, said_of
from ddc_shared.model.values.faults import quote, some
from ddc_shared.model.values.names import Names

HOW_TO_LIFT = 'To lift a pin, write "no" as its start in a table of pins'


def finder_for(operations: Iterable[Row]) -> OperationFinder:
    return OperationFinder({row["id"]: row.get("labels", {}) for row in operations})


def pinned_by(pin: Row, finder: OperationFinder) -> str:
    """The id of its operation. Raises `LookupError` if there is none, and `InputError` if there are several."""
    if name := finder.ids.find(pin.get("id") or pin_name(pin)):
        return name
    names = finder.of_order(pin["order"], pin.get("item"), pin.get("step") or pin.get("id")) if "order" in pin else []
    if not names:
        raise LookupError(f"there is no operation {quote(pin_name(pin))}{finder.hint(pin_name(pin))}")
    if not are_one_operation(names):
        raise InputError([fault_in(pin, f"the pin may mean any of {some(names)}: give its id")])
    return names[0]


def listed_pins(shop: Tables, operations: Sequence[Row], notes: list[str]) -> dict[str, Row]:
    """By operation, the table's. A later row replaces the cells that it gives."""
    finder, found = finder_for(operations if shop.pins else ()), dict[str, Row]()
    for row in shop.pins:
        try:
            name = pinned_by(row, finder)
            found[name] = found.get(name, {}) | row | {"id": name}
        except LookupError as error:
            if not row.get("is_edit"):  # that of a change lapses with its operation
                notes.append(said_of(row, f"ignored the pin, because {error}"))
    return found


def pin_of(row: Row) -> Pin:
    return Pin(row["id"], row.get("machine"), row.get("start"))


def pins_in_force(shop: Tables, operations: Sequence[Row], notes: list[str]) -> dict[str, Row]:
    """Those that its plans have carried, and over them those of the table that no plan has lifted."""
    listed, lifted = listed_pins(shop, operations, notes), set(shop.lifted_pins)
    pins = {each.id: each._asdict() for each in shop.carried_pins}
    pins |= {name: row for name, row in listed.items() if pin_of(row) not in lifted}
    for name, row in list(pins.items()):
        if _is_before_the_start(shop, row.get("start")):
            notes.append(said_of(row, f"the pin of {quote(name)} is lifted: its time is before the plan's start"))
            del pins[name]
    return {name: row for name, row in pins.items() if row.get("machine") or row.get("start") is not None}


def _is_before_the_start(shop: Tables, moment: float | str | None) -> bool:
    with suppress(ValueError, OverflowError):  # the problem names what is wrong with a date
        return bool(isinstance(moment, str) and shop.clock and shop.clock.ticks(moment) < 0)
    return False


def with_pins(operations: Sequence[Row], pins: Mapping[str, Row], notes: list[str]) -> list[Row]:
    """Of operations whose machines are no longer work centres. A fault's location is that of its operation."""
    faults, pinned = list[Fault](), list(operations)
    for position, row in enumerate(operations if pins else ()):
        if pin := pins.get(row["id"]):
            try:
                pinned[position] = _pinned(row, pin, notes)
            except ValueError as error:
                faults.append(Fault(f"operation {quote(row['id'])} {error}", ("operations", position, "fixed_start")))
    if faults:
        raise InputError(faults)
    return pinned


def _pinned(row: Row, pin: Row, notes: list[str]) -> Row:
    options, start = row.get("alternatives") or [row], pin.get("start")
    if not all(each.get("machine") and each.get("duration") is not None for each in options):
        return row
    if machine := pin.get("machine"):
        names = [each["machine"] for each in options]
        meant = Names([*names, *map(centre_of, names)], as_written=True).find(machine)
        if not (options := [each for each in options if meant in (each["machine"], centre_of(each["machine"]))]):
            raise ValueError(f"is pinned to {quote(machine)}, but can run only on {some(names)}")
    if start is None and len(options) > 1:
        return row | {"alternatives": options}
    chosen = min(options, key=lambda each: each["duration"])["machine"]
    if len(options) > 1:
        notes.append(said_of(pin, f"the pin of {quote(row['id'])} names no single machine, so it gets {quote(chosen)}"))
    return altered(row, {"machine": chosen} | ({} if start is None else {"fixed_start": start}))


def broken_pins(
    faults: Sequence[Fault], operations: Sequence[Row], pins: Mapping[str, Row]
) -> Iterator[tuple[Row, Fault]]:
    for fault in faults:
        match fault.location:
            case ("operations", int(position), "fixed_start") if operations[position]["id"] in pins:
                yield pins[operations[position]["id"]], fault


def is_new(pin: Row, tables: Tables) -> bool:
    """A new pin that cannot be kept is refused. An older one gives way to what has changed since."""
    if pin.get("lasts") is not None:
        return False
    return not tables.changes or any(row.get("id") == pin["id"] for row in tables.changes[-1].pins)
