"""Commands for benchmark campaigns."""

import hashlib
import shlex
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic_core import to_json
from typer import Argument, Exit, Option

from ddc.campaign.spec import read_spec
from ddc.cli import connection, flags, results
from ddc.cli.output import err, out, print_table, progress_bar, warn
from ddc.cli.resuming import RunMarker
from ddc.client import Client
from ddc_shared.errors import UnavailableError
from ddc_shared.formats import files
from ddc_shared.formats.result_names import file_stems
from ddc_shared.work.jobs import Batch
from ddc_worker.cores import usable_cores

if TYPE_CHECKING:
    from ddc.campaign.archive import Archive

Folder = Annotated[Path | None, Option("--output", "-o", help="For the report.", show_default="results/NAME")]


def campaign(
    spec: Annotated[Path, Argument(help="A TOML file.", show_default=False)],
    output: Folder,
    dry_run: Annotated[bool, Option("--dry-run", help="Only count the runs, and estimate their time.")],
    detach: Annotated[bool, Option("--detach", help="Print the campaign's id, and do not wait.")],
    server: flags.Server,
    workers: flags.Workers,
) -> None:
    """Run a benchmark sweep through the queue, and write its report. Starts a stack if none is up."""
    read, slots = read_spec(spec), workers or usable_cores()
    warn(*read.warnings)
    shared = f" and {_duration(read.estimated_seconds / slots)} on {slots}" if slots > 1 else ""
    (out if dry_run else err).print(
        f"{read.sweep.name}: {read.runs} runs, estimated at {_duration(read.estimated_seconds)} on one slot{shared}, "
        "or less where searches prove their optimum"
    )
    if dry_run:
        return
    folder = output or _default_folder(read.sweep.name)
    marker = RunMarker(folder)
    key = f"{marker.key}-{hashlib.sha256(to_json([read.sweep, read.problems])).hexdigest()}"
    try:
        with connection.existing(server) if detach else connection.existing_or_new(server, workers) as client:
            campaign_id = client.submit_campaign(read.sweep.model_dump(), read.problems, key=key).id
            if detach:
                out.print(campaign_id)
                err.print(f"The same command without --detach follows it. `ddc report {campaign_id}` shows it so far.")
                return
            err.print(f"Campaign {campaign_id}")
            _follow(client, campaign_id)
            succeeded = _report(client, campaign_id, folder)
            marker.remove()
    except KeyboardInterrupt:
        err.print("Detached. Nothing is lost: the same command picks the campaign up again.")
        raise
    raise Exit(0 if succeeded else 1)


def report(
    id: Annotated[str, Argument(help="Of a campaign.", show_default=False)],
    output: Folder,
    wait: Annotated[bool, Option(help="Wait until it has finished. Starts a stack if none is up.")],
    server: flags.Server,
) -> None:
    """Write a campaign's report. While runs are missing, it is marked as partial."""
    with connection.existing_or_new(server, None) if wait else closing(_source(server)) as source:
        folder = output or _default_folder(source.campaign(id).name or id)
        if wait and isinstance(source, Client):
            _follow(source, id)
        succeeded = _report(source, id, folder)
    raise Exit(0 if succeeded else 1)


def export(
    id: Annotated[str, Argument(help="Of a job: see the last column of runs.csv.", show_default=False)],
    output: flags.Output,
    server: flags.Server,
) -> None:
    """Write a job's problem, and print the command that repeats its result."""
    with closing(_source(server)) as source:
        job = source.job(id)
        files.write(source.problem(id), output)
    options = (
        job.options if job.iterations is None else job.options | {"time_limit": None, "iterations": job.iterations}
    )
    given = [f"--{name.replace('_', '-')} {value}" for name, value in options.items() if value is not None]
    out.print(f"ddc solve {shlex.quote(str(output))} {' '.join(given)}")


def _source(server: flags.Server) -> "Client | Archive":
    from ddc.campaign.archive import Archive

    return connection.existing(server) if server.url or _answers(server.data) else Archive(server.data)


def _answers(data: Path) -> bool:
    """A stack that was killed leaves its address behind."""
    from ddc.stack.folder import DataFolder

    if stack := DataFolder(data).stack():
        with suppress(UnavailableError), Client(stack.url, patience=0) as client:
            next(client.jobs(status="running"), None)
            return True
    return False


def _follow(client: Client, campaign_id: str) -> None:
    connection.wait_out_restarts(client)
    with progress_bar() as bar:
        task, said = bar.add_task("Running", total=client.batch(campaign_id).size), set[str]()

        def show(batch: Batch) -> None:
            bar.update(task, completed=batch.size - batch.unfinished)
            results.say_waits(batch.waits_for, said)

        client.wait_batch(campaign_id, on_progress=show)


def _report(source: "Client | Archive", campaign_id: str, folder: Path) -> bool:
    """False if a run has failed or was cancelled."""
    from ddc_shared.reports.report import CampaignReport
    from ddc_shared.reports.results import CampaignResults
    from ddc_shared.reports.tables import headline

    found = CampaignResults(source.campaign(campaign_id), source.jobs(batch=campaign_id))
    made = CampaignReport(found)
    made.write(folder)
    for table in made.tables:
        if table.title in ("Makespan", "Tardiness"):
            out.print(table.title)
            print_table(table.headers, table.rows, table.text_columns)
    out.print(headline(found))
    err.print(f"Wrote {folder / 'report.html'}, with runs.csv, summary.md, summary.tex and plots/ beside it")
    if lost := sum(job.status in ("failed", "cancelled") for job in found.runs):
        err.print(f"`ddc retry {campaign_id}` repeats the failed and cancelled runs ({lost:,}).")
    return not lost


def _default_folder(name: str) -> Path:
    return Path("results", *file_stems([name]))


def _duration(seconds: float) -> str:
    return str(timedelta(seconds=max(1, round(seconds))))
