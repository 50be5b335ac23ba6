"""Explodes orders, a bill of materials and routings into trees of operations.

Each use of an item is one lot, which passes through the item's steps. Its components feed its first step, or
the one that the bill names. What is in stock is not made, and what is bought is used by the step that needs it.
"""

import math
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from graphlib import CycleError, TopologicalSorter
from hashlib import sha256
from typing import Any, NamedTuple

from ddc_shared import limits
from ddc_shared.errors import Fault, InputError, TooLargeError
from ddc_shared.model.tables.netting import Lot, Shelf, share_of
from ddc_shared.model.tables.rows import FromStock, Row, order_name
from ddc_shared.model.values.faults import cycle_of, quote

_MOST_ENTRIES = 8 * limits.OPERATIONS
"""Lots and alternatives, which take time and memory without being operations."""
_DIGEST_SHOWN = 12
FOR_MISSING_STOCK = " (for missing stock)"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")

Bom = Mapping[str, Mapping[str, float]]
"""For a parent, the quantity of each component in one unit of it."""


@dataclass(frozen=True)
class Order:
    item: str
    quantity: float
    id: str | None = None
    due: float | str | None = None
    weight: float = 1
    release: float | str | None = None
    customer: str | None = None
    twin: int = 1
    """Its count among the orders with its name and item, the finished ones included."""
    factor: float = 1
    """How many pieces of its quantity are begun for each good one."""
    part: str | None = None


class Option(NamedTuple):
    machine: str
    time_per_unit: float
    setup: float = 0
    pieces_per_cycle: float = 0
    """If given, the time is for a cycle, and a cycle that is not full takes as long."""
    time_per_lot: float = 0
    time_per_load: float = 0
    load_size: float = 0
    needs: Mapping[str, int] | None = None

    def time_for(self, quantity: float) -> float:
        """In an oven, of one load. `splitting` makes several of a lot that is too large."""
        if self.pieces_per_cycle:
            quantity = math.ceil(min(round(quantity / self.pieces_per_cycle, 9), sys.float_info.max))
        return quantity * self.time_per_unit + self.time_per_lot + self.time_per_load


@dataclass(frozen=True)
class Step:
    name: str
    options: Sequence[Option]
    type: str | None = None
    lag: float = 0
    factor: float = 1
    """How many pieces enter it for each good one that leaves it."""
    needs: Mapping[str, int] | None = None
    overlap: float = 0
    transfer_quantity: float = 0
    max_wait: float | None = None
    description: str | None = None
    when_closed: str | None = None
    max_lot: float = 0

    def shortest_time_for(self, quantity: float) -> float:
        return min(option.time_for(quantity) for option in self.options)

    def shortened(self, choice: Row, whole: float, quantity: float) -> Row:
        """An operation or an alternative, for a part of its lot. A cycle that is not full takes as long."""
        option = next((each for each in self.options if each.machine == choice["machine"]), None)
        duration = choice["duration"]
        if option is None:
            return choice | {"duration": duration * quantity / whole}
        return choice | {"duration": max(0, duration - option.time_for(whole) + option.time_for(quantity))}


Routings = Mapping[str, Sequence[Step]]


@dataclass
class Explosion:
    operations: list[dict[str, Any]] = field(default_factory=list)
    """As in a problem's document."""
    orders: list[int] = field(default_factory=list)
    """For each operation, the position of its order."""
    items: list[str] = field(default_factory=list)
    """All that the orders need."""
    bought: list[str] = field(default_factory=list)
    phantoms: list[str] = field(default_factory=list)
    """The items with components but no routing. Their components go straight to their parents."""
    lots: list[Lot] = field(default_factory=list)
    from_stock: list[FromStock] = field(default_factory=list)
    served: set[int] = field(default_factory=set)
    """The positions of the orders that are served wholly from stock."""


@dataclass(frozen=True)
class Parts:
    """What the tables of materials add to a bill."""

    named: Container[str] = ()
    """The items that they name. Any other that is bought is taken as there."""
    shelf: Shelf = field(default_factory=lambda: Shelf({}))
    steps: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """For a parent and a component, the step that needs it."""
    turns: Sequence[int] = ()
    """The positions of the orders, in the order in which they get stock."""


