"""What a header says about its numbers: a unit, a clock's format, or the number of pieces that they are for."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from ddc_shared.formats.sheets.headers import data_of, is_header, key_of, spaced
from ddc_shared.model.values.times import TimeUnit


class Length(NamedTuple):
    """A week is 7 days."""

    unit: TimeUnit
    factor: Decimal


_DATA = data_of("units")
_TIMES = [(Length(each["unit"], Decimal(each.get("factor", 1))), each) for each in _DATA.pop("times").values()]
_WORDS = {name: set(words.split()) for name, words in _DATA.items()}
_PLAIN_LENGTHS = {word: length for length, each in _TIMES for word in each["words"].split()}
LENGTHS = _PLAIN_LENGTHS | {word: length for length, each in _TIMES for word in each["short"].split()}
UNITS = {word: length.unit for word, length in _PLAIN_LENGTHS.items() if length.factor == 1}
"""The words for the units that a problem can have."""
PIECES = _WORDS["pieces"]
OF_GOODS = PIECES | _WORDS["goods"]
_COUNTS = dict.fromkeys(_WORDS["thousands"], 1000) | dict.fromkeys(_WORDS["hundreds"], 100)
_OF_A_UNIT = {*LENGTHS, *_COUNTS, "in", "per", "pro", "je", "par", "por"}.union(
    *(_WORDS[each] for each in ("pieces", "lots", "refused", "working_days"))
)

_UNSPACED = re.compile(r"分钟|分鐘|小时|小時|毫秒|工作日")
_PLURAL = re.compile(r"(hour|hr|minute|min|day|week)\(s\)")
_CLOCK = re.compile(r"(?<![a-z])(d+[:. ])?\[?(hh?|std|mm?|min|时|分)\]?([:.,])(?:mm?|min|ss?|sec|sek|分|秒)(:ss?)?\b")
_BASIS = re.compile(
    r"(?P<before>[^\W_]*)\.? ?(?P<cut>(?P<sign>/|\b(?:per|pro|je|par|por|for|für|на|за)(?![^\W\d])|每) ?"
    r"(?P<count>\d{1,9}(?:[., ']\d{3}){0,2}|(?:hundred|thousand|hundert|tausend|k)\b|[百千])? ?(?P<word>[^\W\d_]*))"
)
_BRACKETED = re.compile(r"[(\[【]([^()\[\]【】]*)")
_ALL_BRACKETS = re.compile(r"[(\[【].*[)\]】]")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_LAST_WORD = re.compile(r"(.*?)(?:\W+(?:in|en|em))?\W+(\w+)\W*")
_SHORTEST_ANYWHERE = 4


class Measure(NamedTuple):
    key: str = ""
    """Of the header without all this."""
    length: Length | None = None
    clock: str = ""
    """The start of a format such as mm:ss or hh.mm: `h:`, `m:`, `h.` or `m.`."""
    per: int = 0
    """The number of pieces, if it says one."""
    per_lot: bool = False
    is_rate: bool = False
    times: int = 1
    """As in `Quantity (1000 pcs)`."""
    in_working_days: bool = False
    refused: str = ""
    """A unit that cannot be applied."""
    unknown: str = ""
    """What stands in brackets and means nothing here."""

    @property
    def unit(self) -> TimeUnit | None:
        return "minutes" if self.clock.startswith("m") else self.length.unit if self.length else None

    @property
    def is_plain(self) -> bool:
        """Whether `unit` says it all."""
        is_scaled = self.per > 1 or self.times > 1 or (self.length and self.length.factor != 1)
        return not (is_scaled or self.clock or self.refused or self.is_rate)


@lru_cache(maxsize=4096)
def measure_of(header: str) -> Measure:
    """Of a header such as `Duration (min)`, `Run (s/100 pcs)`, `Time [mm:ss]` or `lag_weeks`."""
    text = _UNSPACED.sub(r" \g<0> ", _PLURAL.sub(r"\1", spaced(header)))
    measure = Measure(refused="%" if "%" in text or "‰" in text else "")
    if clock := _CLOCK.search(text):
        form = ("m" if clock[2][0] in "m分" else "h") + (":" if clock[3] == ":" else ".")
        measure = measure._replace(clock=form, refused=clock[0] if clock[1] else measure.refused)
        text = text.replace(clock[0], " ")
    text, measure = _without_basis(text, measure)
    for inside in _BRACKETED.findall(text):
        measure = _with_brackets(inside.strip(), measure)
    outside = _ALL_BRACKETS.sub(" ", text).strip()
    last = _LAST_WORD.fullmatch(outside)
    if last and last[2] in _PLAIN_LENGTHS:
        length, text = _PLAIN_LENGTHS.get(last[2]), last[1]
    else:
        words = [key_of(outside), *(each for each in _WORD.findall(outside) if len(each) >= _SHORTEST_ANYWHERE)]
        length = next(filter(None, map(_PLAIN_LENGTHS.get, words)), None)
    return measure._replace(key=key_of(text), length=None if measure.clock else measure.length or length)


@lru_cache(maxsize=4096)
def measure_in_cell(text: str) -> Measure | None:
    """Of a cell that holds nothing but a unit, such as `MIN`, `[h]` or `min/pc`."""
    words = _WORD.findall(spaced(text))
    measure = measure_of(f"({text.strip('()[]（）')})")
    is_unit = (measure.length or measure.refused or measure.per > 1) and all(
        each in _OF_A_UNIT or each.isdigit() for each in words
    )
    return measure if measure.clock or is_unit else None


def _without_basis(text: str, measure: Measure) -> tuple[str, Measure]:
    for found in _BASIS.finditer(text):
        before, count, word = found["before"], found["count"], found["word"]
        if word in LENGTHS:  # but `Duration/h` is in hours, and `1/100 h` is left for its digits to be refused
            is_rate = found["sign"] != "/" or before in OF_GOODS or before in LENGTHS
            measure = measure._replace(is_rate=measure.is_rate or is_rate)
        elif count and not before.isdigit():
            per = _COUNTS.get(count) or int(re.sub(r"\D", "", count))
            rest = "" if word in OF_GOODS else word.lstrip("件个個")
            text, measure = text.replace(found["cut"], f" {rest}"), measure._replace(per=per)
        elif word in PIECES or word in _WORDS["lots"]:
            text = text.replace(found["cut"], " ")
            measure = measure._replace(per=int(word in PIECES), per_lot=word not in PIECES)
    return text, measure


def _with_brackets(inside: str, measure: Measure) -> Measure:
    words = _WORD.findall(re.sub(r"(?<=\d)[., '](?=\d{3})", "", inside))
    lengths = {LENGTHS[each] for each in words if each in _PLAIN_LENGTHS} or {
        LENGTHS[each] for each in words if each in LENGTHS and len(words) <= 2
    }
    counts = [_COUNTS.get(each) or int(each[:12]) or 1000 for each in words if each in _COUNTS or each.isdigit()]
    if _WORDS["refused"].intersection(words) or len(lengths) > 1 or (lengths and counts):
        return measure._replace(refused=inside)
    if lengths:
        is_working = not _WORDS["working_days"].isdisjoint(words) and LENGTHS["days"] in lengths
        return measure._replace(length=lengths.pop(), in_working_days=is_working)
    if counts in ([100], [1000]) and all(
        each in PIECES or each in ("x", "in") for each in words if each.isalpha() and each not in _COUNTS
    ):
        return measure._replace(times=counts[0])
    is_harmless = not words or is_header(inside) or _WORDS["harmless"].issuperset(words)
    return measure if is_harmless else measure._replace(unknown=inside)
