"""Names as people and spreadsheets spell them: in another case, without their zeros, or with a slip."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator
from decimal import Decimal
from functools import cached_property

_NUMBER = re.compile(r"[0-9]{1,30}(?:[.,][0-9]{1,30})?")
_WHOLE_WITH_ZEROS = re.compile(r"([0-9]+)[.,]0+")
_SEPARATORS = re.compile(r"[,;|，；、\n]")
_DIGITS = re.compile(r"\d+")
_SHORTEST, _LONGEST = 4, 60
"""Only in a name of such a length is a slip looked for."""

DASHES = {"-", "--", "–", "—", "n/a"}
NOTHING = {*DASHES, "none", "false", "null", "nil", "nan", "na", "end", "0", "0.0", "/", "无", "空", "∅", "φ"}


class Names:
    """The names of one kind. 10.0 becomes 10, unless others such as 10.1 show that the decimals are meant."""

    def __init__(self, defined: Iterable[str], as_written: bool = False) -> None:
        self._uses, self._as_written = Counter(defined), as_written
        self._names = {name: name for name in self._uses}
        numbers = [name for name in self._names if _NUMBER.fullmatch(name)]
        if not as_written and all(name.isdigit() or _WHOLE_WITH_ZEROS.fullmatch(name) for name in numbers):
            self._names.update({name: _WHOLE_WITH_ZEROS.sub(r"\1", name) for name in numbers})

    @cached_property
    def _alike(self) -> dict[Decimal | str, set[str]]:
        alike = defaultdict(set)
        for text, name in self._names.items():
            alike[essence(text)].add(name)
        return alike

    def __iter__(self) -> Iterator[str]:
        return iter(self._names.values())

    def __contains__(self, text: str) -> bool:
        return self.find(text) is not None

    def find(self, text: str) -> str | None:
        """The name that `text` stands for: 7 finds 007, and MILL finds Mill, if it could be no other."""
        if text in self._names:
            return self._names[text]
        equals = self._alike.get(essence(text), ())
        return next(iter(equals)) if len(equals) == 1 else None

    def join_spellings(self, apart: Container[str]) -> dict[str, str]:
        """Makes `SAW` the more usual `Saw`, and 100 the same as 0100, unless both are in `apart`. Returns the changes.

        Single letters stay apart, and so do 1.1 and 1.10.
        """
        changes: dict[str, str] = {}
        for names in [] if self._as_written else [each for each in self._alike.values() if len(each) > 1]:
            is_number = all(map(_NUMBER.fullmatch, names))
            if sum(each in apart for each in names) > 1 or not all(
                each.isdigit() if is_number else len(each) > 1 for each in names
            ):
                continue
            usual = max(names, key=lambda each: (each in apart, is_number and len(each), self._uses[each], each))
            changes |= {each: usual for each in sorted(names) if each != usual}
        self._names = {text: changes.get(name, name) for text, name in self._names.items()}
        vars(self).pop("_alike", None)
        return changes

    def with_value_of(self, number: str) -> list[str]:
        return sorted(self._alike.get(essence(number), ()))

    def resolve(self, text: str) -> str:
        return self.find(text) or text

    def reference(self, text: str) -> str | None:
        """None for the words with which people say "none", unless something is called that."""
        if text.casefold() not in NOTHING:
            return self.resolve(text)
        return self.find(text) if _NUMBER.fullmatch(text) else self._names.get(text)

    def references(self, text: str) -> list[str]:
        """Of a list that is separated by commas, semicolons or spaces."""
        parts = [text] if text in self._names else [part.strip() for part in _SEPARATORS.split(text.strip("[]"))]
        words: list[str] = []
        for part in parts:
            part = part if part in self else part.strip("'\"")
            words += part.split() if part not in self and all(word in self for word in part.split()) else [part]
        return [name for word in words if (name := self.reference(word))]


def usual_spellings(names: Iterable[str]) -> dict[str, str]:
    """For each name, the most frequent of those that differ from it only in case or spacing."""
    usual, spellings = dict[Decimal | str, str](), {}
    for name, _ in Counter(names).most_common():
        spellings[name] = name if _NUMBER.fullmatch(name) else usual.setdefault(essence(name), name)
    return spellings


def essence(text: str) -> Decimal | str:
    """A number's value, or a text without its case, its kinds of spaces and its way of storing accents."""
    plain = as_seen(text).casefold()
    return Decimal(plain.replace(",", ".")) if _NUMBER.fullmatch(plain) else plain


def as_seen(text: str) -> str:
    """Equal for texts that look the same, such as one with a no-break space and one with a plain space."""
    return " ".join(unicodedata.normalize("NFKC", text).split())


def look_of_name(name: str) -> str:
    """Equal for names that a reader would take for one: whatever their case, spaces, accents' form or last stop."""
    return "".join(as_seen(name).casefold().split()).rstrip(".,;")


def is_within(one: str, other: str, slips: int) -> bool:
    """A slip is a letter added, dropped or changed, or two that are swapped."""
    while one and other and one[0] == other[0]:
        one, other = one[1:], other[1:]
    if one == other or not slips:
        return one == other
    rests = [(one[1:], other), (one, other[1:]), (one[1:], other[1:])]
    rests += [(one[2:], other[2:])] if one[:2] == other[1::-1] else []
    return any(is_within(*rest, slips - 1) for rest in rests)


def slips(names: Iterable[str], others: Iterable[str], in_digits: bool = False) -> dict[str, str]:
    """For each name, another that is one slip away. Unless `in_digits`, M8 and M6 are simply two names.

    Two such names are equal once each has lost at most a letter, so no pairs need comparing.
    """

    def stumps(name: str) -> list[tuple[str, str]]:
        key, digits = _letters(name), "" if in_digits else "".join(_DIGITS.findall(name))
        cuts = range(len(key) + 1) if _SHORTEST <= len(key) <= _LONGEST else [len(key)]
        return [(key[:cut] + key[cut + 1 :], digits) for cut in cuts]

    by_stump, found = defaultdict(list), dict[str, str]()
    for name in sorted(names):
        for stump in stumps(name):
            by_stump[stump].append(name)
    for other in sorted(others) if by_stump else ():
        for name in (name for stump in stumps(other) for name in by_stump.get(stump, ())):
            if name not in found and name != other and is_within(_letters(name), _letters(other), 1):
                found[name] = other
    return found


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def natural(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts M2 before M10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name
