"""A campaign's report as files: its runs, its summaries, its plots and one page that holds them all."""

import json
from base64 import b64encode
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from ddc_shared.formats import files
from ddc_shared.formats.sheets.export.csv_out import Value, dump_rows
from ddc_shared.reports import anytime, markup
from ddc_shared.reports.plots import NAMES, plots
from ddc_shared.reports.results import CampaignResults
from ddc_shared.reports.tables import headline, tables

_ROWS_AT_ONCE = 5000


class CampaignReport:
    def __init__(self, results: CampaignResults) -> None:
        self._results, self.tables = results, tables(results)
        self._drawn = [(plot, plot.render("svg")) for plot in plots(results)]

    def document(self) -> dict[str, Any]:
        """What a page shows."""
        results = self._results
        return {
            "name": results.sweep.name,
            "headline": headline(results),
            "partial": bool(results.missing),
            "tables": [asdict(table) for table in self.tables],
            "plots": [
                {"after": plot.after, "caption": plot.caption, "svg": b64encode(image).decode()}
                for plot, image in self._drawn
            ],
            "versions": sorted({run.version for run in results.runs if run.version}),
        }

    def page(self) -> bytes:
        template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
        spec = json.dumps(self._results.sweep.model_dump(exclude_defaults=True), indent=1, ensure_ascii=False)
        page = Environment(autoescape=True, undefined=StrictUndefined).from_string(template)
        return page.render(self.document(), campaign=self._results.campaign, spec=spec).encode()

    def files(self) -> Iterator[tuple[str, Iterable[bytes]]]:
        """Each in pieces, as the runs' may be large."""
        results, name, summary = self._results, self._results.sweep.name, headline(self._results)
        yield "runs.csv", _in_pieces(results.rows(), results)
        if anytime.has_traces(results):
            yield "traces.csv", _in_pieces(results.trace_rows(), results)
        yield "summary.md", [markup.markdown(name, summary, self.tables).encode()]
        yield "summary.tex", [markup.latex(name, summary, self.tables, bool(results.missing)).encode()]
        yield "report.html", [self.page()]
        for plot, image in self._drawn:
            yield f"plots/{plot.name}.svg", [image]
            yield f"plots/{plot.name}.pdf", [plot.render("pdf")]

    def write(self, folder: Path) -> None:
        """Removes the files of an earlier report that this one lacks."""
        stale = {"traces.csv", *(f"plots/{name}.{suffix}" for name in NAMES for suffix in ("svg", "pdf"))}
        for file, pieces in self.files():
            stale.discard(file)
            with files.naming(folder / file) as path:
                files.write_bytes(path, pieces)
        for file in stale:
            with files.naming(folder / file) as path:
                path.unlink(missing_ok=True)


def _in_pieces(rows: Iterator[list[Value]], results: CampaignResults) -> Iterator[bytes]:
    texts = (each for run in results.runs for each in (run.instance.name, run.label, run.error, run.worker, run.plugin))
    yield b"" if all(each.isascii() for each in texts if each) else BOM_UTF8
    while piece := list(islice(rows, _ROWS_AT_ONCE)):
        yield dump_rows(piece).removeprefix(BOM_UTF8)