class _Demand(NamedTuple):
    item: str
    quantity: float
    path: str
    """From the order down to the item. It is cut off where no id could hold it."""
    digest: str
    """Of the whole path."""
    successor: str | None
    fed: Callable[[float], float] | None = None
    """How long its successor takes for a share of its own lot."""
    parent: int | None = None
    remark: str = ""
    """It ends the ids of a further lot, and those of its components."""


def explode(orders: Sequence[Order], bom: Bom, routings: Routings, parts: Parts | None = None) -> Explosion:
    """Raises `InputError` for a cycle, and `TooLargeError` before anything is built."""
    items, parts = _components_first([order.item for order in orders], bom), parts or Parts()
    unrouted = sorted(item for item in items if not routings.get(item))
    explosion = Explosion(
        items=items,
        bought=[item for item in unrouted if not bom.get(item)],
        phantoms=[item for item in unrouted if bom.get(item)],
    )
    trees, labels = _Trees(explosion, orders, bom, routings, parts), list(_labels(orders))
    grown = {at: trees.grow(at, orders[at], labels[at]) for at in parts.turns or range(len(orders))}
    for position in range(len(orders)):
        explosion.operations += reversed(grown[position])
        explosion.orders += [position] * len(grown[position])
    return explosion


def needed_items(ordered: Iterable[str], bom: Bom) -> list[str]:
    """With their components at every depth, level by level."""
    items = list(dict.fromkeys(ordered))
    seen = set(items)
    for item in items:
        items += (parts := [each for each in bom.get(item, ()) if each not in seen])
        seen.update(parts)
    return items


def _components_first(ordered: Sequence[str], bom: Bom) -> list[str]:
    graph = {item: bom.get(item, ()) for item in needed_items(ordered, bom)}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        cycle = error.args[1][:0:-1]
        message = f"the bill of materials has a cycle: {cycle_of(cycle, ' needs ')}"
        raise InputError([Fault(message, ("bom", cycle[-1], cycle[0]))]) from None


def _needed_components(
    orders: Sequence[Order], items: Sequence[str], bom: Bom, routings: Routings, named: Container[str]
) -> tuple[Bom, dict[str, int]]:
    """The bill without what needs no work and no `named` item at any depth, and the operations of each item's tree.

    Counting them also finds an explosion too large.
    """
    operations, entries, made = dict[str, int](), dict[str, int](), dict[str, dict[str, float]]()
    for item in items:
        steps = routings.get(item, ())
        lines = bom.get(item, {}).items()
        made[item] = {each: quantity for each, quantity in lines if operations[each] or made[each] or each in named}
        operations[item] = min(limits.TIME, len(steps) + sum(operations[each] for each in made[item]))
        own = sum(len(step.options) for step in steps) or 1
        entries[item] = min(limits.TIME, own + sum(entries[each] for each in made[item]))
    for counts, most, what in (
        (operations, limits.OPERATIONS, "operations"),
        (entries, _MOST_ENTRIES, "lots and alternatives"),
    ):
        if (total := sum(counts[order.item] for order in orders)) > most:
            largest = max((order.item for order in orders), key=counts.__getitem__)
            raise TooLargeError(
                f"the orders expand to {'over ' * (total >= limits.TIME)}{total:,} {what}, more than the limit of "
                f"{most:,}. One order of {quote(largest)} has {counts[largest]:,}"
            )
    return made, operations


def _labels(orders: Sequence[Order]) -> Iterator[str]:
    """They do not depend on other orders, except to tell twins apart."""
    seen = Counter[tuple[str, str]]()
    for order in orders:
        label = order_name({"order": order.id, "due": order.due})
        seen[label, order.item] = max(seen[label, order.item] + 1, order.twin)
        yield label if (count := seen[label, order.item]) == 1 else f"{label} #{count}"


def _digest(*names: str) -> str:
    return sha256(repr(names).encode()).hexdigest()


