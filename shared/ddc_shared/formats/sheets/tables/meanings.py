"""What a table's cells mean in the light of their header, their column and their neighbours.

It is worked out once for each column, so that a table with nothing of the kind costs nothing for each row.
"""

import re
from collections.abc import Callable
from functools import partial

from ddc_shared.formats.sheets.cells.grid import Cell, Unreadable
from ddc_shared.formats.sheets.cells.units import Measure, measure_of
from ddc_shared.formats.sheets.headers import TIMES, Column
from ddc_shared.formats.sheets.tables.column_map import ColumnMap
from ddc_shared.formats.sheets.tables.measures import converter, in_its_unit, refusal, stated, unit_columns
from ddc_shared.formats.sheets.tables.moments import at_its_time, in_order, order_in_header
from ddc_shared.formats.sheets.tables.priorities import has_words, weight_of_rank, weight_of_word
from ddc_shared.model.values.faults import count_of, quote
from ddc_shared.model.values.names import DASHES


def _spellings(*words: str) -> set[Cell]:
    return {spelling for word in words for spelling in (word, word.lower(), word.upper(), word.title())}


_FALSE, _TRUE = _spellings("false", "falsch", "faux", "falso"), _spellings("true", "wahr", "vrai", "verdadero")
_NULL = _spellings("null", "NaN", "NaT", "<NA>", "\\N", "(blank)")
_NO_MACHINE = _spellings(*DASHES, "none", "tbd", "tba", "?", "??", "???", "/", "无", "待定") | _NULL | _FALSE
_UNKNOWN = _spellings("n/a", "N/a", "na")
_CONTINUED = re.compile(r"(?i)(.{1,200}?)[ ,(（–-]+(?:(?:cont|forts|续)\.?[)）]|(?:cont['’]?d|continued)\.?\)?)")
_LINKS = ("successor", "predecessors")
_NEEDS = ("needs", "changeover_needs", "uses")
_HEADING_A_GROUP = ("order", "item", "parent", "label_order", "label_item")
_QUANTITIES = ("quantity", "made")


