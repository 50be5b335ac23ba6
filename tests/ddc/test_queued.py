import json
from contextlib import closing, suppress

import psutil
import pytest

import ddc
from ddc.cli import exporters
from ddc.cli import inbox as inboxes
from ddc.cli.output import print_table
from ddc.cli.reader import Reader
from ddc.cli.results import write_results
from ddc_shared.formats.source import Hints
from ddc_shared.work.jobs import JobOptions
from tests.drops import read_inbox
from tests.harness import PRODUCT_A, is_alive, product_a, run_ddc


@pytest.fixture
def inbox(tmp_path):
    folder = tmp_path / "inbox"
    for file, name in (("pump.json", "[red]水泵"), ("spares/pump.json", "spare")):
        ddc.write(ddc.Problem.parse(product_a(name)), folder / file)
    return folder


def makespans(folder):
    return {file.name: ddc.read_schedule(file).makespan for file in folder.glob("*.json")}


def processes_naming(folder):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if is_alive(process) and (str(folder) in " ".join([*process.cmdline(), process.cwd()])):
                found.append(process)
    return found


def test_run_starts_a_stack_writes_schedules_and_charts_and_stops_it(tmp_path):
    done = run_ddc("run", PRODUCT_A, "-a", "ddc", "--workers", 1, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    header, _rule, row = (line.split() for line in done.stdout.splitlines())
    assert " ".join(header) == "product operations makespan changeover time lower bound"
    assert row[:4] == ["product-a", "14", "32", "13"]
    written = sorted(file.name for file in (tmp_path / "results").iterdir())
    assert written == ["product-a.json", "product-a.svg", "product-a.xlsx", "summary.csv", "summary.xlsx"]
    assert ddc.check(ddc.read(PRODUCT_A), ddc.read_schedule(tmp_path / "results" / "product-a.json")) == []
    assert "To see these jobs in Flower, run `ddc up`" in done.stderr
    assert processes_naming(tmp_path) == []


def test_run_uses_the_stack_that_is_up_and_reports_a_bad_file(stack, inbox, tmp_path):
    (inbox / "broken.json").write_text("{")
    done = run_ddc("run", inbox, "-a", "ddc", "--format", "json", "--data", stack.data, cwd=tmp_path)
    assert done.returncode == 1
    assert "broken.json" in done.stderr and "Started a local stack" not in done.stderr
    assert "[red]水泵" in done.stdout
    assert makespans(tmp_path / "results") == {"pump.json": 32, "pump-2.json": 32}
    assert [job.name for job in stack.client.jobs()][:2] == ["spare", "[red]水泵"]


def test_a_large_inbox_is_split_and_the_same_key_finds_the_same_batches(stack, inbox, monkeypatch):
    monkeypatch.setattr(inboxes, "_BATCH_BYTES", 1)
    first, again = (
        read_inbox([inbox], Reader(Hints(), None)).submit(stack.client, JobOptions(algorithm="ddc"), "word")
        for _ in range(2)
    )
    assert first == again
    assert [[stack.client.wait(job).name for job in batch.job_ids] for batch in first] == [["[red]水泵"], ["spare"]]


def test_a_writer_that_is_killed_costs_only_its_product(stack, tmp_path, capsys):
    job_ids = stack.client.submit_batch([product_a("a"), product_a("b")], algorithm="ddc").job_ids
    names = dict(zip(job_ids, "ab", strict=True))
    with closing(exporters.Exporters(1)) as pool:
        (writer,) = pool._writers
        writer.process.kill()
        assert not write_results(stack.client, names, tmp_path, [".json"], wait=True, exporters=pool)
    assert makespans(tmp_path) == {"b.json": 32}
    assert "a: the process that wrote it was killed" in capsys.readouterr().err
    assert not any(each.process.is_running() for each in [writer, *pool._writers])


def test_a_long_table_looks_like_a_short_one(capsys):
    def lines(copies):
        print_table(("product", "makespan", ""), [("[red]水泵", 1.5, "optimal"), ("a", None, "")] * copies)
        return capsys.readouterr().out.splitlines()

    assert lines(500)[:4] == lines(1)


def test_submit_jobs_and_result_for_one_file(stack):
    job_id = run_ddc("submit", PRODUCT_A, "-a", "acpm", "--priority", 8, url=stack.url).stdout.strip()
    done = run_ddc("result", job_id, "--wait", "--json", url=stack.url)
    assert (done.returncode, json.loads(done.stdout)["makespan"]) == (0, 35)
    (job,) = json.loads(run_ddc("jobs", "--limit", 1, "--json", url=stack.url).stdout)
    assert (job["id"], job["status"], job["priority"]) == (job_id, "succeeded", 8)


def test_submit_cancel_retry_jobs_and_result_for_a_folder(stack, inbox, tmp_path):
    with stack.paused():
        batch_id = run_ddc("submit", inbox, "-a", "ddc", url=stack.url).stdout.strip()
        assert run_ddc("cancel", batch_id, url=stack.url).stdout == "2 of 2 jobs are cancelled\n"
    first, second = run_ddc("retry", batch_id, url=stack.url).stdout.split()
    done = run_ddc("result", batch_id, "--wait", "--format", "json", "-o", tmp_path / "out", url=stack.url)
    assert done.returncode == 0, done.stderr
    assert makespans(tmp_path / "out") == {"[red]水泵.json": 32, "spare.json": 32}
    assert [line.split() for line in run_ddc("jobs", "--batch", batch_id, url=stack.url).stdout.splitlines()[2:]] == [
        [second, "spare", "succeeded", "32"],
        [first, "[red]水泵", "succeeded", "32"],
        ["2", "succeeded"],
    ]


def test_the_result_of_a_failed_job_is_its_reason_and_exit_code_1(stack):
    job = stack.failed_job()
    done = run_ddc("result", job.id, url=stack.url)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == f"error: job {job.id} has no schedule: its status is failed ({job.error})\n"


def test_the_result_of_an_unknown_id_is_exit_code_2(stack):
    done = run_ddc("result", "nothing", url=stack.url)
    assert (done.returncode, done.stderr) == (2, 'error: there is no job or batch "nothing"\n')


def test_the_client_gives_what_solving_in_process_gives(stack):
    problems, progress = [ddc.generate(30, seed=seed) for seed in range(3)], []
    with ddc.Client(stack.url) as client:
        accepted = client.submit_batch(problems, algorithm="ddc")
        batch = client.wait_batch(accepted.id, on_progress=progress.append)
        schedules = [client.schedule(job_id) for job_id in accepted.job_ids]
    assert (batch.counts["succeeded"], progress[-1]) == (3, batch)
    assert schedules == [ddc.solve(problem, "ddc") for problem in problems]


def test_the_client_raises_the_error_that_fits(stack):
    client = stack.client
    with pytest.raises(ddc.InputError, match='operation "P": duration is missing') as refused:
        client.submit({"operations": [{"id": "P", "machine": "Mill"}]})
    assert [fault.location for fault in refused.value.faults] == [("problem", "operations", 0, "duration")]
    with pytest.raises(ddc.NotFoundError, match='no job "nothing"'):
        client.job("nothing")
    with stack.paused():
        job = client.submit(product_a(), algorithm="ddc")
        with pytest.raises(ddc.ConflictError, match="queued"):
            client.schedule(job.id)
        with pytest.raises(TimeoutError, match="has not finished"):
            client.wait(job.id, timeout=0)
