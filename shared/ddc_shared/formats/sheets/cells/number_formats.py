"""What a number format adds to a number: `0 "min"` makes 90 the text `90 min`, and `0000` makes 100 the name `0100`."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache, partial
from typing import NamedTuple

from ddc_shared.formats.sheets.cells.grid import Cell, tidy

Meaning = Callable[[float], Cell]
_Token = tuple[str, str, str]
"""Of a format: a quoted text, an escaped letter, or anything else."""

_BUILT_IN = {
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), 45, 47, *range(50, 59)), "yyyy-mm-dd hh:mm"),
    46: "[h]:mm:ss",
}
_LONGEST = 255
_TOKEN = re.compile(r'"([^"]*)"?|\\(.)|(\[[^\]]*\]?|[_*].|general|e[+-]0+|.)', re.IGNORECASE | re.DOTALL)
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]")
_CONDITION = re.compile(r"\[(<>|[<>]=?|=) *([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?) *\]")
_COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_DIGIT_PLACES = {"0", "#", "?", "general"}
_SAYS_SOMETHING = re.compile(r"[^\W\d_]|[%‰'′″]")
_ONLY_COUNTS = re.compile(r"\W*(x|pcs?|pieces?|ea|each|units?|nos|st|stk|stck|stück|szt|шт|[件个個台套只])\W*")
_DAY_ZERO, _DAY_ZERO_OF_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
_FALSE_LEAP_DAY = 60
_DAY_IN_MILLISECONDS = 86_400_000


class NumberInWords(str):
    """A number with the words of its format."""


def meaning_of(number: int, codes: Mapping[int, str], from_1904: bool = False) -> Meaning | None:
    """Of the format with that number. None if it only changes how a number looks."""
    return _meaning(codes.get(number, _BUILT_IN.get(number, ""))[:_LONGEST], from_1904)


class _Section(NamedTuple):
    """A format has up to three for numbers, between semicolons."""

    condition: Callable[[float], bool] | None
    meaning: Meaning | None
    text: str | None
    """What it shows, if that is the same for every number."""


@lru_cache(maxsize=1024)
def _meaning(code: str, from_1904: bool) -> Meaning | None:
    tokens: list[list[_Token]] = [[]]
    for token in _TOKEN.findall(code):
        if token[2] == ";":
            tokens.append([])
        else:
            tokens[-1].append(token)
    sections = [_section(each, from_1904) for each in tokens[:3]]
    if any(each.condition for each in sections) and any(each.meaning for each in sections):
        return partial(_by_condition, sections)
    return next((each.meaning for each in sections if each.text is None), None)


def _by_condition(sections: list[_Section], value: float) -> Cell:
    """The first section that takes the number. Without a condition they take the positive, the negative, the rest."""
    for position, (condition, meaning, text) in enumerate(sections):
        if condition(value) if condition else position + 1 == len(sections) or (value > 0, value < 0)[position]:
            if text and value and says_something(text):
                return text
            return meaning(value) if meaning else value
    return value


def _section(tokens: list[_Token], from_1904: bool) -> _Section:
    signs = [token.lower() for _, _, token in tokens]
    found = next(filter(None, map(_CONDITION.fullmatch, signs)), None)
    condition = (lambda value: _COMPARISONS[found[1]](value, float(found[2]))) if found else None
    texts, places, scale = [""], list[str](), 0
    """What stands before, between and after the places for digits, and by which power of ten it is shown."""
    for position, ((quoted, escaped, token), sign) in enumerate(zip(tokens, signs, strict=True)):
        if _ELAPSED.fullmatch(sign):
            return _Section(condition, _elapsed, None)
        if sign in ("y", "m", "d", "h", "s"):
            return _Section(condition, partial(_moment, from_1904), None)
        scale += 2 * (sign == "%")
        if sign in _DIGIT_PLACES:
            texts.append("")
            places.append(sign)
        elif len(sign) <= 1 and not (sign in (",", ".") and places):
            texts[-1] += quoted or escaped or token
        elif sign in (",", "."):
            places[-1] = sign
            scale -= 3 * (sign == "," and not texts[-1] and _DIGIT_PLACES.isdisjoint(signs[position:]))
    if not places:
        return _Section(condition, None, tidy(texts[0]))
    between = "".join(texts[1:-1]).strip(" '’.,\xa0\u202f/")
    if set(places) == {"0"} and (between or len(places) > 1) and "%" not in texts[-1]:
        return _Section(condition, partial(_code, texts), None)
    before, after = texts[0], between + texts[-1]
    meaning = partial(worded, before, after, scale=scale) if says_something(before + after) else None
    return _Section(condition, meaning, None)


def says_something(text: str) -> bool:
    """Beside a number. A currency's sign or a word for pieces leaves it the number that it is."""
    return bool(_SAYS_SOMETHING.search(text)) and not _ONLY_COUNTS.fullmatch(text.casefold())


def worded(before: str, after: str, value: float, scale: int = 0) -> Cell:
    """With all its digits, however few are shown. A fourth decimal keeps 1.125 from looking like thousands."""
    if not math.isfinite(value):
        return value
    digits = f"{Decimal(f'{value:.15g}').scaleb(scale):f}"
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    return NumberInWords(tidy(before + digits + "0" * (digits[-4:-3] == ".") + after))


def _code(texts: list[str], value: float) -> Cell:
    """A whole number in a fixed number of digits."""
    before, *rest = texts if says_something(texts[0] + texts[-1]) else ["", *texts[1:-1], ""]
    if value < 0 or not float(value).is_integer():
        return worded(before, rest[-1], value) if before or rest[-1] else value
    digits = f"{int(value):0{len(rest)}}"
    extra = len(digits) - len(rest)
    return tidy(before + digits[:extra] + "".join(map(str.__add__, digits[extra:], rest)))


def _elapsed(days: float) -> Cell:
    with suppress(OverflowError, ValueError):
        return timedelta(milliseconds=round(days * _DAY_IN_MILLISECONDS))
    return days


def _moment(from_1904: bool, days: float) -> Cell:
    """A time, a date or both. Spreadsheets count a 29 February 1900."""
    span = _elapsed(days)
    if not isinstance(span, timedelta) or span.days < 0:
        return span
    with suppress(OverflowError):
        moment = (_DAY_ZERO_OF_1904 if from_1904 else _DAY_ZERO + timedelta(days < _FALSE_LEAP_DAY)) + span
        return moment.time() if not span.days else moment.date() if moment.time() == time() else moment
    return days
