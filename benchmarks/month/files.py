"""The files that the works' ERP and its foremen hand in."""

import csv
from datetime import timedelta

import openpyxl

from benchmarks.month.works import BILL, CLOSES, OPENS, ROUTINGS, WELDER, WELDING, ZONE


def write_csv(path, header, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([header, *rows])
    return path


def due_cell(due):
    """What is due at midnight is due on the day before."""
    return due and (due if due.hour or due.minute else (due - timedelta(days=1)).date())


def orders_file(path, orders, statuses):
    rows = [(number, each.item, each.quantity, due_cell(each.due), statuses[number]) for number, each in orders.items()]
    return write_csv(path, ("Order", "Item", "Quantity", "Due", "Status"), rows)


def master_files(folder, start):
    routings = [
        (item, step, machine, 10, minutes, WELDER if machine == WELDING else None)
        for item, steps in ROUTINGS.items()
        for step, options in steps.items()
        for machine, minutes in options.items()
    ]
    tables = {
        "routings": (("Item", "Step", "Machine", "Setup", "Time per unit", "Needs"), routings),
        "bom": (("Parent", "Component", "Quantity"), [(item, *each) for item in BILL for each in BILL[item].items()]),
        "machines": (("Machine", "Capacity"), [("Press", 2)]),
        "resources": (("Resource", "Capacity"), [(WELDER, 1)]),
        "shifts": (("Machine", "Days", "From", "To"), [("*", "Mon-Fri", f"{OPENS}:00", f"{CLOSES}:00")]),
        "settings": (("Setting", "Value"), [("start", start), ("time_unit", "minutes"), ("timezone", ZONE)]),
    }
    return [write_csv(folder / f"{name}.csv", *table) for name, table in tables.items()]


def report_by_id(path, runs):
    rows = [
        (
            name,
            run.machine,
            run.started,
            run.finished,
            None if run.finished else round(run.left) + 1,
            run.scrapped or None,
        )
        for name, run in runs.items()
    ]
    return write_csv(path, ("operation", "machine", "started", "finished", "remaining", "scrapped"), rows)


def report_in_pieces(path, runs):
    """By order, item and step. A replacement lot, which has those in common with another, gives its id."""

    def named(name):
        order, *_, item, step = name.split("/")
        return (name, None, None, None) if "scrap" in name else (None, order, item, step)

    rows = [
        (*named(name), run.machine, run.started, run.finished, good_pieces(run), run.scrapped)
        for name, run in runs.items()
    ]
    return write_csv(path, ("id", "order", "item", "step", "machine", "started", "finished", "good", "scrapped"), rows)


def good_pieces(run):
    return run.quantity - run.scrapped if run.finished else int(run.quantity * (1 - run.left / run.minutes) * 0.99)


def fill_in(path, runs, now):
    """The work lists of a plan's workbook. For what happened within a day, a foreman writes only the time."""
    book = openpyxl.load_workbook(path)
    for sheet in book:
        header, *rows = sheet.iter_rows()
        for row in rows if "started" in (names := [cell.value for cell in header]) else ():
            cells = dict(zip(names, row, strict=True))
            if run := runs.get(cells["id"].value):
                for name in ("started", "finished"):
                    if (moment := getattr(run, name)) and not cells[name].value:
                        cells[name].value = f"{moment:%H:%M}" if moment.date() == now.date() else moment
                cells["machine"].value, cells["scrapped"].value = run.machine, run.scrapped or None
                cells["remaining"].value = None if run.finished else round(run.left) + 1
    book.save(path)
    return path
