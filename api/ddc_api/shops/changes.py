"""Exports, changes and undos. Each is tried on the shop first, so that what is logged can also be planned."""

from collections import Counter
from collections.abc import Sequence

from ddc_api.shops import deliveries, nights, stock
from ddc_api.shops.export import Kept, OwnExport
from ddc_api.shops.kept import Details, KeptShop
from ddc_api.shops.problem import continued, expanded, tables_now
from ddc_api.shops.state import Delivered, ShopFacts, has_rows, stamped
from ddc_shared.errors import ConflictError, InputError
from ddc_shared.formats.json_text import schedule_document
from ddc_shared.formats.sheets.export.shop_out import as_workbook
from ddc_shared.model.combine import combine
from ddc_shared.model.progress import NOT_STARTED, Report
from ddc_shared.model.replanning.reports import parse_reports
from ddc_shared.model.replanning.request import ReplanRequest
from ddc_shared.model.tables.changes import as_export, with_change, with_export
from ddc_shared.model.tables.expansion import expand, without_places
from ddc_shared.model.tables.materials import tells_savings
from ddc_shared.model.tables.overlay import in_unit
from ddc_shared.model.tables.rows import TABLES, Change, Tables
from ddc_shared.model.values.faults import count_of
from ddc_shared.store import shop_queries
from ddc_shared.work.shops import FinishedOrder, ShopTime


def put(shop: KeptShop, name: str, exports: Sequence[Change], warnings: Sequence[str]) -> None:
    state, said, reports, held = shop.state, list(warnings), list[Report](), list[str]()
    zone = nights.zone_of(state)
    if len(exports) > 1 and all(each.operations for each in exports):
        exports = [as_export(combine([expand(with_export(Tables(), each, [])) for each in exports], shop.name))]
    kept = next((each.kept for each in exports if isinstance(each, OwnExport)), None)
    for export in exports:
        filled = [table for table in TABLES if getattr(export, table)]
        if twice := [table for table in held if table in export.model_fields_set]:
            raise InputError(f"two of the files hold the {twice[0]}, and each would replace the other: send one")
        held += filled
        export = deliveries.without_delivered_rows(shop, in_unit(export, state.export.time_unit), said)
        tables = with_export(state.tables, stock.note_count(state, export), said)
        reports += parse_reports(tables.progress)
        state.keep_changes(tables.changes)
        state.export = tables.replacing(name=shop.name, changes=(), promises={}, progress=(), issued=())
    if shop.is_new:
        stock.date_counts(state, state.dated(0))
    if kept:
        _take_over(shop, kept, said)
    elif shop.is_new and not (state.export.orders or state.export.operations):
        raise InputError("a new shop needs its orders with their routings, or a table of operations")
    said.insert(0, f"{'made the shop from' if shop.is_new else 'replaced'} these tables: {', '.join(held) or 'none'}")
    known = {_content(each.report) for each in state.reports}  # the shop's own export has them all again
    operations = try_out(shop, [each for each in reports if _content(each) not in known], None, said)
    state.export = without_places(state.export)
    if nights.zone_of(state) != zone:
        nights.set_next(state)
    shop.log("export", name, said, Details(operations=operations), alters=True)


def _take_over(shop: KeptShop, kept: Kept, said: list[str]) -> None:
    """Only a new shop does so: one that exists knows its own past better."""
    state = shop.state
    state.issued = list((Counter(state.issued) - Counter(kept.issued)).elements())
    if not shop.is_new:
        return
    state.inherited, state.now, state.promises, state.served = kept.plan, kept.now, kept.promises, kept.served
    for shown, delivered in kept.deliveries:
        for each in delivered.reports:
            each.entries = [shop.next_entry]
        deliveries.store(shop, shown, delivered)
    said += [f"took over {count_of(state.delivered, 'finished order')}"] * bool(state.delivered)


def workbook(shop: KeptShop) -> bytes:
    """What `put` reads back as the same shop. Nothing of the shop is stored afterwards."""
    state, rows = shop.state, shop_queries.all_deliveries(shop.database, shop.name)
    kept = Kept(
        plan=schedule_document(shop.plan) if shop.plan else None,
        now=state.now,
        deliveries=[(FinishedOrder(**row.delivery), Delivered.unpacked(row.data)) for row in rows],
        promises=state.promises,
        served=state.served,
        issued=state.issued,
    )
    stock.date_counts(state, state.latest(state.counted))
    return as_workbook(tables_now(shop).replacing(progress=tuple(each.report for each in state.reports)), kept.tab())


def _content(report: Report) -> Report:
    return report.model_copy(update={"place": None, "origin": None})


