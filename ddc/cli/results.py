"""Fetches finished jobs and writes their files."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, nullcontext
from pathlib import Path

from ddc.cli.exporters import Exported, Exporters, ExportRequest, noting
from ddc.cli.output import complain, err, out, print_table, progress_bar, purchasing_line, warn
from ddc.client import Client
from ddc_shared.errors import InputError
from ddc_shared.formats import files
from ddc_shared.formats.result_names import SUMMARY, file_stems
from ddc_shared.formats.sheets.export.batch_out import LATENESS_HEADER, SUMMARY_WRITERS
from ddc_shared.formats.writers import SCHEDULE_WRITERS
from ddc_shared.model.values.faults import some
from ddc_shared.model.values.times import show
from ddc_shared.work.jobs import Job

DEFAULT_FORMATS = "json,xlsx,svg"


def suffixes(formats: str) -> list[str]:
    wanted = [f".{name.strip().lstrip('.').lower()}" for name in formats.split(",")]
    if unknown := [suffix[1:] for suffix in wanted if suffix not in SCHEDULE_WRITERS]:
        known = ", ".join(suffix[1:] for suffix in SCHEDULE_WRITERS)
        raise InputError(f"--format: {unknown[0]!r} is not one of {known}")
    return wanted


def say_if_machines_are_shared(client: Client, batch_ids: Sequence[str]) -> None:
    if any(client.batch(batch_id).shares_machines for batch_id in batch_ids):
        err.print("These jobs name the same machines, but each plan has the shop to itself: --together makes one plan.")


def say_waits(plugins: Iterable[str], said: set[str]) -> None:
    for name in sorted(set(plugins) - said):
        warn(f"waiting for a worker that has the algorithm {name}")
        said.add(name)


def result_name(job: Job) -> str:
    """A night's results get the names that its `ddc run` would have given them."""
    return (job.ready_by and job.file) or job.name


def write_batches(
    client: Client,
    batch_ids: Sequence[str],
    folder: Path,
    wanted: list[str],
    wait: bool,
    exporters: Exporters | None = None,
) -> bool:
    """`ddc run`, which brings its `exporters`, names each result after its input file."""
    names: dict[str, str] = {}
    for batch_id in batch_ids:
        say_waits(client.batch(batch_id).waits_for, set())
        jobs = client.jobs(batch=batch_id)
        listed = sorted((job.position or 0, job.id, (exporters and job.file) or result_name(job)) for job in jobs)
        names |= {job_id: name for _, job_id, name in listed}
    succeeded = write_results(client, names, folder, wanted, wait, exporters)
    if late := sum(client.batch(batch_id).late or 0 for batch_id in batch_ids):
        warn(f"there was too little time: {late:,} of the jobs got only a first schedule, and late")
    if missing := [name for batch_id in batch_ids for name in client.batch(batch_id).missing]:
        complain(f"the batch still lacks {some(missing)}: correct or confirm them on its page")
    return succeeded and not missing


def write_results(
    client: Client,
    names: Mapping[str, str],
    folder: Path,
    wanted: list[str],
    wait: bool = False,
    exporters: Exporters | None = None,
) -> bool:
    """Write each schedule as its job ends, then a summary sheet, print the table, and say whether all went well.

    `names` has, by the jobs' ids, what to name their files after.
    """
    stems = file_stems(names.values())

    def requests() -> Iterator[ExportRequest]:
        for place, (job_id, stem) in enumerate(zip(names, stems, strict=True)):
            if place not in outcomes or (wait and not outcomes[place].succeeded):
                yield ExportRequest(place, client.url, client.patience, job_id, wait, folder, stem, wanted)

    outcomes: dict[int, Exported] = {}
    with nullcontext(exporters) if exporters else closing(Exporters(len(names))) as pool, progress_bar() as bar:
        task = bar.add_task("Scheduling" if wait else "Writing", total=len(names))
        for _ in range(2):  # a job that had failed or was cancelled may have been retried meanwhile
            for request, outcome in pool.carry_out(requests()):
                outcomes[request.place] = outcome
                bar.update(task, completed=len(outcomes))
    return _sum_up([outcomes[place] for place in range(len(outcomes))], folder)


def _sum_up(outcomes: list[Exported], folder: Path) -> bool:
    def jobs(among: Iterable[Exported] = outcomes) -> Iterator[Job]:
        return (Job.model_validate_json(each.job) for each in among)

    failures, summaries = [failure for each in outcomes for failure in each.failures], []
    for suffix, dump in SUMMARY_WRITERS.items():
        with noting(failures, folder / f"{SUMMARY}{suffix}") as file:
            files.write_bytes(file, dump(zip(jobs(), (each.parts for each in outcomes), strict=True)))
            summaries.append(file.name)
    print_jobs(list(jobs()), ("product", "operations", "makespan", "changeover time", "lower bound"), _remark)
    for each in outcomes:
        if each.purchasing:
            out.print(f"{Job.model_validate_json(each.job).name}: {purchasing_line(each.purchasing)}")
    for job in jobs(each for each in outcomes if not each.succeeded):
        if job.status == "failed":
            complain(f"{job.name} (job {job.id}) failed: {job.error}")
    for failure in failures:
        complain(failure)
    written, summary = sum(each.written for each in outcomes), f", and {summaries[0]}" if summaries else ""
    err.print(f"Wrote {written:,} of {len(outcomes):,} schedules to {folder}{summary}")
    return not failures and all(each.succeeded for each in outcomes)


def print_jobs(jobs: Sequence[Job], columns: Sequence[str], remark: Callable[[Job], str | None]) -> None:
    """Where any job has dates, its lateness follows the product."""
    fields = ["name" if title == "product" else title.replace(" ", "_") for title in columns]
    header, rows = [*columns, ""], [[*(getattr(job, name) for name in fields), remark(job)] for job in jobs]
    if any(job.lateness for job in jobs):
        at = header.index("product") + 1
        header[at:at] = LATENESS_HEADER
        for job, row in zip(jobs, rows, strict=True):
            row[at:at] = (job.lateness.late, job.lateness.days) if job.lateness else (None, None)
    print_table(header, rows)


def _remark(job: Job) -> str:
    if job.status != "succeeded":
        return "best so far" if job.has_schedule and not job.finished else job.status
    late = [f"{job.late_products:,} late"] if job.late_products and not job.lateness else []
    late += [f"weighted tardiness {show(job.tardiness or 0)}"] if job.late_products else []
    return ", ".join(late + ["optimal"] * bool(job.optimal))
