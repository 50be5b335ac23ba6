"""The overview as a sheet that prints on one page."""

from collections.abc import Iterator
from datetime import date

from ddc_shared.formats.sheets.export.csv_out import Value
from ddc_shared.formats.sheets.export.xlsx_out import Tab, dump_workbook
from ddc_shared.model.values.times import SECONDS, in_words, show
from ddc_shared.model.views.overview import Overview, Period, PeriodUse

_LINES, _LEAST_COLUMNS = 10, 10
Line = tuple[str, str]


def as_workbook(found: Overview) -> bytes:
    return dump_workbook([overview_tab(found)])


def overview_tab(found: Overview) -> Tab:
    width, rows, titles = 1 + max(_LEAST_COLUMNS, len(found.periods)), list[list[Value]](), set[int]()

    def add(*cells: Value, is_title: bool = False) -> None:
        if is_title:
            add()
        rows.append([*cells, *[None] * (width - len(cells))])
        titles.update([id(rows[-1])] * is_title)

    for figure in figures(found):
        add(*figure)
    heading, *heat, waiting = heat_map(found)
    add(*heading, is_title=True)
    first = len(rows)
    for row in (*heat, waiting):
        add(*row)
    for title, lines in listings(found):
        add(title, is_title=True)
        for line in lines:
            add(*line)
    return Tab(
        "Overview",
        [found.problem, *[""] * (width - 1)],
        rows,
        look_of=lambda row: "header" if id(row) in titles else "plain",
        heat=range(first, first + len(heat)),
    )


def figures(found: Overview) -> list[tuple[str, float]]:
    named = {"orders on time": found.on_time, "orders late": found.late, "days late, in all": found.days_late}
    if judged := [each.late_by for each in found.delivered if each.late_by is not None]:
        named |= {"delivered on time": judged.count(0), "delivered late": len(judged) - judged.count(0)}
    return [(name, value) for name, value in named.items() if value is not None]


def heat_map(found: Overview) -> list[list[str | float | None]]:
    """A header, a row for each machine and resource, and the work in progress. What is closed has no figure."""

    def title(period: Period) -> str:
        if not period.from_at:
            return show(period.start)
        day = date.fromisoformat(period.from_at[:10])
        return f"{day.day} {day:%b}"

    def row(own: list[PeriodUse]) -> list[str | float | None]:
        return [own[0].id, *(None if each.share is None else round(100 * each.share) for each in own)]

    unit = found.time_unit
    waiting = (round(each.wip * (SECONDS[unit] / 3600 if unit else 1), 1) for each in found.periods)
    return [
        ["use in %, from", *map(title, found.periods)],
        *map(row, found.heat_map()),
        [f"work in progress{', hours' * bool(unit)}", *waiting],
    ]


def listings(found: Overview) -> Iterator[tuple[str, list[Line]]]:
    """The first few late orders, shortages and deliveries, each as a name and some words."""

    def at(moment: float | str | None) -> str:
        return moment[:16].replace("T", " ") if isinstance(moment, str) else show(moment or 0)

    def late(time: float) -> str:
        return f"{in_words(time, found.time_unit)} late" if time else "on time"

    def words(*parts: object) -> str:
        return ", ".join(each for each in parts if isinstance(each, str) and each)

    orders = [
        (each.order, words(each.item, f"due {at(each.due)}", f"ends {at(each.end)}", late(each.tardiness)))
        for each in found.late_orders[:_LINES]
    ]
    shortages = [
        (
            each.item,
            words(
                f"{each.action} {each.purchase_order or show(each.quantity)}",
                f"needed {at(each.needed)}",
                each.lost and late(each.lost),
            ),
        )
        for each in found.shortages[:_LINES]
    ]
    delivered = [
        (
            each.order,
            words(
                each.item,
                each.due is not None and f"due {at(each.due)}",
                each.promised is not None and f"promised {at(each.promised)}",
                f"finished {at(each.finished)}",
                each.late_by is not None and late(each.late_by),
            ),
        )
        for each in found.delivered[:_LINES]
    ]
    for title, lines, total in (
        ("late orders", orders, found.late),
        ("shortages", shortages, len(found.shortages)),
        ("delivered", delivered, len(found.delivered)),
    ):
        if lines:
            yield title + f", {len(lines)} of {total:,}" * (total > len(lines)), lines