class Meanings:
    def __init__(self, table: ColumnMap) -> None:
        self._table = table
        self._changes: list[tuple[int, Callable[..., Cell], tuple[int, ...]]] = []
        """A column, what becomes of its cells, and the other columns that have a say in it."""
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.units = unit_columns(table)
        for name, column in table.columns.items():
            field, measure = table.kind.by_field[name], measure_of(str(table.header[column]))
            self._interpret_placeholders(field, column)
            self._note_unknown_figures(field, column)
            if name in _HEADING_A_GROUP and not table.is_standard:
                self._interpret_continuations(column)
            if field.kind in TIMES:
                self._interpret_times(name, column, measure)
            elif field.kind in ("moment", "date"):
                self._interpret_moments(name, column, measure)
            elif name in _QUANTITIES:
                self._interpret_quantities(column, measure)
            elif name == "weight" and table.columns.get("rank") == column:
                self._changes.append((column, weight_of_rank, ()))
            elif name == "weight" and has_words(table.cells_in(column)):
                self._changes.append((column, weight_of_word, ()))
            elif name == "alternatives" and not measure.is_plain:
                self._interpret_alternatives(column)

    def __bool__(self) -> bool:
        return bool(self._changes)

    def of(self, cells: list[Cell]) -> list[Cell]:
        meant = cells + [""] * (len(self._table.header) - len(cells))
        for column, change, others in self._changes:
            if meant[column] != "":
                meant[column] = change(meant[column], *[meant[each] for each in others])
        return meant

    def _interpret_placeholders(self, field: Column, column: int) -> None:
        """Exports write FALSE or NULL for an empty cell, and people a dash for a machine that is still open."""
        table = self._table
        if field.kind in ("other", "text") or field.field in ("id", "status", *_LINKS) or table.kind.role == "schedule":
            return
        cells = table.cells_in(column)
        seen = set(cells)
        bools = {cell for cell in cells if type(cell) is bool} if False in seen or True in seen else set()
        is_machine = field.field == "machine" and field.required
        if is_machine and table.is_standard:
            if dashes := seen & _NO_MACHINE:
                self._say(self.notes, column, f"{quote(min(map(str, dashes)))} is read as the name of a machine")
            return
        is_choice = True in bools or not seen.isdisjoint(_TRUE)
        words = _NO_MACHINE if is_machine else _NULL if is_choice else _NULL | _FALSE
        if (table.kind.role, field.field) == ("routings", "type"):  # as a type, a dash would save setups between items
            words = words | _spellings(*DASHES)
        words = set() if table.is_standard and field.kind in ("name", "reference") else seen & words
        has_false = False in bools and not is_choice
        if words or has_false:
            is_fault = is_machine and field.unless not in table.columns

            def change(cell: Cell) -> Cell:
                if cell in words or (cell is False and has_false):
                    return Unreadable(f"{quote(cell)}, so the machine is missing") if is_fault else ""
                return cell

            self._changes.append((column, change, ()))

    def _note_unknown_figures(self, field: Column, column: int) -> None:
        """An empty cell or a dash says that there is none, but N/A may hide any figure."""
        role = self._table.kind.role
        is_figure = field.kind not in ("name", "reference", "text") or field.field in _NEEDS
        if (role, field.field) == ("routings", "step"):
            self._note_cells(
                column, _spellings(*DASHES), "as the name of a step in {}: an item's rows with it are one step"
            )
        elif is_figure and field.field not in ("customer", "location") and (role, field.field) != ("stock", "quantity"):
            self._note_cells(column, _UNKNOWN, "as an empty cell in {}")

    def _interpret_continuations(self, column: int) -> None:
        """A printed list repeats `Pump` as `Pump (cont.)` on its next page."""
        seen = set(self._table.cells_in(column))
        marked = filter(None, (_CONTINUED.fullmatch(cell) for cell in seen if isinstance(cell, str)))
        if meant := dict[Cell, Cell]((each[0], each[1]) for each in marked if each[1] in seen):
            self._changes.append((column, lambda cell: meant.get(cell) or cell, ()))
            self._note_cells(column, set(meant), "and its like as the name that it continues, in {}")

    def _note_cells(self, column: int, texts: set[Cell], how: str) -> None:
        """Once for the column, at the first of them. `how` has a place for their count."""
        table, cells = self._table, self._table.cells_in(column)
        if not texts.isdisjoint(cells):
            found = [at for at, cell in enumerate(cells) if cell in texts]
            place = f"{table.sheet.place(table.position + 1 + found[0])}, column {table.title_of(column)}"
            self.notes.append(f"{place}: read {quote(cells[found[0]])} {how.format(count_of(len(found), 'row'))}")

    def _interpret_times(self, name: str, column: int, measure: Measure) -> None:
        table = self._table
        has_pieces = not table.columns.keys().isdisjoint(("time_per_unit", "quantity"))
        is_per_piece = has_pieces and name in ("time_per_unit", "duration")
        if cause := refusal(measure, is_per_piece) or self._twice_divided(measure):
            self._say(self.faults, column, cause)
        elif name == "time_per_unit" and measure.per_lot:
            self._say(self.faults, column, "it must hold the time for one unit, not for a lot")
        elif has_pieces and measure.per and not is_per_piece:
            self._say(self.faults, column, f"a {name} counts once for the whole lot, but this one is for each piece")
        elif column in self.units:
            change = partial(in_its_unit, header=measure, is_per_piece=is_per_piece)
            self._changes.append((column, change, (self.units[column],)))
        elif not measure.is_plain:
            self._changes.append((column, converter(measure, table.cells_in(column)), ()))
        if name == "duration" and "alternatives" in table.columns and (column in self.units or not measure.is_plain):
            self._interpret_alternatives(table.columns["alternatives"])
        if measure.in_working_days:
            self._say(self.notes, column, "a day counts as 24 hours. For working days, give the time in hours")
        elif measure.unknown and not (measure.unit or measure.clock or column in self.units):
            self._say(
                self.notes, column, f"{quote(measure.unknown)} is not a known unit, so its times are not converted"
            )

    def _interpret_alternatives(self, column: int) -> None:
        texts = (str(cell) for cell in self._table.cells_in(column))
        if any(part.strip()[-1:].isdigit() for text in texts for part in _times_in(text)):
            self._say(self.faults, column, 'write the unit after each of its times, as in "Mill: 90 s"')

    def _interpret_moments(self, name: str, column: int, measure: Measure) -> None:
        table = self._table
        if order := order_in_header(str(table.header[column])):
            self._changes.append((column, partial(in_order, order=order), ()))
        elif measure.refused or (measure.length and measure.length.factor > 1):
            self._say(
                self.faults, column, "weeks or months may be those of the calendar: give dates, or days since the start"
            )
        elif measure.clock.startswith("m") or (measure.length and not measure.is_plain):
            self._changes.append((column, partial(stated, measure=measure), ()))
        if name in table.clocks:
            self._changes.append((column, at_its_time, (table.clocks[name],)))

    def _interpret_quantities(self, column: int, measure: Measure) -> None:
        if cause := _refusal_of_quantities(measure, self._table.kind.role == "bom") or self._twice_divided(measure):
            self._say(self.faults, column, cause)
        elif measure.per > 1 or measure.times > 1:
            self._changes.append((column, partial(stated, measure=Measure(per=measure.per, times=measure.times)), ()))

    def _twice_divided(self, measure: Measure) -> str | None:
        base = next((column for name, column in self._table.columns.items() if name.startswith("base")), None)
        if base is None or measure.per <= 1:
            return None
        return f"it says per {measure.per}, but column {self._table.title_of(base)} gives a base too: keep one of them"

    def _say(self, messages: list[str], column: int, text: str) -> None:
        messages.append(f"{self._table.header_place(column)}: {text}")


def _times_in(alternatives: str) -> list[str]:
    return [entry.partition(":")[2] for entry in alternatives.replace("=", ":").replace("：", ":").split(";")]


def _refusal_of_quantities(measure: Measure, is_bom: bool) -> str | None:
    if measure.refused:
        return f"quantities in {quote(measure.refused)} cannot be read: give them in pieces"
    if (measure.per_lot if is_bom else measure.per > 1) or measure.is_rate:
        return f"it must hold the quantity for one {'piece of the parent' if is_bom else 'order'}"
    if measure.times > 1 and is_bom:
        cause = f"it is not clear whether these are per {measure.times} or times {measure.times}"
        return f'{cause}: write "per {measure.times}", or the quantity for one piece'
    return None