class _Trees:
    def __init__(
        self, explosion: Explosion, orders: Sequence[Order], bom: Bom, routings: Routings, parts: Parts
    ) -> None:
        self._explosion, self._routings, self._parts = explosion, routings, parts
        self._bom, self._sizes = _needed_components(orders, explosion.items, bom, routings, parts.named)
        self._bought, self._ids = set(explosion.bought), set[str]()
        self._work: dict[str, float] = {}
        """By item, the time that one more piece takes, with its components."""
        for item in explosion.items:
            pieces, work = 1.0, 0.0
            for step in reversed(routings.get(item, ())):
                pieces *= step.factor
                work += pieces * min(each.time_per_unit / (each.pieces_per_cycle or 1) for each in step.options)
            work += sum(pieces * quantity * self._work[each] for each, quantity in self._bom[item].items())
            self._work[item] = min(limits.TIME, work)

    def grow(self, position: int, order: Order, label: str) -> list[dict[str, Any]]:
        """Each operation before its feeders."""
        operations, uses = dict[str, dict[str, Any]](), defaultdict[str | None, Counter[str]](Counter)
        stack = [_Demand(order.item, order.quantity, f"{label}/{order.item}", _digest(label, order.item), None)]
        while stack:
            lot = stack.pop()
            name = lot.path if len(lot.path) < limits.NAME_LENGTH else f"{lot.path[:150]}~{lot.digest[:_DIGEST_SHOWN]}"
            name += lot.remark
            if (netted := self._netted(lot, name, position, order, label)) is None:
                continue
            if short := self._parts.shelf.short.get(name):
                pieces = short.quantity * (order.factor if lot.parent is None else 1)
                stack.append(lot._replace(quantity=pieces, remark=FOR_MISSING_STOCK))
            inlets = self._add_steps(netted, order, label, operations)
            own = [each for each, *_ in inlets.values() if each and each != lot.successor]
            parent = len(self._explosion.lots)
            self._explosion.lots.append(Lot(name, lot.item, lot.parent, lot.successor, own))
            first = next(reversed(inlets.values()))
            for item, quantity in self._bom[lot.item].items():
                successor, needed, fed = inlets.get(self._parts.steps.get((lot.item, item), ""), first)
                if item in self._bought:
                    uses[successor][item] += needed * quantity  # type: ignore[assignment]
                else:
                    path, digest = f"{lot.path}/{item}"[: limits.NAME_LENGTH], _digest(lot.digest, item)
                    stack.append(_Demand(item, needed * quantity, path, digest, successor, fed, parent, lot.remark))
        if None in uses:  # the ordered item has no routing, so its first product takes them
            uses[next(iter(operations), None)].update(uses.pop(None))
        for name in operations.keys() & uses.keys():
            operations[name]["uses"] = {item: share_of(quantity) for item, quantity in uses[name].items()}
        if order.release is not None:
            for name in operations.keys() - {each["successor"] for each in operations.values()}:
                operations[name]["release"] = order.release
        return list(operations.values())

    def _netted(self, lot: _Demand, name: str, position: int, order: Order, label: str) -> _Demand | None:
        """Less what is in stock. None if nothing is left to make."""
        is_order = lot.parent is None
        good = lot.quantity / ((order.factor or 1) if is_order else 1)
        if lot.item in self._bought and self._parts.shelf.left.get(lot.item, 0) < good:
            return lot  # an order for a spare part is left out unless it can be served, so it takes nothing
        if not (taken := self._parts.shelf.take(name, lot.item, good)):
            return lot
        is_whole = taken == good
        there = taken - (short.quantity if (short := self._parts.shelf.short.get(name)) else 0)
        saved = self._sizes[lot.item] * is_whole, min(limits.TIME, lot.quantity * there / good * self._work[lot.item])
        customer, due = (order.customer, order.due) if is_order else (None, None)
        self._explosion.from_stock.append(
            FromStock(name, label, lot.item, taken, is_whole, *saved, is_order, customer, due)
        )
        if is_whole and is_order:
            self._explosion.served.add(position)
        return None if is_whole else lot._replace(quantity=lot.quantity / good * (good - taken))

    def _add_steps(
        self, lot: _Demand, order: Order, label: str, operations: dict[str, dict[str, Any]]
    ) -> dict[str | None, tuple[str | None, float, Callable[[float], float] | None]]:
        """For what the lot feeds and then each step, last first: its id, its quantity and its time for a share."""
        successor, needed, fed = lot.successor, lot.quantity, lot.fed
        inlets: dict[str | None, Any] = {None: (successor, needed, fed)}
        for step in reversed(self._routings.get(lot.item, ())):
            needed *= step.factor
            name = f"{lot.path}/{step.name}{lot.remark}"
            if len(name) > limits.NAME_LENGTH or name in self._ids:
                middle = _digest(lot.digest, step.name + lot.remark, name * (name in self._ids))[:_DIGEST_SHOWN]
                name = f"{label[:50]}/~{middle}/{lot.item[:90]}/{step.name[:40]}"
            self._ids.add(name)
            name = short_id(f"{order.part}/{name}") if order.part else name
            operations[name] = operation = {"id": name, "successor": successor, **_work(lot.item, needed, step)}
            operation |= _flow(needed, step, fed) if fed else {}
            operation["labels"] = labels_of(
                needed,
                order=label,
                customer=order.customer,
                item=lot.item,
                step=step.name,
                description=step.description,
            )
            if successor is None and (order.due is not None or order.weight != 1):
                operation |= {"due": order.due, "weight": order.weight}
            successor, fed = name, partial(_time_for_a_share, step, needed)
            inlets.pop(step.name, None)
            inlets[step.name] = successor, needed, fed
        return inlets


