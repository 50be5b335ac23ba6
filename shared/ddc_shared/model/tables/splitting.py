"""Lots that are too large for one step: an oven takes them in several loads, and `max_lot` in equal parts.

All parts wait for the whole lot, and the next step waits for all parts. Those of a last step are each a product.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.model.tables.explosion import Step, short_id
from ddc_shared.model.tables.orders import routings_in
from ddc_shared.model.tables.rows import Change, Row, Scrap, fault_in
from ddc_shared.model.values.faults import quote, some
from ddc_shared.model.values.times import TICKS, rounded

_PART = re.compile(r" part [1-9][0-9]*$")
_MOST_ARCS = 8 * limits.OPERATIONS
_NOISE = 9
"""The decimals beyond which a quotient has only the errors of floating point."""


def oven_sizes(shop: Change) -> dict[str, float]:
    """An oven that only the routings know has the size 1. Those that share a step keep their proportions."""
    sizes = {row["id"]: row["load_size"] for row in shop.machines if row.get("load_size")}
    suppliers = {row["id"] for row in shop.machines if row.get("unlimited")}
    for row in shop.routings:
        ovens = (each for each in row["options"] if each.get("load_size") and each["machine"] not in suppliers)
        if pieces := {each["machine"]: each["load_size"] for each in ovens}:
            piece = next((sizes[name] / pieces[name] for name in pieces if name in sizes), 1 / min(pieces.values()))
            sizes = {name: rounded(piece * count) for name, count in pieces.items()} | sizes
    return sizes


def with_ovens(shop: Change) -> list[Row]:
    """Its machines."""
    machines = {row["id"]: row for row in shop.machines}
    if not (sizes := oven_sizes(shop)) or len(machines) < len(shop.machines):
        return shop.machines
    ovens = {name: machines.get(name, {"id": name}) | {"load_size": size} for name, size in sizes.items()}
    return list((machines | ovens).values())


def unsplit(name: str) -> str:
    """The id that a part's operation would have for the whole lot."""
    return _PART.sub("", name)


def of_whole_lots(scrapped: Sequence[Scrap], operations: Sequence[Row]) -> list[Scrap]:
    """What is lost in one part is lost to its lot."""
    known = {row["id"] for row in operations}

    def whole(name: str) -> str:
        return name if name in known else unsplit(name)

    return [Scrap(whole(each.operation), each.pieces, tuple(map(whole, each.begun))) for each in scrapped]


def in_parts(operations: list[Row], own: Sequence[Row], shop: Change, notes: list[str]) -> list[Row]:
    """With their sizes, where they go into an oven. Its `own` operations are written out, and stay as they are."""
    ovens = oven_sizes(shop)
    loads = (each for row in shop.routings for each in row["options"] if each.get("time_per_load"))
    if not (ovens or any(loads) or any(row.get("max_lot") for row in shop.routings)):
        return operations
    steps = {(item, step.name): step for item, routing in routings_in(shop).items() for step in routing}
    written, parts, room = {row["id"] for row in own}, dict[str, list[Row]](), limits.OPERATIONS
    for row in operations:
        labels = row.get("labels", {})
        if row["id"] not in written and (step := steps.get((labels.get("item"), labels.get("step")))):
            parts[row["id"]] = list(_parts(row, step, ovens, room))
            room -= len(parts[row["id"]]) - 1
    return list(_linked(operations, parts, notes))


def _room(row: Row, step: Step, ovens: Mapping[str, float]) -> tuple[float, float | None]:
    """The size of its smallest oven, and that of one piece. Work that is timed by the piece has an oven to itself."""
    pieces = []
    for each in step.options:
        if each.time_per_load and not each.load_size and each.machine not in ovens:
            subject = f"step {quote(step.name)} of {quote(row['labels']['item'])}"
            cause = f"has a time_per_load, but no load_size: say how many pieces fill {quote(each.machine)}"
            raise InputError([fault_in(row, f"{subject} {cause}")])
        if each.machine in ovens and (each.load_size or not each.time_per_unit):
            pieces.append(ovens[each.machine] / each.load_size if each.load_size else 1)
    sizes = [ovens[each.machine] for each in step.options if each.machine in ovens]
    return (min(sizes), max(pieces)) if pieces else (min(sizes, default=0), None)


