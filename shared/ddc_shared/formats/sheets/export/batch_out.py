"""One sheet that sums up a whole batch."""

from collections.abc import Callable, Iterable

from ddc_shared.formats.sheets.export.csv_out import Value, dump_rows
from ddc_shared.formats.sheets.export.xlsx_out import Tab, dump_workbook
from ddc_shared.work.jobs import Job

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


def _rows(jobs: Iterable[Job]) -> list[list[Value]]:
    return [
        [
            job.name,
            *(getattr(job, name) for name in _FIELDS),
            job.seconds and round(job.seconds, 3),
            job.error,
            "; ".join(job.warnings) or None,
            job.id,
        ]
        for job in jobs
    ]


SUMMARY_WRITERS: dict[str, Callable[[Iterable[Job]], bytes]] = {
    ".xlsx": lambda jobs: dump_workbook([Tab("Summary", SUMMARY_HEADER, _rows(jobs))]),
    ".csv": lambda jobs: dump_rows([SUMMARY_HEADER, *_rows(jobs)]),
}
