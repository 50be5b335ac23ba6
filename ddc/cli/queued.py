"""Commands that go through the queue."""

from collections.abc import Callable
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Annotated, TypeVar
from uuid import uuid4

from typer import Exit, Option

from ddc.cli import connection, flags, night, results
from ddc.cli.exporters import Exporters
from ddc.cli.inbox import Inbox, Together, fields_of
from ddc.cli.output import err, out, print_json
from ddc.cli.reader import Reader
from ddc.cli.resuming import RunMarker
from ddc.cli.summary import deliver
from ddc_shared.errors import InputError, NotFoundError
from ddc_shared.formats.source import printable
from ddc_shared.model.values.faults import quote
from ddc_shared.work.jobs import AcceptedBatch, Job, Status

A = TypeVar("A")
B = TypeVar("B")

_RESULTS = Path("results")
Formats = Annotated[str, Option("--format", help="The files to write for each schedule.")]


def _inbox(batching: flags.Batching, objective: str | None, output: Path | None = None) -> Inbox:
    paths, reader = batching.paths, Reader.of(batching, objective)
    inbox = Together(paths, reader, batching.skip_bad, output) if batching.together else Inbox(paths, reader, output)
    inbox.name = printable(batching.name) if batching.name else inbox.name
    return inbox


def run(
    batching: flags.Batching,
    solving: flags.Queueing,
    server: flags.Server,
    workers: flags.Workers,
    output: Annotated[Path, Option("--output", "-o", help="The folder for the results.")] = _RESULTS,
    formats: Formats = results.DEFAULT_FORMATS,
) -> None:
    """Submit problems, wait, and write their schedules. Starts a stack if none is up."""
    options, wanted = solving.options(), results.suffixes(formats)
    inbox, marker = _inbox(batching, solving.objective, output), RunMarker(output, solving.ready_by)
    try:
        with (
            closing(Exporters(inbox.found)) as exporters,
            connection.existing_or_new(server, workers, meanwhile=inbox.read_rest) as client,
        ):
            batch_ids = [batch.id for batch in inbox.submit(client, options, marker.key)]
            err.print(f"Batch {' '.join(batch_ids)}")
            connection.wait_out_restarts(client)
            results.say_if_machines_are_shared(client, batch_ids)
            night.follow(client, batch_ids)
            succeeded = results.write_batches(client, batch_ids, output, wanted, wait=True, exporters=exporters)
            marker.remove()
    except KeyboardInterrupt:
        err.print("Interrupted. Nothing is lost: the same command picks the batch up again.")
        raise
    if inbox.refused:
        err.print(f"{len(inbox.refused):,} of the files could not be read: see the errors above.")
    raise Exit(0 if succeeded and (batching.skip_bad or not inbox.refused) else 1)


def submit(batching: flags.Batching, solving: flags.Queueing, server: flags.Server) -> None:
    """Submit problems without waiting. Prints the id of the job (for one file, or --together) or of the batch."""
    options, inbox = solving.options(), _inbox(batching, solving.objective)
    inbox.read_rest()
    with connection.existing(server) as client:
        if batching.together:
            ids = inbox.submit(client, options, uuid4().hex)[0].job_ids
        elif len(inbox.files) == 1 and not inbox.refused and inbox.files[0] in batching.paths:
            ids = [client.submit(inbox.problems[0], file=inbox.name, **fields_of(options)).id]
        else:
            ids = [batch.id for batch in inbox.submit(client, options, uuid4().hex)]
            results.say_if_machines_are_shared(client, ids)
    out.print("\n".join(ids))
    err.print(f"Queued {len(inbox.files):,}. Fetch with `ddc result {ids[0]}`.")
    raise Exit(1 if inbox.refused and not batching.skip_bad else 0)


def _remark(job: Job) -> str | None:
    return f"waits for a worker that has {job.waits_for}" if job.waits_for else job.error


def jobs(
    status: Annotated[Status | None, Option(help="Only jobs with this status.")],
    batch: Annotated[str | None, Option(help="Only the jobs of this batch.")],
    search: Annotated[str | None, Option(help="Only jobs with this in their name, or a file's or product's.")],
    as_json: flags.AsJson,
    server: flags.Server,
    limit: Annotated[int, Option(min=1, help="The most jobs to list.")] = 50,
) -> None:
    """List jobs, newest first."""
    with connection.existing(server) as client:
        counts = client.batch(batch).counts if batch else {}
        found = list(islice(client.jobs(status=status, batch=batch, search=search), limit))
    if as_json:
        print_json(found)
        return
    results.print_jobs(found, ("id", "product", "status", "makespan"), _remark)
    if counts:
        out.print(", ".join(f"{count:,} {name}" for name, count in counts.items() if count))
    elif batches := dict.fromkeys(job.batch_id for job in found if job.batch_id):
        out.print(f"Batches: {' '.join(batches)}")


def _job_or_batch(given: str, as_job: Callable[[str], A], as_batch: Callable[[str], B]) -> A | B:
    try:
        return as_job(given)
    except NotFoundError:
        try:
            return as_batch(given)
        except NotFoundError:
            raise NotFoundError(f"there is no job or batch {quote(given)}") from None


def result(
    id: flags.Id,
    output: Annotated[Path | None, Option("--output", "-o", help="A folder, or a file for a job.")],
    wait: Annotated[bool, Option(help="Wait until it has finished.")],
    as_json: flags.AsJson,
    server: flags.Server,
    formats: Formats = results.DEFAULT_FORMATS,
) -> None:
    """Fetch a job's schedule, or those of a batch."""
    wanted = results.suffixes(formats)
    with connection.existing(server) as client:
        found = _job_or_batch(id, client.job, client.batch)
        connection.wait_out_restarts(client)
        if isinstance(found, Job) and output and not as_json and (output.is_dir() or not output.suffix):
            succeeded = results.write_results(client, {id: results.result_name(found)}, output, wanted, wait)
        elif isinstance(found, Job):
            succeeded = (client.wait(id) if wait else found).status == "succeeded"
            deliver(client.schedule(id).of(client.problem(id)), [output] if output else [], as_json)
        elif as_json:
            raise InputError("--json prints one job's schedule: for a batch, use -o or `ddc jobs --json --batch`")
        else:
            if wait:
                night.follow(client, [id])
            succeeded = results.write_batches(client, [id], output or _RESULTS, wanted, wait)
    raise Exit(0 if succeeded else 1)


def cancel(id: flags.Id, server: flags.Server) -> None:
    """Cancel a job or a batch. Running jobs keep their best schedule so far."""
    with connection.existing(server) as client:
        found = _job_or_batch(id, client.cancel, client.cancel_batch)
    if isinstance(found, Job):
        out.print(f"{found.name}: {found.status}")
    else:
        out.print(f"{found.counts['cancelled']:,} of {found.size:,} jobs are cancelled")


def retry(id: flags.Id, server: flags.Server) -> None:
    """Run a failed or cancelled job again, or all such jobs of a batch. Prints the new jobs' ids."""
    with connection.existing(server) as client:
        found = _job_or_batch(id, client.retry, client.retry_batch)
    ids = found.job_ids if isinstance(found, AcceptedBatch) else [found.id]
    out.print("\n".join(ids), end="\n" * bool(ids))
    err.print(f"Queued {len(ids):,} again.")
