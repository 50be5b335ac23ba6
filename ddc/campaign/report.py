"""Writes a campaign's folder: its runs, its summaries, its plots and one page that holds them all."""

import json
from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from ddc.campaign import markup
from ddc.campaign.plots import NAMES, plots
from ddc.campaign.results import Results
from ddc.campaign.tables import Table, headline, tables
from ddc_shared.formats import files
from ddc_shared.formats.sheets.export.csv_out import dump_rows


def write_report(results: Results, folder: Path) -> list[Table]:
    """Returns the tables that it has written. Removes the plots of an earlier report that this one lacks."""
    name, summary, found = results.sweep.name, headline(results), tables(results)
    drawn = [(plot, plot.render("svg")) for plot in plots(results)]
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page = (
        Environment(autoescape=True, undefined=StrictUndefined)
        .from_string(template)
        .render(
            name=name,
            headline=summary,
            partial=bool(results.missing),
            tables=found,
            plots=[(plot, b64encode(image).decode()) for plot, image in drawn],
            campaign=results.campaign,
            versions=sorted({job.version for job, _ in results.runs if job.version}),
            spec=json.dumps(results.sweep.model_dump(exclude_defaults=True), indent=1, ensure_ascii=False),
        )
    )
    contents = {
        "runs.csv": dump_rows(results.rows()),
        "summary.md": markup.markdown(name, summary, found).encode(),
        "summary.tex": markup.latex(name, summary, found, bool(results.missing)).encode(),
        "report.html": page.encode(),
    }
    for plot, image in drawn:
        contents |= {f"plots/{plot.name}.svg": image, f"plots/{plot.name}.pdf": plot.render("pdf")}
    for stale in {f"plots/{name}.{suffix}" for name in NAMES for suffix in ("svg", "pdf")} - contents.keys():
        with files.naming(folder / stale) as path:
            path.unlink(missing_ok=True)
    for file, data in contents.items():
        with files.naming(folder / file) as path:
            files.write_bytes(path, data)
    return found
