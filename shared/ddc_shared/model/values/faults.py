"""The words that messages share: quoted values, lists of names, counts and hints."""

import json
import reprlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

from ddc_shared.errors import Fault, InputError, Location

_LONGEST_QUOTE = 80
_NAMES_SHOWN, _NAMES_IN_A_CYCLE = 10, 30


def quote(value: object) -> str:
    """A user's value, short and safe to print."""
    if isinstance(value, str):
        text = json.dumps(value[:_LONGEST_QUOTE] + "..." * (len(value) > _LONGEST_QUOTE), ensure_ascii=False)
    elif value is None or isinstance(value, bool):
        text = json.dumps(value)
    else:
        text = reprlib.repr(value)
    return text.encode(errors="backslashreplace").decode()


def some(names: Sequence[str], most: int = _NAMES_SHOWN) -> str:
    return ", ".join(map(quote, names[:most])) + and_more(len(names) - most)


def and_more(count: int) -> str:
    return f" and {count:,} more" if count > 0 else ""


def count_of(count: int, noun: str) -> str:
    """Such as `1 row` or `1,200 rows`."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def cycle_of(names: Sequence[str | None], joint: str) -> str:
    """Such as `"A" -> "B" -> "A"`."""
    shown = [quote(name) for name in names[:_NAMES_IN_A_CYCLE]]
    left_out = [f"({len(names) - len(shown):,} more)"] if len(names) > len(shown) else []
    return joint.join([*shown, *left_out, shown[0]])


@contextmanager
def refusing(subject: str, location: Location = ()) -> Iterator[None]:
    """Makes what is wrong with a date or a time into an `InputError` about `subject`."""
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise InputError([Fault(f"{subject} {error}", location)]) from None


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint to append to a message, or nothing."""
    by_fold = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_fold, n=1, cutoff=0.7)
    return f" (did you mean {quote(by_fold[close[0]])}?)" if close else ""
