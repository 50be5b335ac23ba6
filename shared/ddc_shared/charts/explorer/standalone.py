"""The chart, the work lists or the overview as one HTML file that needs no server and no network."""

import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from html import escape

from pydantic_core import to_json

from ddc_shared.charts.explorer import STATIC
from ddc_shared.charts.explorer.chart import Chart
from ddc_shared.model.views.overview import Overview
from ddc_shared.model.views.work_lists import WorkLists

_IMPORT = re.compile(r'^import \{[^}]*\} from "\./([\w-]+\.js)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{name}</title>
<style>{style}</style>
<main><h1>{name}</h1><noscript>This page needs JavaScript.</noscript></main>
<script type="application/json" id="chart">{data}</script>
<script type="module">{script}</script>
</html>
"""


def as_html(chart: Chart) -> bytes:
    return _page(chart.name, chart.json(), *_assets("explorer.css", "standalone.js"))


def lists_as_html(lists: WorkLists) -> bytes:
    return _page(lists.problem, to_json(lists), *_assets("lists.css", "standalone-lists.js"))


def overview_as_html(overview: Overview) -> bytes:
    return _page(overview.problem, to_json(overview), *_assets("lists.css overview.css", "standalone-overview.js"))


def _page(name: str, json: bytes, style: str, script: str) -> bytes:
    policy = f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; base-uri 'none'"
    data = json.decode().replace("<", r"\u003c")  # so that no name can end the script element
    return _PAGE.format(policy=policy, name=escape(name), style=style, script=script, data=data).encode()


@cache
def _assets(styles: str, script: str) -> tuple[str, str]:
    modules: dict[str, str] = {}
    _gather(script, modules)
    return "".join(map(_read, ["base.css", *styles.split()])), "\n".join(modules.values())


def _gather(name: str, modules: dict[str, str]) -> None:
    """Adds a module after those it imports. They end up in one scope, so their top-level names must differ."""
    if name not in modules:
        text = _read(name)
        for imported in _IMPORT.findall(text):
            _gather(imported, modules)
        modules[name] = _EXPORT.sub("", _IMPORT.sub("", text))


def _read(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"
