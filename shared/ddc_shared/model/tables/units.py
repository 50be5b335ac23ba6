"""Units of quantity. All rows of one item are brought to one unit."""

from collections.abc import Collection, Iterator
from functools import lru_cache

from ddc_shared.errors import Fault, InputError
from ddc_shared.model.tables.rows import Row, Tables, fault_in, said_of
from ddc_shared.model.values.faults import quote

PIECE = "piece"
_SIZES: dict[str, dict[float, str]] = {
    PIECE: {
        1: "piece pieces pc pcs pce ea each nos no unit units stk st stück unité unités unidad unidades pz 个 件 台 只",
        2: "pair pairs paar",
        12: "dozen dozens doz dz dutzend douzaine",
    },
    "g": {
        0.001: "mg",
        1: "g gram grams gramm 克",
        1000: "kg kgs kilogram kilograms kilogramm 千克 公斤",
        1_000_000: "t tonne tonnes 吨",
        453.59237: "lb lbs pound pounds",
    },
    "mm": {
        1: "mm millimeter millimeters millimetre millimetres 毫米",
        10: "cm centimeter centimeters centimetre centimetres 厘米",
        1000: "m meter meters metre metres mtr 米",
        25.4: "in inch inches",
        304.8: "ft foot feet",
    },
    "ml": {1: "ml millilitre milliliter 毫升", 1000: "l ltr litre litres liter liters 升"},
}
_KNOWN = {word: (kind, size) for kind, own in _SIZES.items() for size, words in own.items() for word in words.split()}
_ITEM_FIELDS = {"items": "item", "stock": "item", "bom": "component", "receipts": "item"}
"""The first of these tables that gives an item a unit decides."""
QUANTITIES = ("quantity", "safety_stock", "received")


@lru_cache(maxsize=1024)
def _measure(unit: str) -> tuple[str, float]:
    """What it measures, and its size. An unknown one is a kind of its own."""
    word = unit.casefold().replace("(s)", "").strip(". ")
    return _KNOWN.get(word, (word, 1))


def is_known(unit: str) -> bool:
    return _measure(unit)[0] in _SIZES


def ratio(unit: str | None, other: str | None) -> float | None:
    """How many of the other make one. None if they cannot be converted. A missing unit is the same as any."""
    if not (unit and other):
        return 1
    (kind, size), (other_kind, other_size) = _measure(unit), _measure(other)
    return size / other_size if kind == other_kind else None


def two_units(item: str, unit: str, other: str) -> str:
    return f"{quote(item)} is in {quote(unit)} here, but in {quote(other)} elsewhere: give all its rows one unit"


def in_one_unit(shop: Tables, named: Collection[str], made: Collection[str], notes: list[str]) -> Tables:
    """What is counted is in pieces. Only the items that are `named` in the tables of materials must agree."""
    units, faults = dict[str, str](), list[Fault]()

    def converted(table: str, field: str) -> Iterator[Row]:
        for row in getattr(shop, table):
            if not (unit := row.get("unit")):
                yield row
                continue
            item, is_counted = row[field], _measure(unit)[0] == PIECE
            if item not in units and item in made and item not in named and not is_counted:
                text = f"the times and components of {quote(item)} are taken as those for one {quote(unit)}"
                notes.append(said_of(row, text, "unit"))
            own = units.setdefault(item, PIECE if is_counted else unit)
            if (factor := ratio(unit, own)) is None and (item in named or item in made):
                faults.append(fault_in(row, two_units(item, unit, own), "unit"))
            if factor is None or factor == 1:
                yield row
            else:
                yield row | {name: row[name] * factor for name in QUANTITIES if name in row} | {"unit": own}

    tables = {table: list(converted(table, field)) for table, field in _ITEM_FIELDS.items()}
    if faults:
        raise InputError(faults)
    return shop.replacing(**tables)