def _quantities(whole: float, per_load: float, max_lot: float, room: int) -> list[float]:
    """Full loads and a rest, which other lots may join. Or equal parts, in whole pieces if the lot has such."""
    most = min(filter(None, (per_load, max_lot)), default=math.inf)
    is_counted = round(whole, _NOISE) % 1 == 0 and most >= 1
    if round(whole / most, _NOISE) <= 1:
        return [whole]
    most = math.floor(round(most, _NOISE - 4)) if is_counted else most
    if (count := math.ceil(round(min(whole / most, limits.TIME), _NOISE))) > room:
        raise TooLargeError(f"max_lot and load_size split the lots into more than {limits.OPERATIONS:,} operations")
    if per_load and not 0 < max_lot < per_load:
        return [*[most] * (count - 1), whole - most * (count - 1)]
    each, larger = divmod(round(whole), count) if is_counted else (whole / count, 0)
    return [each + (number < larger) for number in range(count)]


def _parts(row: Row, step: Step, ovens: Mapping[str, float], room: int) -> Iterator[Row]:
    oven, piece = _room(row, step, ovens)
    whole = row["labels"].get("quantity", 0)
    quantities = _quantities(whole, oven / piece if piece else 0, step.max_lot, room)
    done = 0.0
    for number, quantity in enumerate(quantities, 1):
        size = min(oven, math.floor(round(quantity * piece * TICKS, 3)) / TICKS) if piece else oven
        part = ({"size": size} if oven else {}) | row
        if len(quantities) > 1:
            choices = [step.shortened(each, whole, quantity) for each in row.get("alternatives", ())]
            part = part | {"alternatives": choices} if choices else step.shortened(part, whole, quantity)
            part |= {"id": short_id(f"{row['id']} part {number}"), "labels": {**row["labels"], "quantity": quantity}}
            if row.get("due") is not None:
                part["weight"] = row.get("weight", 1) * quantity / whole
            if "uses" in row:  # rounded so that the parts add up to the lot
                part["uses"] = {
                    item: round(round(all_ * (done + quantity) / whole, 6) - round(all_ * done / whole, 6), 6)
                    for item, all_ in row["uses"].items()
                }
        done += quantity
        yield part


def _linked(operations: Sequence[Row], parts: Mapping[str, Sequence[Row]], notes: list[str]) -> Iterator[Row]:
    """The feeders of a split step feed its first part, and the other parts come `after` them."""
    split = {name: [each["id"] for each in own] for name, own in parts.items() if len(own) > 1}
    feeders, loosened = defaultdict[str, list[str]](list), list[str]()
    for row in operations:
        if row.get("successor") in split:
            feeders[row["successor"]] += split.get(row["id"], [row["id"]])
    if sum(len(own) * len(split[name]) for name, own in feeders.items()) > _MOST_ARCS:
        raise TooLargeError(f"the parts of split lots wait for each other more than {_MOST_ARCS:,} times")
    for row in operations:
        fed = split.get(row.get("successor") or "")
        loses_overlap = bool(row.get("overlap")) and bool(fed or row["id"] in split)
        loosened += [row["id"]] * (loses_overlap or bool(fed and row.get("max_wait") is not None))
        for number, part in enumerate(parts.get(row["id"], [row])):
            after = [each for name in row.get("after", ()) for each in split.get(name, [name])]
            after += feeders[row["id"]] if number else ()
            links: Row = ({"successor": fed[0]} if fed else {}) | ({"after": after} if after else {})
            yield part | links | ({"overlap": 0} if loses_overlap else {})
    if loosened:
        notes.append(f"beside a split step nothing overlaps, and max_wait holds for the first part: {some(loosened)}")
