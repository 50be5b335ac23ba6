"""What the styles of an OpenDocument spreadsheet add to its cells and sheets."""

import re
from typing import NamedTuple

from ddc_shared.formats.sheets.cells.stored import SPACES_FOR_AN_INDENT

Attributes = dict[str, str]

_LENGTH = re.compile(r"(\d{1,4}(?:\.\d*)?|\.\d+)(cm|mm|in|pt|pc|px)")
_POINTS = {"cm": 72 / 2.54, "mm": 72 / 25.4, "in": 72, "pt": 1, "pc": 12, "px": 0.75}
_POINTS_FOR_AN_INDENT = 10


class CellStyle(NamedTuple):
    indent: int = 0
    """In spaces."""
    is_scaled: bool = False
    """Its number format shows thousands or millions."""


class Styles:
    """Takes the tags of styles.xml and then of content.xml, in which a style comes after those that it builds on."""

    def __init__(self) -> None:
        self.of_cells: dict[str, CellStyle] = {}
        self.hidden_sheets: set[str] = set()
        self._scaled_formats: set[str] = set()
        self._name, self._is_of_cells = "", False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag.endswith((":style", "-style")):
            self._name = attributes.get("style:name", "")
            self._is_of_cells = bool(self._name) and attributes.get("style:family") == "table-cell"
            if self._is_of_cells:
                style = self.of_cells.get(attributes.get("style:parent-style-name", ""), CellStyle())
                if number_format := attributes.get("style:data-style-name"):
                    style = style._replace(is_scaled=number_format in self._scaled_formats)
                self.of_cells[self._name] = style
        elif tag == "style:table-properties" and attributes.get("table:display") == "false":
            self.hidden_sheets.add(self._name)
        elif self._is_of_cells:
            if margin := _LENGTH.fullmatch(attributes.get("fo:margin-left", "")):
                levels = float(margin[1]) * _POINTS[margin[2]] / _POINTS_FOR_AN_INDENT
                indent = round(SPACES_FOR_AN_INDENT * max(1, levels)) if levels else 0  # programs differ in the step
                self.of_cells[self._name] = self.of_cells[self._name]._replace(indent=indent)
        elif (
            attributes.get("number:display-factor", "1") != "1"
            or attributes.get("style:apply-style-name") in self._scaled_formats
        ):
            self._scaled_formats.add(self._name)
