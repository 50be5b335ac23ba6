"""Names the files of results: of one that is downloaded, and of many that lie side by side."""

import re
from collections.abc import Iterable

from ddc_shared.model.schedule import Schedule, now_of

SUMMARY = "summary"
_UNSAFE_IN_A_FILE_NAME = re.compile(r'[\\/:*?"<>|]|^[.-]')
_STEM_BYTES = 200


def plan_name(plan: Schedule) -> str:
    """With the date that it plans from, so that today's is not taken for yesterday's."""
    if not plan.clock:
        return plan.problem
    return f"{plan.problem} {plan.clock.date(now_of(plan)):%Y-%m-%d %H%M}"


def file_stems(names: Iterable[str]) -> list[str]:
    """One harmless file name for each name, all different even where the file system ignores case."""
    stems, taken = [], {SUMMARY}
    for name in names:
        stem = base = (
            _UNSAFE_IN_A_FILE_NAME.sub("_", name).encode(errors="replace")[:_STEM_BYTES].decode(errors="ignore")
        )
        copy = 1
        while stem.casefold() in taken:
            copy += 1
            stem = f"{base}-{copy}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems
