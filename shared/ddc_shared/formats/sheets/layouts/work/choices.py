"""A row for each eligible machine: the rows of one operation become its alternatives."""

from collections.abc import Sequence

from ddc_shared.formats.sheets.cells.grid import Record, cell_at
from ddc_shared.formats.sheets.layouts.work.survey import Line, Survey
from ddc_shared.formats.sheets.tables.names import text_of
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import NOTHING

_ALIKE = (
    "type",
    "successor",
    "predecessors",
    "teardown",
    "lag",
    "release",
    "fixed_start",
    "due",
    "weight",
    "overlap",
    "max_wait",
    "after",
    "when_closed",
    "size",
)


class Choices:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._reading = survey, survey.reading
        self._operations = 0
        self._joined: list[tuple[str, Line]] = []
        self._naming: list[int] | None = None

    def operation(self, lines: Sequence[Line], subject: str, field: str) -> Record:
        """Of the lines that have the same `field`. `subject` starts a message about them."""
        self._operations += 1
        lines = [line for line in lines if "closed" not in line[0]] or lines[:1]
        if len(lines) == 1:
            return lines[0][0]
        record, options = dict(lines[0][0]), dict[str, Record]()
        setup = min(own.get("setup", record.get("setup", 0)) for own, _ in lines)
        needs = next((own["needs"] for own, _ in lines if "needs" in own), None)
        for own, row in lines:
            cells = {"setup": longer} if (longer := own.get("setup", record.get("setup", 0))) > setup else {}
            cells |= {"needs": own["needs"]} if own.get("needs", needs) != needs else {}
            cause = self._difference(record, lines[0], (own, row))
            for option in own.get("alternatives") or [own]:
                if (machine := option["machine"]) in options:
                    cause = cause or f"both times on {quote(machine)}"
                options[machine] = cells | (
                    {"machine": machine, "duration": own["duration"]} if option is own else option
                )
            if cause:
                self._reading.fault(row.place(field), f"{subject}, {cause}{self._remedy()}")
        if lines[0][1].position != lines[-1][1].position:
            self._joined.append((subject, lines[-1]))
        if passed := [own["passed_on"] for own, _ in lines if "passed_on" in own]:
            record["passed_on"] = max(passed)
        del record["machine" if "machine" in record else "alternatives"]
        record.pop("duration", None)
        record |= {} if needs is None else {"needs": needs}
        return record | {"alternatives": list(options.values()), "setup": setup}

    def finish(self, is_doubtful: bool = False) -> None:
        """Where few operations have a choice, a repeated number may be a slip."""
        if not self._joined or self._reading.faults:
            return
        self._reading.understood.layout += ", with a row for each eligible machine"
        if is_doubtful or 2 * len(self._joined) < self._operations:
            subject, (_, row) = self._joined[0]
            more = f", as are {len(self._joined) - 1:,} more" * (len(self._joined) > 1)
            self._reading.note(
                row.place(),
                f"{subject}, and is read as one operation that needs only one of its machines{more}. "
                "If each row is work of its own, number them differently",
            )

    def _difference(self, record: Record, first: Line, line: Line) -> str | None:
        """What shows that the line is another operation. Otherwise `record` gains the line's further fields."""
        own, row = line
        is_row_number = own.get("id", "").replace(".", "").isdecimal()
        for name in ("name", *(["id"] if not is_row_number and "name" not in own else []), *_ALIKE):
            if name in own and str(record.setdefault(name, own[name])).casefold() != str(own[name]).casefold():
                if {str(record[name]).casefold(), str(own[name]).casefold()} <= NOTHING:
                    continue
                what = "for" if name in ("name", "id") else f"with the {name}"
                return f"{what} {quote(record[name])} and {quote(own[name])}"
        for column in self._naming_columns() if row.position != first[1].position else ():
            one, other = (text_of(cell_at(each.cells, column)) for each in (first[1], row))
            if one and other and one != other:
                return f"with {quote(one)} and {quote(other)} in column {row.table.title_of(column)}"
        return None

    def _naming_columns(self) -> list[int]:
        """The unknown ones that may name an order or an operation. Costs and the machines' names do not."""
        if self._naming is None:
            survey, self._naming = self._survey, []
            for column in survey.table.spare:
                texts = survey.texts(column)
                pairs = set(zip(survey.values("machine"), texts, strict=True))
                is_words = any(text[:1].isalpha() for text in texts)
                if len(pairs) > len({machine for machine, _ in pairs}) and (is_words or not survey.has("order")):
                    self._naming.append(column)
        return self._naming

    def _remedy(self) -> str:
        if self._survey.has("order", "level"):
            return ". Different operations need different steps"
        return '. If a column names each row\'s order, say so with --column "order=HEADER"'
