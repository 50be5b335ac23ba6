"""Names the files of many results that lie side by side, in a folder or an archive."""

import re
from collections.abc import Iterable

SUMMARY = "summary"
_UNSAFE_IN_A_FILE_NAME = re.compile(r'[\\/:*?"<>|]|^[.-]')
_STEM_BYTES = 200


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
