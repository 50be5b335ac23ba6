"""A column for each machine, with its times: for an operation those are alternatives, and for an order its route."""

import re
from collections import Counter
from collections.abc import Iterator

from ddc_shared.formats.sheets.cells.quantities import is_quantity, quantity
from ddc_shared.formats.sheets.headers import is_header, key_of
from ddc_shared.formats.sheets.layouts.work import wide
from ddc_shared.formats.sheets.layouts.work.naming import LABELS, is_unique
from ddc_shared.formats.sheets.layouts.work.survey import WORDS, Line, Survey, numbered
from ddc_shared.formats.sheets.tables.names import text_of
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import Names

_AROUND_A_NAME = re.compile(
    r"\s*[(\[（].*|^((processing|proc|run)[ _]?)?(times?|durations?)[ _]+((on|at)[ _]+)?"
    r"|[ _]+((processing|proc|run)[ _]?)?(times?|durations?)$|[ _]+(min|minutes|hours|sec|seconds)$",
    re.IGNORECASE,
)
_BETWEEN_MACHINES = re.compile(r"\s*(?:-*>|→|[,;|，、])\s*")
_TICKS = {"✓", "✔", "√", "●", "•"}
_NOT_MACHINES = WORDS["not_machines"] | WORDS["machines"] | WORDS["times"]
_NAMES_SHOWN = 12


def fits(survey: Survey) -> bool:
    if survey.has("machine", "alternatives"):
        return False
    is_cornered = not survey.has("order", "item", *LABELS) and _has_orders_below_its_corner(survey)
    if is_cornered:
        survey.assign("order", 0)
    is_fit = survey.has("order", "item", *LABELS) and len(_columns(survey)) > 1
    if is_cornered and not is_fit:
        survey.drop("order")
    return is_fit


def _has_orders_below_its_corner(survey: Survey) -> bool:
    """An empty one. A matrix of changeovers has the same names down its side as along its top."""
    top = {survey.header(column) for column in range(1, len(survey.table.header))}
    is_headed = len(top) > 1 and not any(map(is_quantity, top))
    return is_headed and not survey.header(0) and is_unique(survey.texts(0)) and top.isdisjoint(survey.texts(0))


def _columns(survey: Survey) -> list[int]:
    """Those of times or, beside one duration, of marks. Headers that count, such as M1 and M2, leave no doubt."""
    has_duration = survey.has("duration", "time_per_unit") and "duration" not in survey.table.rivals
    spare = [*survey.table.spare, *survey.table.rivals.get("duration", [])[:1]]
    stems = {column: (found[0], found[2]) for column in spare if (found := numbered(survey.header(column)))}
    counts = Counter(stems.values())
    counting = {column for column, stem in stems.items() if counts[stem] > 1}
    if any("".join(stems[column]) in WORDS["steps"] | WORDS["jobs"] | WORDS["times"] for column in counting):
        return []
    columns = []
    for column in sorted(spare):
        header, texts = survey.header(column), set(survey.texts(column))
        is_known = is_header(header) or key_of(header) in _NOT_MACHINES or not header
        if has_duration:
            is_fit = all(_is_mark(text) or _is_no_time(text) for text in texts)
        else:
            is_fit = column in counting or all(is_quantity(text) or _is_no_time(text) for text in texts)
        if is_fit and not is_known and (any(texts) or column in counting):
            columns.append(column)
        elif not counting and not is_known and any(texts):
            return []  # it may be the machine, under a header that is not known
    return columns


def read(survey: Survey) -> list[Line]:
    columns, table = _columns(survey), survey.table
    if "duration" in table.rivals:
        survey.drop("duration")
    machines = {column: _AROUND_A_NAME.sub("", survey.header(column)) or survey.header(column) for column in columns}
    is_marked, route = survey.has("duration", "time_per_unit"), _route_column(survey, machines)
    is_route = not is_marked and wide.is_a_row_for_each_order(survey)
    has_orders = wide.accept(survey, columns, [] if is_marked else columns, is_route)
    _note(survey, machines, is_route and route is None)
    views = {
        column: survey.view({"duration": column}, has_units=name != survey.header(column))
        for column, name in machines.items()
        if not is_marked
    }
    names, by_name = Names(machines.values()), {name: column for column, name in machines.items()}
    for column, name in machines.items():
        if by_name[name] != column:
            survey.reading.fault(table.sheet.place(table.position, column), f"{quote(name)} has several columns")

    def visits(row: Row) -> Iterator[tuple[str, Row]]:
        cells = {column: text_of(row.cells[column]) for column in columns if column < len(row.cells)}
        own = [column for column, text in cells.items() if (_is_mark(text) if is_marked else not _is_no_time(text))]
        if zero := next((each for each, text in cells.items() if not is_marked and _is_zero(text)), None):
            cause = "a time of 0 is taken to mean that the machine is not used"
            survey.note_once("zero", table.sheet.place(row.position, zero), cause)
        if route is not None:
            listed = [by_name[name] for name in _route(text_of(row.cells[route]), names) or ()]
            if sorted(listed) != own:
                survey.reading.fault(
                    table.sheet.place(row.position, route), "it must list each machine with a time once"
                )
            own = listed or own
        return ((machines[column], row if is_marked else views[column](row)) for column in own)

    return wide.lines_of(survey, visits, has_orders, is_route)


def _route_column(survey: Survey, machines: dict[int, str]) -> int | None:
    """One that lists an order's machines in their sequence, as in `M2 > M1`."""
    names = Names(machines.values())
    for column in (*survey.claimants("step"), *survey.table.spare):
        texts = survey.texts(column)
        if column not in machines and all(texts) and any(len(_route(text, names) or ()) > 1 for text in texts):
            if survey.table.columns.get("step") == column:
                survey.drop("step")
            if wide.is_a_row_for_each_order(survey):
                survey.use("step", [column])
                return column
    return None


def _route(text: str, names: Names) -> list[str] | None:
    for parts in (_BETWEEN_MACHINES.split(text), re.split(r"[\s/–-]+", text)):
        if all(part in names for part in parts):
            return [names.resolve(part) for part in parts]
    return None


def _note(survey: Survey, machines: dict[int, str], is_flow: bool) -> None:
    place = survey.table.header_place()
    listed = ", ".join(map(quote, list(machines.values())[:_NAMES_SHOWN])) + ", ..." * (len(machines) > _NAMES_SHOWN)
    if is_flow:
        order = survey.header(survey.table.columns["order"])
        survey.reading.note(
            place,
            f"each order passes through {listed} from left to right. "
            f"If it needs only one of them, use --column {quote(f'id={order}')}",
        )
    elif not all(numbered(name) for name in machines.values()):
        survey.reading.note(
            place, f'the columns {listed} are read as machines. If one is not, use --column "ignore=HEADER"'
        )


def _is_zero(text: str) -> bool:
    return text[:1] == "0" and is_quantity(text) and not quantity(text).value


def _is_no_time(text: str) -> bool:
    return _is_zero(text) or (
        not is_quantity(text) and key_of(text) in {"", *WORDS["ineligible"]} and text not in _TICKS
    )


def _is_mark(text: str) -> bool:
    return text in _TICKS or key_of(text.removesuffix(".0")) in WORDS["eligible"]
