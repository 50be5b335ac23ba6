"""Tells a slip of the keyboard from another word."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from ddc_shared.formats.sheets.cells.grid import Record, where
from ddc_shared.formats.sheets.tables.names import KnownNames
from ddc_shared.model.parts import WILDCARD
from ddc_shared.model.values.faults import did_you_mean, quote
from ddc_shared.model.values.names import Names, is_within, look_of_name, slips

_SHORTEST, _LONG = 4, 9
_OTHER_WORDS = {"feed", "nest", "tape", "patent", "net", "prod", "success", "released", "user", "mode", "stop", "preis"}
_LAST_WORD = re.compile(r"(date|cost|note|rate)$")
_DIGITS = re.compile(r"\d+")
_TYPES_COMPARED = 200
_SPELLINGS_SHOWN = 20


def meant_header(key: str, keys: Iterable[str]) -> str | None:
    """The one that starts like `key`, and is one slip away from it, or two if it is long.

    A whole word at its end is no slip: `Order date` is not `Order state`.
    """
    ending = found[0] if (found := _LAST_WORD.search(key)) else ""
    candidates = (each for each in keys if len(each) >= _SHORTEST and each[0] == key[:1] and key not in _OTHER_WORDS)
    return next((each for each in candidates if each.endswith(ending) and is_slip(key, each)), None)


def is_slip(key: str, meant: str) -> bool:
    return is_within(key, meant, 1 + (len(meant) >= _LONG))


def joined_spellings(known: KnownNames, listed: Sequence[Record], rules: Sequence[Record]) -> Iterator[str]:
    """Joins the spellings of one machine or type, unless the table of machines or the changeovers name both."""
    ruled = {record.get(field, "") for record in rules for field in ("from", "to")}
    for kind, names, apart, remedy in (
        ("machine", known.machines, {record["id"] for record in listed}, "list both in a table of machines"),
        ("type", known.types, ruled, "name both in the changeovers"),
    ):
        for name, usual in islice(names.join_spellings(apart).items(), _SPELLINGS_SHOWN):
            yield f"the {kind} {quote(name)} is read as {quote(usual)}. If they are two, {remedy}"


def misspelt_types(operations: Sequence[Record], rules: Sequence[Record]) -> Iterator[str]:
    """A shop's rules may name types that a product lacks, and the reverse. Only near misses are worth a warning."""
    used, ruled = _first_places(operations, ("type",)), _first_places(rules, ("from", "to"))
    if operations and ruled and not used.keys() & ruled.keys():
        yield f"no operation has any of the changeovers' types, such as {quote(next(iter(ruled)))}"
    for own, others, lack in ((ruled, used, "no operation has"), (used, ruled, "no changeover names")):
        known = list(islice(others, _TYPES_COMPARED))
        for name in islice((each for each in own if each not in others), _TYPES_COMPARED):
            unlike = (each for each in known if _DIGITS.sub("", each) != _DIGITS.sub("", name))
            if hint := did_you_mean(name, unlike):
                yield f"{where(*own[name])}: {lack} the type {quote(name)}{hint}"


def _first_places(records: Sequence[Record], fields: Sequence[str]) -> dict[str, tuple[Record, str]]:
    places: dict[str, tuple[Record, str]] = {}
    for record in records:
        for field in fields:
            if record.get(field, WILDCARD) != WILDCARD:
                places.setdefault(record[field], (record, field))
    return places


def machines_elsewhere(records: Sequence[Record], used: Names) -> set[str]:
    """Of a table for the whole shop, the machines that one file does not use.

    Some are left to be warned of: one that looks like a machine of the file, and one that is a slip away from a machine
    that the table lacks. So are all, if the table has none of the file's.
    """
    texts = {record["machine"] for record in records if "machine" in record} - {WILDCARD}
    named = {name for text in texts for name in used.references(text)}
    others = {name for name in named if name not in used}
    looks = set(map(look_of_name, used))
    doubtful = {name for name in others if look_of_name(name) in looks} | slips(others, set(used) - named).keys()
    return others - doubtful if others < named else set()
