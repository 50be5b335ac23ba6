"""Reads the table of a problem's own fields."""

from collections.abc import Callable

from ddc_shared.formats.sheets.cells.grid import Cell, Record
from ddc_shared.formats.sheets.cells.quantities import is_quantity, quantity
from ddc_shared.formats.sheets.cells.units import LENGTHS, measure_of
from ddc_shared.formats.sheets.headers import Kind, key_of, keys_of
from ddc_shared.formats.sheets.tables.measures import stated
from ddc_shared.formats.sheets.tables.moments import at_its_time, is_time_of_day
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Table
from ddc_shared.model.tables.rows import LENGTH_SETTINGS
from ddc_shared.model.values.faults import did_you_mean, quote

SETTINGS = {
    "name": "名称",
    "time_unit": "unit,时间单位",
    "start": "start date,start time,plan start,开始,开始时间,开始日期",
    "timezone": "zone,时区",
    "objective": "goal,目标",
    "buffer": "buffer days,缓冲",
    "lead_time": "default lead time,lead time days,提前期",
}
"""With their other names."""
_KINDS: dict[str, Kind] = {"start": "date", "buffer": "time", "lead_time": "time"}
_BY_KEY = {key: name for name, others in SETTINGS.items() for key in keys_of(f"{name},{others}")}


def _length(reading: Reading, name: str, label: str, value: Cell, place: str) -> Cell:
    """People mean days by a bare number. Under our own name for it, it is a time like any other."""
    value = stated(value, measure_of(label))
    if not is_quantity(value) or quantity(value).unit or not quantity(value).value:
        return value
    unit = "the time_unit" if label == name else "days"
    reading.note(place, f"the {name.replace('_', ' ')} has no unit, and is read in {unit}")
    return value if label == name else stated(value, measure_of("lead time (days)"))


def read_settings(reading: Reading, table: Table, document: Record) -> dict[str, Callable[[str], str]]:
    """Puts them into `document`, or `reading.unit`. Returns their places."""
    places: dict[str, Callable[[str], str]] = {}
    rows = list(table.rows())
    starts = [row for row in rows if _BY_KEY.get(key_of(str(row["setting"]))) == "start"]
    clock = next((row for row in starts if is_time_of_day(row["value"])), None) if len(starts) > 1 else None
    for row in (each for each in rows if each is not clock):
        faults, record = len(reading.faults), reading.record(row)
        name = _BY_KEY.get(key_of(record["setting"]))
        if name is None and len(reading.faults) > faults:
            continue  # its name is missing or unreadable, which is said already
        if name is None:
            hint = did_you_mean(record["setting"], SETTINGS)
            reading.fault(row.place("setting"), f"unknown setting {quote(record['setting'])}{hint}")
        elif row["value"] != "" and name in places:
            reading.fault(row.place("setting"), f"{name} is set twice")
        elif row["value"] != "":
            places[name] = row.place_of("value")
            value = at_its_time(row["value"], clock["value"]) if clock and name == "start" else row["value"]
            if name in LENGTH_SETTINGS:
                value = _length(reading, name, record["setting"], value, row.place("value"))
            reading.take(value, _KINDS.get(name, "text"), document, name, table.sheet, places[name])
    if "objective" in document:
        document["objective"] = document["objective"].casefold().replace(" ", "_")
    if "time_unit" in places and (word := document.pop("time_unit", None)):
        length = LENGTHS.get(word.casefold().rstrip("."))
        if length and length.factor == 1:
            reading.unit = length.unit
        else:
            cause = f"time_unit must be seconds, minutes, hours or days, not {quote(word)}"
            reading.fault(places["time_unit"](""), cause)
    return places
