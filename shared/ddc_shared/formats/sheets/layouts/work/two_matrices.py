"""Times and machines as two matrices, with a row for each job: on two sheets, or one below the other."""

import re
from dataclasses import dataclass, field
from itertools import islice

from ddc_shared import limits
from ddc_shared.formats.sheets.cells.grid import Cell, Record, Sheet, cell_at
from ddc_shared.formats.sheets.cells.quantities import is_quantity
from ddc_shared.formats.sheets.headers import CHANGEOVERS, WORK, is_header, key_of
from ddc_shared.formats.sheets.layouts.captions import MatrixTimes
from ddc_shared.formats.sheets.layouts.work import linked
from ddc_shared.formats.sheets.layouts.work.survey import WORDS, Line, Survey, numbered, refuse_too_many
from ddc_shared.formats.sheets.tables.names import text_of
from ddc_shared.formats.sheets.tables.table import Row, Table
from ddc_shared.model.values.faults import quote

_MOST_SHEETS = 20
_MOST_BLOCKS = 100
_LONG_WORD = 4
_CORNERS = {"", *WORDS["jobs"], *WORDS["times"], *WORDS["machines"]}
_OF_SETUPS = re.compile(r"set.?up|change.?over|rüst|换型|准备", re.IGNORECASE)
_Place = tuple[int, int]


@dataclass(eq=False)
class _JobMatrix:
    sheet: Sheet
    captions: list[str]
    """The nearest first."""
    left: int
    header: list[str] = field(default_factory=list)
    has_corner: bool = False
    rows: list[int] = field(default_factory=list)

    def says(self, meaning: str) -> bool:
        words = [word for word in WORDS[meaning] if len(word) >= _LONG_WORD or not word.isascii()]
        return any(word in key_of(caption) for caption in self.captions for word in words)

    def cell(self, place: _Place) -> Cell:
        return cell_at(self.sheet.rows[place[0]], place[1])

    def text(self, place: _Place) -> str:
        return text_of(self.cell(place))

    def is_numeric(self) -> bool:
        return all(is_quantity(cell) for cell in self.sheet.rows[self.rows[0]][self.left + 1 :] if text_of(cell))

    def jobs(self, has_labels: bool) -> tuple[list[str], list[str], list[list[_Place]]]:
        """Their names, the names of their steps, and the places of their cells. Jobs may also run across."""
        first, rows = self.left + has_labels, [self.sheet.rows[each] for each in self.rows]
        columns = range(first, max(at for cells in rows for at, cell in enumerate(cells) if cell != "") + 1)
        down = [self.text((row, self.left)) if has_labels else "" for row in self.rows]
        across = [str(cell_at(self.header, column)) for column in columns]
        if _are(across, "jobs"):
            return across, down, [[(row, column) for row in self.rows] for column in columns]
        return down, across, [[(row, column) for column in columns] for row in self.rows]


def _are(texts: list[str], meaning: str) -> bool:
    """Whether they count things of that kind, as O1 and O2 do."""
    return bool(texts) and all((found := numbered(text)) and found[0] + found[2] in WORDS[meaning] for text in texts)


def _blocks(sheet: Sheet) -> list[_JobMatrix]:
    """An empty row, a title or a header starts the next."""
    blocks, titles, last = list[_JobMatrix](), list[str](), -2
    starts = (next(at for at, cell in enumerate(cells) if cell != "") for _, cells in islice(sheet.filled_rows(), 50))
    left = min(starts, default=0)
    for position, cells in sheet.filled_rows():
        filled, corner = [str(cell) for cell in cells if cell != ""], text_of(cell_at(cells, left))
        if len(filled) == 1:
            titles.insert(0, filled[0])
            continue
        has_corner = key_of(corner) in _CORNERS or is_header(corner) or bool(re.search(r"\D[/\\]\D", corner))
        is_heading = has_corner or _are(filled, "steps")
        if is_heading or position > last + 1:
            if len(blocks) == _MOST_BLOCKS:
                return []
            captions = [*[corner] * has_corner, *titles[:3]]
            blocks.append(_JobMatrix(sheet, captions, left, list(map(text_of, cells)) * is_heading, has_corner))
        blocks[-1].rows += [position] * (not is_heading)
        titles, last = [], position
    blocks = [each for each in blocks if each.rows]
    if len(blocks) == 1 and sheet.title:  # it says more than a corner such as `Job \ Machine`
        blocks[0].captions.append(sheet.title)
    return blocks


