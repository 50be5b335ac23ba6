"""Lets a command that was interrupted find its batch again."""

import hashlib
from pathlib import Path
from uuid import uuid4

from ddc_shared.formats import files


class RunMarker:
    """A file of random text in the output folder until a run is complete. Its `key` begins the idempotency keys."""

    def __init__(self, folder: Path, ready_by: str | None = None) -> None:
        self._file = folder / ".ddc-unfinished"
        with files.naming(folder):
            if not self._file.exists():
                files.write_bytes(self._file, uuid4().hex.encode())
            text = self._file.read_bytes() + (ready_by or "").encode(errors="replace")
        self.key = hashlib.sha256(text).hexdigest()[:32]

    def remove(self) -> None:
        self._file.unlink(missing_ok=True)
