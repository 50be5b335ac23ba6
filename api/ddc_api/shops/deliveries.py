"""Finished orders leave a shop's tables. Only a report reopens one, whatever a later export says."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ddc_api.shops.kept import KeptShop
from ddc_api.shops.state import Delivered, Labelled, Line, Logged, without_rows
from ddc_api.shops.stock import Issues
from ddc_shared.model.parts import Operations
from ddc_shared.model.problem import Problem
from ddc_shared.model.progress import NOT_STARTED, Report, is_time_alone, summed_up
from ddc_shared.model.tables.expansion import operations_in
from ddc_shared.model.tables.explosion import labels_of
from ddc_shared.model.tables.overlay import C, Overlay
from ddc_shared.model.tables.rows import Change, Row, order_name
from ddc_shared.model.values.faults import some
from ddc_shared.model.values.names import essence
from ddc_shared.model.views.order_book import PlannedOrder
from ddc_shared.store import shop_queries
from ddc_shared.store.submissions import new_id
from ddc_shared.work.shops import FinishedOrder


def _line(row: Row) -> Line:
    twin = row.get("twin", 1)
    labels = labels_of(None, order=order_name(row) + f" #{twin}" * (twin > 1), item=row.get("item"))
    return labels.get("order", ""), labels.get("item")


def _key(name: str) -> str:
    found = essence(name)
    return found if isinstance(found, str) else str(found.normalize())


def trees_in(problem: Problem, orders: Iterable[PlannedOrder]) -> Iterator[tuple[PlannedOrder, Labelled]]:
    ops, feeders = Operations.of(problem), defaultdict[str | None, list[str]](list)
    labels = dict(zip(ops.id, ops.labels, strict=True))
    for name, successor in zip(ops.id, ops.successor, strict=True):
        feeders[successor].append(name)
    for order in orders:
        tree = list(order.products)
        for name in tree:
            tree += feeders[name]
        yield order, {name: dict(labels[name]) for name in tree}


def deliver(
    shop: KeptShop, finished: Iterable[tuple[PlannedOrder, Labelled]], unfinished: set[str], issues: Issues
) -> list[str]:
    """Returns their numbers. `unfinished` are those of the orders that still have work.

    One that has been reported on since the plan was asked for waits for the next plan.
    """
    state, tables = shop.state, Overlay(shop.state.tables).tables
    routed, own_operations = {row["item"] for row in tables.routings}, {row["id"]: row for row in tables.operations}
    rows, reports = defaultdict[str, list[Row]](list), defaultdict[str | None, list[Logged]](list)
    for row in tables.orders:
        rows[_line(row)[0]].append(row)
    for each in state.reports:
        reports[each.report.id].append(each)
    done: list[Delivered] = []
    for order, operations in finished:
        logged = [each for name in operations for each in reports[name]]
        in_parts = [row for row in rows[order.order] if "quantity" in row and row.get("item") not in routed]
        is_settled = logged and all(each.entries[0] < state.basis for each in logged)
        if not is_settled or (in_parts and order.order in unfinished):
            continue
        own = [row for row in rows[order.order] if row in in_parts or _line(row)[1] in (order.item, None)]
        change = Change().replacing(
            orders=[row for row in own if row.get("status", "open") == "open"],  # a closed row can reopen nothing
            operations=[own_operations[n] for n in operations if n in own_operations],
        )
        delivered = Delivered(
            order=order.order,
            lines=[(order.order, order.item), *(_line(row) for row in own if "item" in row or order.item is None)],
            operations=operations,
            changes=[(0, change.replacing(name="a reopened order"))] * bool(change.orders or change.operations),
            reports=logged,
            issued=list(issues.of(order, operations)),
            promises={name: state.promises.pop(name) for name in order.products if name in state.promises},
        )
        promised = next(iter(delivered.promises.values()), None)
        shown = FinishedOrder.model_validate(asdict(order) | {"promised": promised, "finished": order.end})
        store(shop, shown, delivered)
        done.append(delivered)
    lines, ids = {line for each in done for line in each.lines}, {name for each in done for name in each.operations}
    state.export = _without(state.export, lines, ids)
    state.keep_changes(_without(each, lines, ids) for _, each in state.changes)
    state.reports = [each for each in state.reports if each.report.id not in ids]
    state.issued += (issue for each in done for issue in each.issued)
    return [each.order for each in done]


def store(shop: KeptShop, shown: FinishedOrder, delivered: Delivered) -> None:
    own_id = new_id()
    shop.state.delivered += 1
    shop.revision.deliveries.append({"id": own_id, "delivery": shown.model_dump(), "data": delivered.packed()})
    names = set(map(_key, (shown.order, *delivered.operations)))
    shop.revision.delivered_names += ({"delivery_id": own_id, "name": name} for name in names)


def _is_among(table: str, row: Row, lines: set[Line], ids: set[str]) -> bool:
    return (table == "orders" and _line(row) in lines) or (table in ("operations", "pins") and row.get("id") in ids)


def _without(change: C, lines: set[Line], ids: set[str]) -> C:
    """No other work waits for them any more."""
    rest = without_rows(change, lambda table, row: _is_among(table, row, lines, ids))
    return rest.with_rows(
        lambda _table, row: (
            row | {"after": [name for name in row["after"] if name not in ids]} if "after" in row else row
        )
    )


def _named(shop: KeptShop, names: Iterable[str | None]) -> dict[str, Delivered]:
    keys = {_key(name) for name in names if name} if shop.state.delivered else ()
    found = shop_queries.deliveries_named(shop.database, shop.name, keys)
    return {key: Delivered.unpacked(data) for key, data in found.items() if key not in shop.revision.reopened}


def _reopen(shop: KeptShop, delivery_id: str, delivered: Delivered, said: list[str]) -> None:
    shop.state.put_back(delivered)
    shop.state.delivered -= 1
    shop.revision.reopened.append(delivery_id)
    said.append(f"{some([delivered.order])} was delivered, and is open again until a plan finds it finished")


def reopen_reported_in(shop: KeptShop, number: int, operations: Sequence[str], said: list[str]) -> None:
    """The orders that have a report of that entry. One that has left the export, only if no other entry gave it."""
    for delivery_id, delivered in _named(shop, operations).items():
        if any(
            each.entries == [number] or (delivered.changes and number in each.entries) for each in delivered.reports
        ):
            _reopen(shop, delivery_id, delivered, said)


def without_delivered_rows(shop: KeptShop, change: Change, said: list[str]) -> Change:
    found = _named(shop, [*(_line(row)[0] for row in change.orders), *(row["id"] for row in change.operations)])
    if not found:
        return change
    tables = Overlay(shop.state.tables).tables
    lines = {line for each in found.values() for line in (*each.lines, (each.order, None))}
    lines -= {line for row in tables.orders for line in (_line(row), (_line(row)[0], None))}
    ids = {name for each in found.values() for name in each.operations} - {row["id"] for row in tables.operations}
    given_lines = lines & {_line(row) for row in change.orders if row.get("status", "open") == "open"}
    given_ids = ids & {row["id"] for row in change.operations}
    again = {each.order for each in found.values() if given_ids & each.operations.keys()}
    if again := again | {order for order, _ in given_lines}:
        said.append(f"left out, because they are finished and delivered: {some(sorted(again))}")
    return _without(change, lines, ids)


def without_delivered_reports(shop: KeptShop, reports: Sequence[Report], said: list[str]) -> list[Report]:
    """One that takes back or corrects what was known of a finished order reopens it, and stays."""
    if not (found := _named(shop, (name for each in reports for name in (each.id, each.order)))):
        return list(reports)
    rows = operations_in(Overlay(shop.state.tables).tables, [])
    still_open = _Index({row["id"]: row.get("labels", {}) for row in rows})
    owners = {name: key for key, each in found.items() for name in each.operations}
    finished = _Index({name: labels for each in found.values() for name, labels in each.operations.items()})
    known = summed_up(logged.report for each in found.values() for logged in each.reports)
    meant = [None if still_open.find(each) else finished.find(each) for each in reports]
    for report, name in zip(reports, meant, strict=True):
        if name and owners[name] not in shop.revision.reopened and not report.is_carried:
            delivered = found[owners[name]]
            if report.started == NOT_STARTED or (delivered.changes and _corrects(report, known.get(name, {}))):
                _reopen(shop, owners[name], delivered, said)
    passed = {name for name in meant if name and owners[name] not in shop.revision.reopened}
    if passed:
        orders = sorted({found[owners[name]].order for name in passed})
        said.append(f"passed over the reports of orders that are finished and delivered: {some(orders)}")
    return [report for report, name in zip(reports, meant, strict=True) if name not in passed]


def _corrects(report: Report, known: Mapping[str, Any]) -> bool:
    times = ((getattr(report, name), known.get(name)) for name in ("started", "finished"))
    is_other = any(None not in pair and _differ(*map(str, pair)) for pair in times)
    return is_other or (report.scrapped or 0) > known.get("scrapped", 0)


def _differ(*moments: str) -> bool:
    """To the minute. A time of day alone agrees with that time on any day."""
    if any(map(is_time_alone, moments)):
        return len({tuple(part.lstrip("0") for part in each.split("T")[-1][:5].split(":")[:2]) for each in moments}) > 1
    return len({each[:16] for each in moments}) > 1


class _Index:
    """Finds an operation that a report may mean, without the problem that `OperationFinder` needs."""

    def __init__(self, operations: Labelled) -> None:
        self._ids, self._orders = {_key(name): name for name in operations}, defaultdict[str, Labelled](dict)
        for name, labels in operations.items():
            self._orders[_key(labels.get("order", ""))][name] = labels

    def find(self, report: Report) -> str | None:
        if report.id and (name := self._ids.get(_key(report.id))):
            return name
        wanted = ((report.item, ("item",)), (report.step or report.id, ("step", "description")))
        for name, labels in self._orders[_key(report.order)].items() if report.order else ():
            if all(not text or _key(text) in (_key(labels.get(each, "")) for each in own) for text, own in wanted):
                return name
        return None
