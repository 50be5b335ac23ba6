"""Fetches finished jobs and writes their files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ddc.cli.output import complain, err, print_table, progress_bar
from ddc.client import Client
from ddc_shared.errors import InputError, UnavailableError
from ddc_shared.formats import files
from ddc_shared.formats.sheets.export.batch_out import SUMMARY_WRITERS
from ddc_shared.formats.writers import SCHEDULE_WRITERS
from ddc_shared.model.values.times import show
from ddc_shared.work.jobs import Batch, Job

DEFAULT_FORMATS = "json,xlsx,svg"
_SUMMARY = "summary"
_UNSAFE_IN_A_FILE_NAME = re.compile(r'[\\/:*?"<>|]|^[.-]')
_STEM_BYTES = 200


def suffixes(formats: str) -> list[str]:
    wanted = [f".{name.strip().lstrip('.').lower()}" for name in formats.split(",")]
    if unknown := [suffix[1:] for suffix in wanted if suffix not in SCHEDULE_WRITERS]:
        known = ", ".join(suffix[1:] for suffix in SCHEDULE_WRITERS)
        raise InputError(f"--format: {unknown[0]!r} is not one of {known}")
    return wanted


def file_stems(names: Iterable[str]) -> list[str]:
    """One harmless file name for each name, all different even where the file system ignores case."""
    stems, taken = [], {_SUMMARY}
    for name in names:
        stem = base = (
            _UNSAFE_IN_A_FILE_NAME.sub("_", name).encode(errors="replace")[:_STEM_BYTES].decode(errors="ignore")
        )
        copy = 1
        while stem.casefold() in taken:
            copy += 1
            stem = f"{base}-{copy}"
        taken.add(stem.casefold())
        stems.append(stem)
    return stems


def batch_jobs(client: Client, batch_id: str) -> list[Job]:
    return sorted(client.jobs(batch=batch_id), key=lambda job: job.position or 0)


def wait_for(client: Client, batch_ids: Sequence[str], label: str = "Scheduling") -> None:
    with progress_bar() as bar:
        task, done = bar.add_task(label, total=sum(client.batch(batch_id).size for batch_id in batch_ids)), 0
        for batch_id in batch_ids:

            def advance(batch: Batch, before: int = done) -> None:
                bar.update(task, completed=before + batch.size - batch.unfinished)

            done += client.wait_batch(batch_id, on_progress=advance).size


def write_results(client: Client, jobs: Sequence[Job], stems: Sequence[str], folder: Path, wanted: list[str]) -> bool:
    """Write each schedule and a summary sheet, print the table, and say whether all went well."""
    having = [(job, stem) for job, stem in zip(jobs, stems, strict=True) if job.has_schedule]
    failures: list[str] = []
    written, summaries = 0, []
    with progress_bar() as bar:
        for job, stem in bar.track(having, description="Writing   "):
            before = len(failures)
            with _noting(failures, folder / stem):
                schedule = client.schedule(job.id)
                if wanted != [".json"]:
                    schedule = schedule.of(client.problem(job.id))
                for suffix in wanted:
                    with _noting(failures, folder / f"{stem}{suffix}") as file:
                        files.write(schedule, file)
            written += len(failures) == before
    for suffix, dump in SUMMARY_WRITERS.items():
        with _noting(failures, folder / f"{_SUMMARY}{suffix}") as file:
            files.write_bytes(file, dump(jobs))
            summaries.append(file.name)
    print_table(
        ("product", "operations", "makespan", "changeover time", "lower bound", ""),
        [(job.name, job.operations, job.makespan, job.changeover_time, job.lower_bound, _remark(job)) for job in jobs],
    )
    for job in jobs:
        if job.status == "failed":
            complain(f"{job.name} (job {job.id}) failed: {job.error}")
    for failure in failures:
        complain(failure)
    summary = f", and {summaries[0]}" if summaries else ""
    err.print(f"Wrote {written:,} of {len(jobs):,} schedules to {folder}{summary}")
    return not failures and all(job.status == "succeeded" for job in jobs)


@contextmanager
def _noting(failures: list[str], file: Path) -> Iterator[Path]:
    """A file that cannot be written, for whatever cause, must not cost the others. Without a server none can be."""
    try:
        with files.naming(file):
            yield file
    except UnavailableError:
        raise
    except InputError as error:
        failures.append(f"not written: {error}")
    except Exception as error:
        failures.append(f"not written: {file}: {str(error) or type(error).__name__}")


def _remark(job: Job) -> str:
    if job.status != "succeeded":
        return job.status
    late = [f"{job.late_products:,} late, weighted tardiness {show(job.tardiness or 0)}"] if job.late_products else []
    return ", ".join(late + ["optimal"] * bool(job.optimal))
