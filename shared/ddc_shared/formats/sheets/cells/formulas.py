"""Keeps text in a CSV cell from being taken for a formula."""

import re

_LIKE_A_FORMULA = re.compile(r"'*[=+\-@]")


def guarded(text: str) -> str:
    """With an apostrophe in front of what a spreadsheet would run as a formula."""
    return f"'{text}" if _LIKE_A_FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _LIKE_A_FORMULA.match(text) else text
