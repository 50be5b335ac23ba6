"""Reads the lines of whole numbers that public benchmark files are made of."""

import re
from collections.abc import Iterable, Iterator

from ddc_shared.errors import InputError
from ddc_shared.model.values.faults import quote

_WHOLE = re.compile(r"-?[0-9]{1,18}")


class NumberLine:
    """The numbers of one line, taken from the left. Every complaint names the line."""

    def __init__(self, number: int, words: list[str]) -> None:
        self.number, self.words, self.taken = number, words, 0

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    @property
    def left(self) -> list[str]:
        return self.words[self.taken :]

    def has_more(self) -> bool:
        return self.taken < len(self.words)

    def take(self, what: str, least: int = 0, most: int | None = None) -> int:
        if not self.has_more():
            raise self.error(f"{what} is missing")
        word = self.words[self.taken]
        if not _WHOLE.fullmatch(word) or int(word) < least or (most is not None and int(word) > most):
            allowed = f"from {least} to {most}" if most is not None else f"of at least {least}"
            raise self.error(f"{what} must be a whole number {allowed}, not {quote(word)}")
        self.taken += 1
        return int(word)

    def sizes(self) -> tuple[int, int]:
        return self.take("the number of jobs", 1), self.take("the number of machines", 1)

    def machine(self, first: int, machines: int) -> int:
        return self.take("a machine", first, first + machines - 1)

    def finish(self) -> None:
        if self.has_more():
            raise self.error(f"it should end before {quote(self.left[0])}")


class Lines:
    def __init__(self, numbered: Iterable[tuple[int, str]]) -> None:
        self._numbered, self._given = iter(numbered), list[NumberLine]()

    def __iter__(self) -> Iterator[NumberLine]:
        for number, text in self._numbered:
            self._given.append(NumberLine(number, text.split()))
            yield self._given[-1]

    def numbers_taken(self) -> int:
        return sum(line.taken for line in self._given)

    def take(self, what: str) -> NumberLine:
        line = next(iter(self), None)
        if line is None:
            raise InputError(f"the file ends before {what}")
        return line

    def finish(self) -> None:
        for line in self:
            raise line.error("there are more lines than the first line announces")
