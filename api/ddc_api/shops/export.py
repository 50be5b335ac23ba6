"""A kept shop's export. A hidden sheet holds what no table shows, so that a copy is the same shop."""

import zlib
from base64 import b64decode, b64encode
from typing import Any

from pydantic import Field

from ddc_api.shops.state import Delivered, Document
from ddc_shared.errors import InputError
from ddc_shared.formats.changes import read_export
from ddc_shared.formats.json_text import parse_schedule
from ddc_shared.formats.sheets.export.xlsx_out import Tab
from ddc_shared.formats.source import Source
from ddc_shared.model.tables.rows import Change, Issue, Tables
from ddc_shared.work.shops import FinishedOrder, ShopTime

_TITLE = "As kept"
_CELL_LENGTH = 30_000
_EDGE = "|"
"""Before each cell's text, so that no reader takes it for a number."""


class Kept(Document):
    plan: dict[str, Any] | None = None
    """The current one, as in its JSON file."""
    now: ShopTime | None = None
    deliveries: list[tuple[FinishedOrder, Delivered]] = Field(default_factory=list)
    promises: dict[str, ShopTime] = Field(default_factory=dict)
    served: dict[str, ShopTime | None] = Field(default_factory=dict)
    issued: list[Issue] = Field(default_factory=list)
    """The sheets of stock and receipts have had these taken off."""

    def tab(self) -> Tab:
        text = b64encode(self.packed()).decode()
        rows = [[_EDGE + text[at : at + _CELL_LENGTH]] for at in range(0, len(text), _CELL_LENGTH)]
        return Tab(_TITLE, ("for reading back",), rows, hidden=True)


class OwnExport(Change):
    kept: Kept


def read(source: Source, shop: Tables) -> Change:
    """Any export, also that of an ERP."""
    export = read_export(source, shop)
    if not (sheet := next((each for each in source.sheets if each.title == _TITLE), None)):
        return export
    try:
        text = "".join(str(cells[0]) for _, cells in sheet.filled_rows(1)).replace(_EDGE, "")
        kept = Kept.model_validate_json(zlib.decompress(b64decode(text)))
        if kept.plan:
            parse_schedule(kept.plan)
    except (ValueError, zlib.error, InputError):
        raise InputError(
            f'the hidden sheet "{_TITLE}" has been altered: export the shop again, or drop that sheet'
        ) from None
    return OwnExport.model_construct(export.model_fields_set, **dict(export), kept=kept)