def add(
    shop: KeptShop,
    name: str,
    changes: Sequence[Change],
    warnings: Sequence[str],
    now: ShopTime | None,
    replaces: int | None,
) -> None:
    state, said, reports = shop.state, list(warnings), list[Report]()
    now = None if now is None else state.checked(now)
    replaced = None if replaces is None else (replaces, _take_back(shop, replaces, said))
    for change in changes:
        reports += parse_reports(lay(shop, deliveries.without_delivered_rows(shop, change, said), said, now).progress)
    operations = try_out(shop, reports, now, said)
    is_news = any(number == shop.next_entry for number, _ in state.changes)
    is_news |= any(each.entries[0] == shop.next_entry for each in state.reports)
    details = Details(operations=operations, replaced=replaced)
    shop.log("change", name, said, details, now=now, alters=is_news or bool(replaced or shop.revision.reopened))


def lay(shop: KeptShop, change: Change, said: list[str], now: ShopTime | None = None) -> Change:
    """Keeps its rows under the next entry. Returns it in the shop's unit and with dates, and with its reports."""
    tables, kept = with_change(tables_now(shop), stock.note_count(shop.state, change, now), said)
    if len(tables.changes) > len(shop.state.changes) and has_rows(kept):
        shop.state.changes.append((shop.next_entry, kept.replacing(progress=())))
    return kept


def undo(shop: KeptShop, number: int) -> None:
    said: list[str] = []
    _take_back(shop, number, said)
    entry = shop_queries.entry(shop.database, shop.name, number)
    if replaced := Details.unpacked(entry.data).replaced:
        shop.state.put_back(replaced[1])
        shop.revision.amended[replaced[0]] = {"undone_by": None}
        said.append(f"entry {replaced[0]}, which it had replaced, counts again")
    try:
        try_out(shop, [], None, said)
    except InputError as error:
        raise ConflictError(f"entry {number} cannot be undone, because later ones need it: {error}") from None
    shop.log("undo", entry.name, said, alters=True)


def _take_back(shop: KeptShop, number: int, said: list[str]) -> ShopFacts:
    entry = shop_queries.entry(shop.database, shop.name, number)
    if entry.undone_by:
        raise ConflictError(f"entry {number} was already undone by entry {entry.undone_by}")
    if not shop_queries.can_undo(entry, [each for each, _ in shop.state.changes]):
        cause = {
            "change": "nothing of it is left in the shop",
            "export": "it is an export. Put the right one in its place",
        }.get(entry.kind, "it has added nothing that is still in the shop")
        raise ConflictError(f"entry {number} cannot be undone: {cause}")
    details = Details.unpacked(entry.data)
    said.append(f"undid entry {number}, {entry.name}")
    deliveries.reopen_reported_in(shop, number, details.operations, said)
    shop.revision.amended[number] = {"undone_by": shop.next_entry}
    return shop.state.take_out(number, details.products)


def try_out(shop: KeptShop, reports: Sequence[Report], now: ShopTime | None, said: list[str]) -> list[str]:
    """Raises `InputError` unless the shop can be planned. Logs the new reports, and returns their operations."""
    state, named = shop.state, list[Report]()
    reports = [stamped(each.dated(state.export.clock), now) for each in reports]
    reports = deliveries.without_delivered_reports(shop, reports, said)
    logged = {each.report.id for each in state.reports}  # of these, the log knows better than an older workbook
    reports = [each for each in reports if not (each.is_carried and each.id in logged)]
    problem = expanded(shop)
    stock.note_served(shop, problem, now)
    notes = (note for note in problem.warnings() if not (shop.plan and tells_savings(note)))  # each plan says that
    said += (note for note in notes if not any(old.endswith(note) for old in (*state.notes, *said)))
    state.notes = problem.warnings()
    if not (shop.plan or state.reports or reports):
        return []
    request = ReplanRequest(now=trial_time(shop, reports, now), progress=tuple(reports) or None)
    whole = continued(shop, problem, request, [each.report for each in state.reports], named)
    if not (named and whole.replanning):
        return []
    machines = {each.id: each.machine for each in whole.replanning.past}  # a later plan may have it elsewhere
    named = [
        each
        if each.machine or each.started == NOT_STARTED
        else each.model_copy(update={"machine": machines.get(each.id or "")})
        for each in named
    ]
    news = state.log_reports(named, shop.next_entry)
    said.append(f"reports of progress: {news:,} new" + f", {len(named) - news:,} known already" * (news < len(named)))
    said += (note for note in whole.notes if now is not None and note not in problem.notes and not tells_savings(note))
    return sorted({each.id or "" for each in named})


def trial_time(shop: KeptShop, reports: Sequence[Report], now: ShopTime | None) -> ShopTime:
    """What is reported without a time lies before the present, unless the shop is ahead of the calendar or has none."""
    state = shop.state
    if now is not None or all(each.at is not None for each in (*reports, *(each.report for each in state.reports))):
        return state.latest(now, reports=reports if now is None else ())
    return state.present() or state.latest(reports=reports)