def _time_for_a_share(step: Step, quantity: float, share: float) -> float:
    return step.shortest_time_for(quantity * share)


def labels_of(quantity: float | None, **texts: str | None) -> dict[str, Any]:
    """A text that is too long for a label, or has several lines, is no reason to refuse the work."""
    labels: dict[str, Any] = {name: label for name, text in texts.items() if text and (label := _label(text))}
    return labels if quantity is None or quantity > limits.TIME else labels | {"quantity": quantity}


@lru_cache(maxsize=4096)
def _label(text: str) -> str:
    return " ".join(_CONTROL.sub(" ", text).split())[: limits.NAME_LENGTH]


def _work(item: str, quantity: float, step: Step) -> dict[str, Any]:
    """The operation has the shortest setup, and an alternative with a longer one has its own."""
    setup = min(option.setup for option in step.options)
    options = [
        {"machine": option.machine, "duration": option.time_for(quantity)}
        | ({"setup": option.setup} if option.setup > setup else {})
        | ({} if option.needs is None else {"needs": option.needs})
        for option in step.options
    ]
    work: dict[str, Any] = options[0] if len(options) == 1 else {"alternatives": options}
    work |= {"type": step.type or _own_type(item, step.name), "setup": setup}
    return {name: value for name in ("lag", "needs", "when_closed") if (value := getattr(step, name))} | work


def _flow(quantity: float, step: Step, fed: Callable[[float], float]) -> dict[str, float]:
    if step.max_wait is not None:
        return {"max_wait": step.max_wait}
    overlap = step.overlap
    if step.transfer_quantity and quantity:
        overlap = transfer_overlap(step.transfer_quantity / quantity, partial(_time_for_a_share, step, quantity), fed)
    return {"overlap": overlap} if overlap > 0 else {}


def transfer_overlap(share: float, feeder: Callable[[float], float], successor: Callable[[float], float]) -> float:
    """The overlap with which each transfer lot, a `share` of the whole, is there when the successor comes to it.

    `feeder` and `successor` give the time for a share on the quickest machine, so that it holds on any. Between the
    first lot and the last full one the limit runs in a line, so only those and the last need looking at.
    """
    lots = math.ceil(round(1 / max(share, 1e-12), 9))
    return min(
        feeder(1) - feeder(min(1, lot * share)) + successor(1) - successor(1 - (lot - 1) * share)
        for lot in {1, max(1, lots - 1), max(1, lots)}
    )


def short_id(name: str) -> str:
    """With a digest for its middle if it is too long."""
    return name if len(name) <= limits.NAME_LENGTH else f"{name[:90]}~{_digest(name)[:_DIGEST_SHOWN]}~{name[-90:]}"


def _own_type(item: str, step: str) -> str:
    """Lots of one item that follow each other through one step share a setup."""
    name = f"{item}/{step}"
    return name if len(name) <= limits.NAME_LENGTH else f"{name[:150]}~{_digest(item, step)[:_DIGEST_SHOWN]}"
