"""A campaign's files: its spec, in TOML or JSON, and its table of best-known makespans."""

import tomllib
from typing import Any, NamedTuple

from ddc_shared.errors import InputError
from ddc_shared.formats import json_text
from ddc_shared.formats.sheets.cells.loading import load_sheets
from ddc_shared.formats.sheets.headers import BEST_KNOWN
from ddc_shared.formats.sheets.tables.reading import Reading
from ddc_shared.formats.source import Source, name_of
from ddc_shared.model.values.faults import quote
from ddc_shared.work.campaign import Sweep


class _SweepFile(Sweep):
    files: tuple[str, ...] = ()


class SpecFile(NamedTuple):
    sweep: Sweep
    patterns: tuple[str, ...]
    """Of its problems' files."""
    table: str | None
    """The file of its best-known values."""

    def with_best_known(self, values: dict[str, float]) -> Sweep:
        return Sweep.parse(self.sweep.model_dump() | {"best_known": values})


def read_spec_file(source: Source) -> SpecFile:
    text = source.text()
    document = json_text.load(source.data) if text.lstrip().startswith("{") else _toml(text)
    table = document.pop("best_known") if isinstance(document.get("best_known"), str) else None
    if isinstance(document.get("files"), str):
        document["files"] = [document["files"]]
    written = _SweepFile.parse({"name": name_of(source.path)} | document)
    return SpecFile(Sweep.parse(written.model_dump(exclude={"files"})), written.files, table)


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None


def read_best_known(source: Source) -> dict[str, float]:
    reading, found = Reading(source), dict[str, float]()
    table = reading.only_table(load_sheets(source), BEST_KNOWN)
    records = [(row, reading.record(row)) for row in table.rows()]
    reading.finish()
    for row, record in records:
        name, value = record["name"], record.get("best_known")
        if value is not None and found.setdefault(name, value) != value:
            raise InputError(f"{row.place('name')}: {quote(name)} is listed twice, with different values")
    return found
