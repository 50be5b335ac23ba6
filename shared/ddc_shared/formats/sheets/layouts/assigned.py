"""Who takes each skill of an operation, in one cell: `turning: Turner 1; welding: Welder 2`."""

import re

from ddc_shared.formats.sheets.cells.quantities import CellError
from ddc_shared.formats.sheets.layouts.entries import entry_name
from ddc_shared.model.constraints.running import Assigned
from ddc_shared.model.values.faults import quote

_NAME = r'\s*+(?:"((?:[^"]|"")++)"\s*+|([^:：;；"\n]++))'
_PAIR = re.compile(rf"{_NAME}[:：]{_NAME}(?:[;；\n][\s;]*+|$)")
_EXAMPLE = "turning: Turner 1; welding: Welder 2"


def assigned_text(assigned: Assigned) -> str | None:
    """A skill that takes two people stands twice."""
    pairs = (f"{entry_name(skill)}: {entry_name(name)}" for skill, names in assigned.items() for name in names)
    return "; ".join(pairs) or None


def assigned_in(text: str) -> Assigned:
    found, position = dict[str, tuple[str, ...]](), 0
    while position < len(text):
        if not (pair := _PAIR.match(text, position)):
            raise CellError(f"assigned must look like {quote(_EXAMPLE)}, not {quote(text)}")
        skill, name = ((pair[at] or "").replace('""', '"') or pair[at + 1].strip() for at in (1, 3))
        found[skill], position = (*found.get(skill, ()), name), pair.end()
    return found
