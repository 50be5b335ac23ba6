"""Machines and their times side by side: `Machine 1, Time 1, Machine 2, Time 2`, or `Op 1` over cells like `M2 (7)`."""

import re
from collections import defaultdict
from collections.abc import Iterator

from ddc_shared.formats.sheets.cells.grid import cell_at
from ddc_shared.formats.sheets.cells.units import measure_of
from ddc_shared.formats.sheets.headers import key_of
from ddc_shared.formats.sheets.layouts.work import wide
from ddc_shared.formats.sheets.layouts.work.naming import LABELS
from ddc_shared.formats.sheets.layouts.work.survey import WORDS, Line, Survey, numbered
from ddc_shared.formats.sheets.tables.names import text_of
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import quote

_BOTH = re.compile(r"[(\[]?\s*+['\"]?([^,:;/()\[\]'\"（]+?)['\"]?\s*+[,:;/(\[（]\s*+(\d[^,;()\[\]）]*+)[)\]）]?")
_LONGEST = 300
_Pair = tuple[int, int]
"""The columns of a machine and of its time, which may be one."""


def fits(survey: Survey) -> bool:
    return survey.has("order", "item", *LABELS) and len(_pairs(survey)) > 1


def _pairs(survey: Survey) -> list[_Pair]:
    table = survey.table
    own = [table.columns[name] for name in ("machine", "duration") if survey.has(name)]
    found: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for column in sorted({*table.spare, *own}):
        header = survey.header(column)
        before, number, after = numbered(header) or (measure_of(header).key, 0, "")
        words = after if after and before in WORDS["steps"] | WORDS["machines"] else before + after
        if meaning := next((each for each in ("times", "machines", "steps") if _says(words, each)), None):
            found[meaning][number].append(column)
    machines, times = found["machines"] or found["steps"], found["times"]
    if len(machines) > 1 and 0 in machines and 1 in times and 1 not in machines:
        machines[1] = machines.pop(0)
    if times and machines.keys() >= times.keys() and all(len(machines[each]) == len(times[each]) for each in times):
        pairs = [pair for number in sorted(times) for pair in zip(machines[number], times[number], strict=True)]
        is_repeated = len({key_of(survey.header(machine)) for machine, _ in pairs}) == 1
        return pairs if len(times) > 1 or is_repeated else []
    columns = [each for number in sorted(found["steps"]) for each in found["steps"][number]]
    cells = (text for column in columns for text in survey.texts(column) if text)
    return [(each, each) for each in columns] if not own and machine_and_time(next(cells, "")) else []


def _says(words: str, meaning: str) -> bool:
    """Also after a word for a step, as in `Operation machine`."""
    return words in WORDS[meaning] or any(
        words.startswith(step) and words[len(step) :] in WORDS[meaning] for step in WORDS["steps"] if len(step) > 1
    )


def machine_and_time(text: str) -> re.Match[str] | None:
    return _BOTH.fullmatch(text) if len(text) < _LONGEST else None


def read(survey: Survey) -> list[Line]:
    pairs, is_route = _pairs(survey), wide.is_a_row_for_each_order(survey)
    has_orders = wide.accept(survey, [each for pair in pairs for each in pair], [time for _, time in pairs], is_route)
    views = [survey.view({"machine": machine, "duration": time}) for machine, time in pairs]
    place = survey.table.header_place()
    if is_route and not any(_says((numbered(survey.header(each)) or [""])[0], "steps") for each in pairs[0]):
        order = quote(f"id={survey.header(survey.table.columns['order'])}")
        cause = f"each order passes through its machines in turn. If it needs only one of them, use --column {order}"
        survey.reading.note(place, cause)
    elif not is_route:
        cause = "each row is one operation, which needs only one of its machines"
        survey.reading.note(place, f'{cause}. If they are its steps, name it with --column "order=HEADER"')

    def visits(row: Row) -> Iterator[tuple[str | None, Row]]:
        for (machine, time), view in zip(pairs, views, strict=True):
            name, duration = (text_of(cell_at(row.cells, each)) for each in (machine, time))
            own = view(row)
            if machine != time and (name or duration not in ("", "0")):
                if name:
                    yield None, own
                else:
                    survey.reading.fault(own.place("machine"), "machine is missing")
                if not duration:
                    survey.reading.fault(own.place("duration"), "duration is missing")
            elif machine == time and (both := machine_and_time(name)):
                yield both[1].strip(), view(row.with_cells({time: both[2].strip()}))
            elif machine == time and name:
                cause = f'a machine and its time were expected, such as "M2 (7)", not {quote(name)}'
                survey.reading.fault(own.place("duration"), cause)

    return wide.lines_of(survey, visits, has_orders, is_route)
