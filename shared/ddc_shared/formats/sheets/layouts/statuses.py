"""What is left to make: by a row's status, the quantity already made, and scrap."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import inf

from ddc_shared.formats.sheets.cells.grid import Record, as_typed, where
from ddc_shared.formats.sheets.cells.quantities import percentage
from ddc_shared.formats.sheets.headers import key_of, word_lists
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.sheets.tables.table import Row
from ddc_shared.model.values.faults import count_of, quote

_STATES = {key: state for state, keys in word_lists("statuses").items() for key in keys}
_CODES = re.compile(r"[A-ZÄÖÜ]{3,4}( +[A-ZÄÖÜ]{2,4})+")
_NUMBER_BEFORE = re.compile(r"^\d+\W+")
_PERCENT = re.compile(r"%|percent|pct|prozent|百分", re.IGNORECASE)
_LEFT_OUT = ("cancelled", "finished")
_UNKNOWN_SHOWN = 10
_SHARES = {
    "scrap": "added to the quantity",
    "yield": "by which the quantity is divided",
    "loss": "of the pieces that are begun",
}
SHARES = tuple(_SHARES)


@lru_cache(maxsize=1024)
def state_of(status: str) -> str | None:
    """`open`, `held`, `finished` or `cancelled`, also of `3 - Done` and of SAP's `REL CNF PRT`. None if unknown."""
    words = status.split() if _CODES.fullmatch(status) and key_of(status) not in _STATES else [status]
    states = {_STATES.get(key_of(_NUMBER_BEFORE.sub("", word))) for word in words}
    if len(words) > 1 and not {"REL", "CRTD", "TECO", "CLSD", "FREI", "ERÖF", "TABG", "ABGS"}.intersection(words):
        return None  # capitals, but not codes: NOT YET DONE
    return next((state for state in (*_LEFT_OUT, "held", "open") if state in states), None)


def state_in(row: Row) -> str | None:
    return state_of(as_typed(row["status"])) if row.has("status") else "open"


def open_rows(reading: Reading, rows: Iterable[Row]) -> list[Row]:
    """Without those whose `status` is cancelled or finished. A held or unknown one stays. Each gets a warning."""
    kept: list[Row] = []
    odd: dict[tuple[str | None, str], list[Row]] = defaultdict(list)
    for row in rows:
        state, status = state_in(row), as_typed(row["status"])
        if state != "open":
            odd[state, status].append(row)
        if state not in _LEFT_OUT:
            kept.append(row)
    unknown = 0
    for (state, status), own in odd.items():
        what = f"{count_of(len(own), 'row')} with the status {quote(status)}"
        if state in _LEFT_OUT:
            reading.note(own[0].place("status"), f"left out {what}, as {state}")
        elif state or (unknown := unknown + 1) <= _UNKNOWN_SHOWN:
            why = "on hold" if state else "not known"
            reading.note(
                own[0].place("status"),
                f'planned {what}, which is {why}. To leave work out, write "cancelled" or "done"',
            )
    return kept


def still_to_make(reading: Reading, records: Sequence[Record]) -> list[Record]:
    """Without the settled records whose whole `quantity` is `made`."""

    def is_made(record: Record) -> bool:
        return bool(0 < record.get("made", 0) >= record.get("quantity", inf))

    if made := list(filter(is_made, records)):
        rows = count_of(len(made), "row")
        reading.note(where(made[0], "made"), f"left out {rows} whose whole quantity is already made")
    return [each for each in records if not is_made(each)]


def scrap_factors(reading: Reading, rows: Sequence[Row]) -> list[float]:
    """For each row of a table, how much must be begun for one good piece: (1 + `scrap`) / `yield` / (1 - `loss`)."""
    factors = [1.0] * len(rows)
    for name, effect in _SHARES.items():
        if not rows or name not in rows[0].table.columns:
            continue
        shares = _shares(reading, rows, name)
        for at in (at for at, share in shares.items() if name == "loss" and share >= 1):
            reading.fault(rows[at].place(name), "a loss of 100% leaves no good piece")
        own = {
            at: 1 + share if name == "scrap" else 1 / ((1 - share if name == "loss" else share) or 1)
            for at, share in shares.items()
            if share
        }
        for position, factor in own.items():
            factors[position] *= factor
        if (first := next((at for at, factor in own.items() if factor != 1), None)) is not None:
            reading.note(rows[first].place(name), f"read as a {name} of {100 * shares[first]:g}%, {effect}")
    return factors


def _shares(reading: Reading, rows: Sequence[Row], name: str) -> dict[int, float]:
    """Plain numbers are percent if the header says so or one of them is above 1, and otherwise fractions."""
    numbers: dict[int, tuple[float, bool]] = {}
    for position, row in enumerate(rows):
        with reading.checking(row.place, name):
            if row.has(name):
                share, has_sign = percentage(row[name], 0, 100, "a percentage from 0 to 100")
                numbers[position] = float(share), has_sign
    table, largest = rows[0].table, max((value for value, has_sign in numbers.values() if not has_sign), default=0)
    says_percent = _PERCENT.search(unicodedata.normalize("NFKC", table.header_of(name)))
    is_percent = largest > 1 or (name != "yield" and (says_percent or largest == 1))
    return {at: value / 100 if has_sign or is_percent else value for at, (value, has_sign) in numbers.items()}
