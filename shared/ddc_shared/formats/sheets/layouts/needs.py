"""What an operation or a changeover needs, and the parts that an operation uses, each in one cell."""

import re
from collections.abc import Sequence

from ddc_shared.formats.sheets.cells.grid import Record, where
from ddc_shared.formats.sheets.cells.quantities import CellError, count
from ddc_shared.formats.sheets.layouts.entries import EXAMPLES, entries
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import NOTHING, Names
from ddc_shared.model.values.times import rounded

_COUNTED = re.compile(
    r"(?P<a>\d{1,7}) ?(?:[x×*] ?| )(?P<name>.+)|(?P<other>.+?) ?(?:[x×*] ?(?P<b>\d{1,7})|\((?P<c>\d{1,7})\))"
)


_AMOUNT = re.compile(r"\d{1,15}(\.\d{1,15}|,(?!\d{3}$)\d{1,15})?")


def settle_needs(reading: Reading, records: Sequence[Record], field: str, resources: Names) -> None:
    """Replaces each text by amounts. `2 x Operator` is two, unless a resource has that very name."""
    known: dict[str, dict[str, int]] = {}
    for row, record in ((own, each) for own in records for each in (own, *own.get("alternatives", ()))):
        if isinstance(text := record.get(field), str):
            try:
                record[field] = known[text] = known.get(text) or _amounts(text, resources)
            except CellError as error:
                reading.fault(where(row, field), error)
                del record[field]


def _amounts(text: str, resources: Names) -> dict[str, int]:
    found: dict[str, int] = {}
    is_nothing = text.casefold() in NOTHING and text not in resources
    for name, amount in () if is_nothing else entries(text, "needs"):
        if not amount and name not in resources and (counted := _COUNTED.fullmatch(name)):
            name, amount = counted["name"] or counted["other"], counted["a"] or counted["b"] or counted["c"]
        if (number := count(amount or "1")) is None:
            raise CellError(f"the amount of {quote(name)} must be a whole number, not {quote(amount)}")
        if (name := resources.resolve(name)) in found:
            raise CellError(f"{quote(name)} is named twice: give it one amount, as in {quote(EXAMPLES['needs'])}")
        found[name] = number
    return {name: amount for name, amount in found.items() if amount}


def settle_uses(reading: Reading, records: Sequence[Record]) -> None:
    """Replaces each text such as `Motor: 2; Cable: 1.5` by quantities."""
    for record in records:
        if isinstance(text := record.get("uses"), str):
            record["uses"] = uses = dict[str, float]()
            with reading.checking(record["place"], "uses"):
                for item, amount in () if text.casefold() in NOTHING else entries(text, "uses"):
                    if not _AMOUNT.fullmatch(amount or "1"):
                        raise CellError(f"the quantity of {quote(item)} must be such as 2 or 1.5, not {quote(amount)}")
                    uses[item] = rounded(uses.get(item, 0) + float((amount or "1").replace(",", ".")))