def _matrices(survey: Survey) -> tuple[_JobMatrix, _JobMatrix, list[_JobMatrix]] | None:
    """Those of times and of machines, and the other blocks of their sheets."""
    sheets = [survey.table.sheet, *survey.others[:_MOST_SHEETS]]
    found = [block for sheet in sheets if not CHANGEOVERS.is_titled(sheet.title) for block in _blocks(sheet)]
    blocks = [each for each in found if not any(map(_OF_SETUPS.search, each.captions))]
    times = [each for each in blocks if each.says("times") and each.is_numeric()]
    machines = [each for each in blocks if each.says("machines") and each not in times]
    if len(blocks) == 2 and blocks[0].is_numeric() != blocks[1].is_numeric():
        machines, times = ([each] for each in sorted(blocks, key=_JobMatrix.is_numeric))
    for one in times if len(times) == 1 and times[0].sheet is survey.table.sheet else ():
        widths = [len(each.jobs(False)[2][0]) for each in (one, *machines)]
        alike = [each for each, width in zip(machines, widths[1:], strict=True) if width == widths[0] > 1]
        if len(alike) == 1 and (
            _are(list(filter(None, alike[0].header[one.left + 1 :])), "steps")
            or not any(map(is_header, alike[0].header[one.left + 1 :]))
        ):
            others = [each for each in found if each not in (one, *alike) and each.sheet in (one.sheet, alike[0].sheet)]
            return one, alike[0], others
    return None


def fits(survey: Survey) -> bool:
    if linked.fits(survey) or not (found := _matrices(survey)):
        return False
    survey.taken += [found[1].sheet] * (found[1].sheet not in survey.taken)
    return True


def read(survey: Survey) -> list[Line]:
    found, reading = _matrices(survey), survey.reading
    assert found
    times, machines, others = found
    survey.table.columns.clear()
    reading.notes += [f"{each.sheet.place(each.rows[0])}: ignored the table that starts here" for each in others]
    has_labels = times.has_corner or not is_quantity(times.cell((times.rows[0], times.left)))
    jobs, steps, places = times.jobs(has_labels)
    same_jobs, same_steps, routes = machines.jobs(has_labels)
    refuse_too_many(len(jobs) * len(steps), "times", 8 * limits.OPERATIONS)
    if sorted(jobs) != sorted(same_jobs) or (any(jobs) and len(set(jobs)) < len(jobs)):
        reading.fault(machines.sheet.place(machines.rows[0]), "the two matrices must each list the same jobs once")
        reading.finish()
    if any(jobs):
        routes = list(map(dict(zip(same_jobs, routes, strict=True)).__getitem__, jobs))
    by_machine = _by_machine(steps, same_steps, {machines.text(place) for route in routes for place in route} - {""})
    if by_machine or _are(steps, "machines"):
        order = "the machine that heads its column" if by_machine else "the same place in the matrix of machines"
        reading.note(times.sheet.place(times.rows[0]), f"each time is taken for {order}")
    captions = [*times.captions, *(f"({each.partition('(')[2]}" for each in steps[:1])]
    cells = (times.cell(place) for own in places for place in own)
    durations = MatrixTimes(reading, times.sheet, times.rows[0], captions, cells)
    reading.unit = reading.unit or durations.measure.unit
    table, lines = Table(times.sheet, WORK, times.rows[0] - 1, []), list[Line]()
    for number, (job, own, route) in enumerate(zip(jobs, places, routes, strict=True), 1):
        for step, (beside, visit) in enumerate(zip(own, route, strict=True), 1):
            machine = machines.text(visit)
            place = own[by_machine[machine]] if by_machine and machine else beside
            if not machine and (by_machine or times.text(place) in ("", "0")):
                continue
            if not machine or not times.text(place):
                where = times.sheet.place(*place) if machine else machines.sheet.place(*visit)
                reading.fault(where, f"the {'time' if machine else 'machine'} of {quote(job or number)} is missing")
                continue
            record: Record = {"order": job or str(number), "step": str(step), "machine": machine}
            durations.take(record, *place)
            record["place"] = (row := Row(table, place[0], [])).place
            lines.append((record, row))
    return lines


def _by_machine(headers: list[str], steps: list[str], machines: set[str]) -> dict[str, int]:
    """For each machine the position of its times, if machines head those, and steps the other matrix."""
    if list(map(key_of, headers)) == list(map(key_of, steps)) or _are(headers, "steps"):
        return {}
    positions = {header: at for at, header in enumerate(headers)}
    if _are(headers, "machines"):
        positions |= {str(found[1]): at for at, header in enumerate(headers) if (found := numbered(header))}
    return positions if machines <= positions.keys() and not all(map(is_quantity, headers)) else {}
