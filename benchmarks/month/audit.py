"""What must hold of a shop's current plan."""

from datetime import datetime

import ddc
from benchmarks.month.works import operations_of


def local(plan, moment):
    """On the wall clock, from a time of the plan or an ISO date."""
    found = datetime.fromisoformat(moment) if isinstance(moment, str) else plan.clock.date(moment)
    return found.replace(tzinfo=None)


def faults_of(shop, works, delivered, folder):
    """`delivered` has the orders that were finished before. They may have left the shop's tables since."""
    plan = shop.schedule()
    problem = plan.source
    yield from (f"the checker: {each}" for each in ddc.check(problem, plan))
    ddc.write(plan, folder / "audit.xlsx")
    as_sheet = ddc.read_schedule(folder / "audit.xlsx")
    yield from (f"the checker, of the workbook: {each}" for each in ddc.check(problem, as_sheet))
    yield from _of_orders(plan, problem, works, delivered)
    yield from _of_reports(plan, problem, works)
    yield from _of_down_times(plan, problem, works)
    if pending := shop.state().pending:
        yield f"{pending} entries of the log are said to be unplanned"


def _of_orders(plan, problem, works, delivered):
    planned = {op.id: op for op in problem.operations}
    dues = {each.id: each.due for each in plan.products}
    for number in {op.labels["order"] for op in planned.values()}:
        if number not in works.orders or works.orders[number].is_cancelled:
            yield f"order {number} is planned, but was cancelled or taken back"
    for number, order in works.orders.items():
        if order.is_cancelled or number in delivered:
            continue
        if lost := [name for name in operations_of(number, order.item) if name not in planned]:
            yield f"order {number} has lost {lost}"
            continue
        products = [op for op in planned.values() if op.labels["order"] == number and op.successor is None]
        if (
            abs(
                (pieces := sum(op.labels["quantity"] for op in products) - _scrapped_last(products, works))
                - order.quantity
            )
            > 1e-3
        ):
            yield f"order {number} makes {pieces} good pieces, not {order.quantity}"
        for op in products:
            if (due := None if dues.get(op.id) is None else local(plan, dues[op.id])) != order.due:
                yield f"{op.id} is due at {due}, not {order.due}"


def _scrapped_last(products, works):
    return sum(works.reported[op.id].scrapped for op in products if op.id in works.reported)


def _of_reports(plan, problem, works):
    successors = {op.id: op.successor for op in problem.operations}

    def feeds_begun_work(name):
        return (name := successors[name]) is not None and (name in works.reported or feeds_begun_work(name))

    scrapped = {}
    for each in plan.replan.scrapped if plan.replan else ():
        scrapped[each.operation] = scrapped.get(each.operation, 0) + each.pieces
    for row in plan.operations:
        start, end, run = local(plan, row.start), local(plan, row.end), works.reported.get(row.id)
        if run is None:
            if start < works.now and not (feeds_begun_work(row.id) and works.is_finished(row.id)):
                yield f"{row.id} counts as begun at {start}, but nobody has said so"
        elif (row.machine, start) != (run.machine, run.started):
            yield f"{row.id} began on {run.machine} at {run.started}, but the plan has {row.machine} at {start}"
        elif run.finished and end != run.finished:
            yield f"{row.id} was finished at {run.finished}, but the plan has {end}"
        elif not run.finished and end <= works.now and not feeds_begun_work(row.id):
            yield f"{row.id} counts as finished at {end}, but nobody has said so"
        elif scrapped.get(row.id, 0) != run.scrapped:
            yield f"{row.id} has scrapped {run.scrapped}, but the plan has {scrapped.get(row.id, 0)}"


def _of_down_times(plan, problem, works):
    """Those that have not ended."""
    known = {
        (owner.id, local(plan, begin), local(plan, end)) for owner in problem.owners for begin, end in owner.unavailable
    }
    for who, begin, end in known ^ works.downs:
        if end > works.now:
            yield f"{who} from {begin} to {end} is {'lost' if (who, begin, end) in works.downs else 'not down'}"


def finished_orders(plan, works):
    """By order, when the last of its products was reported finished."""
    ends = {}
    for op in (each for each in plan.source.operations if each.successor is None):
        ends.setdefault(op.labels["order"], []).append(op.id in works.reported and works.reported[op.id].finished)
    return {number: max(own) for number, own in ends.items() if all(own)}


def faults_of_deliveries(shop, plan, works, delivered):
    listed = {each.order: each for each in shop.deliveries()}
    for number in listed.keys() ^ delivered.keys():
        yield f"order {number} is {'not ' * (number in delivered)}among the deliveries"
    for number in listed.keys() & delivered.keys():
        order, found = works.orders[number], listed[number]
        dates = [each and local(plan, each) for each in (found.finished, found.promised)]
        if dates != [delivered[number], order.promised]:
            yield f"order {number} was finished at {delivered[number]} and promised for {order.promised}: {found}"
