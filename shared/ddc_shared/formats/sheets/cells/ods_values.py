"""The value of a cell in an OpenDocument spreadsheet, from what it stores and what it shows."""

import re
from datetime import date, datetime, time, timedelta

from ddc_shared.formats.sheets.cells.grid import Cell, Unreadable, tidy
from ddc_shared.formats.sheets.cells.number_formats import says_something, worded
from ddc_shared.formats.sheets.cells.ods_styles import Attributes
from ddc_shared.formats.sheets.cells.stored import UNCALCULATED
from ddc_shared.model.values.faults import quote

_ERROR = re.compile(r"#(N/A|NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!)|Err:\d{3}")
_ERROR_IN_ANY_LANGUAGE = re.compile(r"#[¡¿]?[^\W\d]\S*|[^\W\d]+ ?: ?5\d\d")
_SCALED = Unreadable("a number that its format shows in thousands: type it as it is shown, in a plain format")
_SHOWN_NUMBER = re.compile(r"(\D*?)[-−]?[.,]?\d(?:[\d.,'’\s/]*\d)?(?:E[+-]\d+)?(.*)", re.DOTALL)
_SHOWN_CODE = re.compile(r"\D*0\d+\D*|\d+([-:]\d+)+")
_LONGEST_SHOWN = 255
_SPAN = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_DAY_ZERO, _FIRST_DATE = datetime(1899, 12, 30), datetime(1900, 3, 1)


def value_of(attributes: Attributes, shown: str, is_scaled: bool) -> Cell:
    """`shown` has a line break before each paragraph. A text keeps the spaces around it."""
    kind, given = attributes.get("office:value-type"), attributes.get("office:string-value")
    is_text, is_formula = kind in (None, "string", "void"), "table:formula" in attributes
    brief = tidy(shown[:_LONGEST_SHOWN])
    if "error" in (kind, attributes.get("calcext:value-type")) or (is_formula and _is_error(brief, is_text, given)):
        return Unreadable(f"the error {brief[:50]}")
    stored = attributes.get(f"office:{kind}-value" if kind in ("date", "time", "boolean") else "office:value")
    if is_text and given is not None:
        return given
    if is_formula and not (shown if is_text else stored):
        return UNCALCULATED
    if is_text or not stored:
        return shown.lstrip() if shown.startswith("\n\n") else shown[1:]  # XML that is set out in lines
    try:
        cell = _stored(kind, stored, brief)
    except (ValueError, OverflowError):
        return Unreadable(
            f"{quote(brief or stored)}, which is no valid {kind if kind in ('date', 'time') else 'number'}"
        )
    return _SCALED if is_scaled and isinstance(cell, str) else cell


def _is_error(shown: str, is_text: bool, given: str | None) -> bool:
    """Plain ODF has no errors: such a formula stores an empty text or 0, and only shows what went wrong."""
    if is_text:
        return bool(_ERROR.fullmatch(shown) or (given == "" and shown))
    return bool(_ERROR_IN_ANY_LANGUAGE.fullmatch(shown))


def _stored(kind: str | None, stored: str, shown: str) -> Cell:
    if kind == "boolean":
        return stored.lower() in ("true", "1")
    if kind == "date":
        return _date(stored)
    if kind == "time":
        return _time(stored)
    if kind == "percentage":
        return worded("", "%", float(stored), scale=2)
    return float(stored) if kind == "currency" else _number(float(stored), shown)


def _number(value: float, shown: str) -> Cell:
    """The text that is shown tells what the format adds."""
    if _SHOWN_CODE.fullmatch(shown) and int(re.sub(r"\D", "", shown)) == value:
        return shown
    parts = _SHOWN_NUMBER.fullmatch(shown)
    return worded(parts[1], parts[2], value) if parts and says_something(parts[1] + parts[2]) else value


def _date(text: str) -> date | timedelta:
    moment = datetime.fromisoformat(text).replace(tzinfo=None)
    if _DAY_ZERO <= moment < _FIRST_DATE:  # a duration in a format with days
        return moment - _DAY_ZERO
    return moment.date() if moment.time() == time() else moment


def _time(text: str) -> time | timedelta:
    if not (parts := _SPAN.fullmatch(text)):
        raise ValueError(text)
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    span = timedelta(days, round(seconds, 3), minutes=minutes, hours=hours) * (-1 if parts[1] else 1)
    return span if span.days else (_DAY_ZERO + span).time()
