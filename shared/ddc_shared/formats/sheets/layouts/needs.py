"""What an operation or a changeover needs, in one cell: `Operator: 2; Fixture`."""

import re
from collections.abc import Mapping, Sequence

from ddc_shared.formats.sheets.cells.grid import Placed
from ddc_shared.formats.sheets.cells.quantities import CellError, count
from ddc_shared.formats.sheets.layouts.entries import entries, entry_name
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.model.values.faults import quote
from ddc_shared.model.values.names import NOTHING, Names

_COUNTED = re.compile(
    r"(?P<a>\d{1,7}) ?(?:[x×*] ?| )(?P<name>.+)|(?P<other>.+?) ?(?:[x×*] ?(?P<b>\d{1,7})|\((?P<c>\d{1,7})\))"
)
_EXAMPLE = "Operator: 2; Fixture"


def needs_text(needs: Mapping[str, int]) -> str | None:
    return "; ".join(f"{entry_name(name)}: {amount}" for name, amount in needs.items()) or None


def settle_needs(reading: Reading, placed: Sequence[Placed], field: str, resources: Names) -> None:
    """Replaces each text by amounts. `2 x Operator` is two, unless a resource has that very name."""
    known: dict[str, dict[str, int]] = {}
    for record, place in ((each, place) for own, place in placed for each in (own, *own.get("alternatives", ()))):
        if isinstance(text := record.get(field), str):
            try:
                record[field] = known[text] = known.get(text) or _amounts(text, resources)
            except CellError as error:
                reading.fault(place(field), error)
                del record[field]


def _amounts(text: str, resources: Names) -> dict[str, int]:
    found: dict[str, int] = {}
    for name, amount in (
        () if text.casefold() in NOTHING and text not in resources else entries(text, "needs", _EXAMPLE)
    ):
        if not amount and name not in resources and (counted := _COUNTED.fullmatch(name)):
            name, amount = counted["name"] or counted["other"], counted["a"] or counted["b"] or counted["c"]
        if (number := count(amount or "1")) is None:
            raise CellError(f"the amount of {quote(name)} must be a whole number, not {quote(amount)}")
        if (name := resources.resolve(name)) in found:
            raise CellError(f"{quote(name)} is named twice: give it one amount, as in {quote(_EXAMPLE)}")
        found[name] = number
    return {name: amount for name, amount in found.items() if amount}
