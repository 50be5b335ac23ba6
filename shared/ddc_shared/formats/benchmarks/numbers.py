"""Reads the lines of whole numbers that public benchmark files are made of."""

import re
from collections.abc import Iterator

from ddc_shared.errors import InputError
from ddc_shared.model.values.faults import quote

_WHOLE = re.compile(r"-?[0-9]{1,18}")


class Line:
    """The numbers of one line, taken from the left. Every complaint names the line."""

    def __init__(self, number: int, words: list[str]) -> None:
        self.number, self.words, self._taken = number, words, 0

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    @property
    def left(self) -> list[str]:
        return self.words[self._taken :]

    def has_more(self) -> bool:
        return self._taken < len(self.words)

    def take(self, what: str, least: int = 0, most: int | None = None) -> int:
        if not self.has_more():
            raise self.error(f"{what} is missing")
        word = self.words[self._taken]
        self._taken += 1
        if not _WHOLE.fullmatch(word) or int(word) < least or (most is not None and int(word) > most):
            allowed = f"from {least} to {most}" if most is not None else f"of at least {least}"
            raise self.error(f"{what} must be a whole number {allowed}, not {quote(word)}")
        return int(word)

    def finish(self) -> None:
        if self.has_more():
            raise self.error(f"it should end before {quote(self.left[0])}")


class Lines:
    """Without empty lines and `#` comments."""

    def __init__(self, text: str) -> None:
        split = ((number, line.partition("#")[0].split()) for number, line in enumerate(text.splitlines(), 1))
        self._lines: Iterator[Line] = (Line(number, words) for number, words in split if words)

    def __iter__(self) -> Iterator[Line]:
        return self._lines

    def take(self, what: str) -> Line:
        line = next(self._lines, None)
        if line is None:
            raise InputError(f"the file ends before {what}")
        return line

    def finish(self) -> None:
        for line in self._lines:
            raise line.error("there are more lines than the first line announces")
