"""The order of steps, by their numbers."""

import re
from collections.abc import Sequence

_NUMBERED = re.compile(
    r"(?P<prefix>\D*)(?P<number>\d{1,30})(?:[.,](?P<decimals>\d{1,30}))?"
    r"(?:[-_/. ]?(?P<letters>[^\W\d_]{1,2})(?P<after>\d{0,9})|[-_/](?P<part>\d{1,9})|(?<=\d\d)[-_.:) ]+\D.*)?"
)


def by_number(names: Sequence[str]) -> list[str] | None:
    """Of `10`, `OP20`, `15A`, `20-1` or `30 Weld`. None unless the numbers settle it: 1.10 may come before 1.9."""
    numbered = [found for name in names if (found := _NUMBERED.fullmatch(name))]
    if len(numbered) < len(names) or len({found["prefix"].casefold().strip(" -_.") for found in numbered}) > 1:
        return None
    as_decimals = sorted(numbered, key=lambda found: _key(found, float(f"0.{found['decimals'] or 0}")))
    as_outline = sorted(numbered, key=lambda found: _key(found, int(found["decimals"] or 0)))
    return [found[0] for found in as_decimals] if as_decimals == as_outline else None


def _key(found: re.Match[str], decimals: float) -> tuple[int, float, str, int]:
    return (
        int(found["number"]),
        decimals,
        (found["letters"] or "").casefold(),
        int(found["after"] or found["part"] or 0),
    )
