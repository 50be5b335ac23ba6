"""One sheet that sums up a whole batch."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from ddc_shared.formats.sheets.export.csv_out import Line, Value, dump_rows
from ddc_shared.formats.sheets.export.schedule_out import product_lines
from ddc_shared.formats.sheets.export.xlsx_out import Tab, dump_workbook
from ddc_shared.model.combine import part_of
from ddc_shared.model.schedule import Schedule, ScheduledOperations
from ddc_shared.work.jobs import Job

_Jobs = Iterable[tuple[Job, Sequence[Line]]]

_FIELDS = (
    "status",
    "operations",
    "makespan",
    "ddc_makespan",
    "lower_bound",
    "changeover_time",
    "tardiness",
    "late_products",
    "optimal",
    "algorithm",
)
SUMMARY_HEADER = ("product", *_FIELDS, "seconds", "error", "warnings", "job")
LATENESS_HEADER = ("orders late", "days late")
"""They follow the status, where any job has dates."""


def lines_of_parts(job: Job, schedule: Schedule) -> list[Line]:
    """A line for each product of the problems that `job` plans together. `schedule` must have its `source`."""
    assert schedule.source
    rows, file_of = ScheduledOperations.of(schedule), part_of(job.parts or ())
    sizes, ends = Counter(schedule.source.products().values()), dict(zip(rows.id, rows.end, strict=True))
    dated = {line["product"]: line for line in product_lines(schedule)}
    return [
        {"product": name, "file": file_of(name), "operations": size, "finish": ends[name], **dated.get(name, {})}
        for name, size in sizes.items()
    ]


def _table(jobs: _Jobs, more: Sequence[Line]) -> tuple[list[str], list[list[Value]]]:
    """Each job comes with its `lines_of_parts`, which add their columns, as a campaign's runs do."""
    header, lines = dict.fromkeys(SUMMARY_HEADER), list[Line]()
    for job, parts in jobs:
        figures = [getattr(job, name) for name in _FIELDS]
        seconds, warnings = job.seconds and round(job.seconds, 3), "; ".join(job.warnings) or None
        own: Line = dict(zip(SUMMARY_HEADER, [job.name, *figures, seconds, job.error, warnings, job.id], strict=True))
        if job.lateness:
            own |= zip(LATENESS_HEADER, (job.lateness.late, job.lateness.days), strict=True)
            header = dict.fromkeys((*SUMMARY_HEADER[:2], *LATENESS_HEADER)) | header
        if job.run:
            own |= {"label": job.run.label, "seed": job.options["seed"]}
        for line in (own, *parts):
            header |= dict.fromkeys(line)
            lines.append(line)
    return list(header), [[line.get(name) for name in header] for line in (*lines, *more)]


def _dump_csv(jobs: _Jobs, more: Sequence[Line] = ()) -> bytes:
    header, rows = _table(jobs, more)
    return dump_rows([header, *rows])


SUMMARY_WRITERS: dict[str, Callable[..., bytes]] = {
    ".xlsx": lambda jobs, more=(): dump_workbook([Tab("Summary", *_table(jobs, more))]),
    ".csv": _dump_csv,
}
