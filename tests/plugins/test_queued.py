"""Plug-ins in jobs and campaigns, on real workers."""

import csv
import io
import zipfile
from contextlib import ExitStack

import httpx
import psutil
import psycopg
import pytest

import ddc
from tests.harness import EXAMPLES, PRODUCT_A, Process, Stack, free_port, product_a, send, wait_until
from tests.plugins.test_here import ZOO

DEEPEST = EXAMPLES / "plugins" / "deepest_first.py"


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("zoo"), plugins=ZOO, job_memory_mb=900) as stack:
        yield stack


def report(stack, campaign, file_format):
    return httpx.get(f"{stack.url}/v1/campaigns/{campaign}/report?format={file_format}", timeout=120, trust_env=False)


def test_each_fault_fails_its_own_run_once_and_the_report_has_it_all(zoo):
    reasons = {
        "hangs": "gave no answer within 10.2 s",
        "raises": "raises raised ZeroDivisionError: division by zero (zoo.py, line",
        "dies": "ended its process (exit code 3)",
        "leaks": "passed the memory cap of 900 MB",
        "backwards": "stands before its feeder",
        "silent": "returned None",
    }
    spec = {"algorithms": [*reasons, "improves", "wrapped", "search", "ddc"], "time_limit": 0.1}
    slots = {each.pid for each in psutil.Process(zoo.pid("worker")).children()}
    campaign = zoo.client.submit_campaign(spec, [product_a()]).id
    zoo.client.wait_batch(campaign, timeout=200)
    jobs = {job.algorithm: job for job in zoo.client.jobs(batch=campaign)}
    for name, reason in reasons.items():
        assert (jobs[name].status, jobs[name].attempts) == ("failed", 1) and reason in jobs[name].error
    assert slots == {each.pid for each in psutil.Process(zoo.pid("worker")).children()}
    assert [point.value for point in jobs["improves"].trace] == [35, 32]
    assert jobs["search"].trace[-1].value == jobs["search"].makespan and jobs["ddc"].trace is None
    assert jobs["wrapped"].makespan == 35 and jobs["wrapped"].plugin.startswith("1.2 zoo.py sha256:")

    files = zipfile.ZipFile(io.BytesIO(report(zoo, campaign, "zip").content))
    assert {"plots/quality.svg", "plots/time-to-target.pdf", "report.html"} <= set(files.namelist())
    assert f"| wrapped | {jobs['wrapped'].plugin} | 1 |" in files.read("summary.md").decode()
    traces = list(csv.DictReader(io.StringIO(files.read("traces.csv").decode())))
    assert [row["objective"] for row in traces if row["algorithm"] == "improves"] == ["35", "32"]
    tasks = f"{zoo.flower_url}/api/tasks?taskname=solve.raises"
    wait_until(lambda: "ZeroDivisionError" in httpx.get(tasks, trust_env=False).text)


def test_a_name_that_no_worker_has_is_refused_with_those_that_are_known(zoo):
    with pytest.raises(ddc.InputError, match=r'search, cpsat.*wrapped, not "wraped" \(did you mean "wrapped"'):
        zoo.client.submit(product_a(), algorithm="wraped")
    with pytest.raises(ddc.InputError, match="must be one of"):
        zoo.client.submit_campaign({"algorithms": ["ddc", "nothing"], "trees": {"operations": 5}})


def test_a_hanging_plugin_can_be_cancelled_and_one_can_be_ready_by(zoo):
    job = zoo.client.submit(product_a(), algorithm="hangs")
    wait_until(lambda: zoo.client.job(job.id).status == "running")
    assert zoo.client.cancel(job.id).status == "cancelled"
    later = [zoo.client.submit(product_a(), algorithm="wrapped", ready_by="1h") for _ in range(3)]
    assert [zoo.client.wait(each.id, timeout=90).makespan for each in later] == [35] * 3


def test_hanging_runs_take_only_their_share_of_the_time_until_ready_by(zoo):
    names = ["hangs", "hangs", "hangs", "reports", *["healthy"] * 8]
    batch = zoo.client.submit_batch(map(product_a, names), algorithm="moody", ready_by="12s")
    assert zoo.client.wait_batch(batch.id, timeout=90).counts["failed"] == 3
    for job in zoo.client.jobs(batch=batch.id):
        if job.name == "hangs":
            assert "its share of the time until it had to be ready" in job.error
        else:
            assert (job.status, job.finished_at < job.ready_by) == ("succeeded", True)


def test_a_spec_is_uploaded_with_the_files_that_it_names(zoo):
    def upload(spec, **files):
        parts = [
            ("spec", ("mine.toml", spec)),
            *(("files", (name.replace("_", "."), data)) for name, data in files.items()),
        ]
        return httpx.post(f"{zoo.url}/v1/campaigns/upload", files=parts, timeout=120, trust_env=False)

    spec = 'algorithms = ["ddc", "wrapped"]\nfiles = "shops/*.json"\nbest_known = "best.csv"\n'
    campaign = upload(spec, first_json=PRODUCT_A.read_bytes(), best_csv=b"name,upper\nfirst,28\n").json()
    assert campaign["name"] == "mine"
    assert {(job.name, job.run.best_known) for job in zoo.client.jobs(batch=campaign["id"])} == {("first", 28)}
    assert "no such file was sent" in upload(spec, first_json=b"{}").json()["detail"]
    assert "first.json: " in upload(spec, first_json=b"{", best_csv=b"name,upper\n").json()["detail"]
    assert "mine.toml: not valid TOML" in upload("a = ").json()["detail"]


def test_on_a_mixed_fleet_runs_wait_for_a_worker_that_has_their_plugin(tmp_path, postgresql_url, redis):
    with ExitStack() as cleanup:

        def start(name, *arguments, **settings):
            process = Process(
                tmp_path / f"{name}.log",
                *arguments,
                database_url=postgresql_url,
                redis_url=redis.url,
                lease_seconds=4,
                **settings,
            )
            cleanup.callback(process.stop)
            return process

        start("api", "api", "--port", port := free_port())
        client = cleanup.enter_context(ddc.Client(f"http://127.0.0.1:{port}"))
        batch = client.submit_batch([product_a()] * 30, algorithm="deepest-first")
        assert client.job(batch.job_ids[0]).waits_for == "deepest-first"

        start("plain", "worker", "--workers", 1)
        assert client.wait(client.submit(product_a(), algorithm="ddc").id, timeout=200).makespan == 32
        assert (client.batch(batch.id).counts["queued"], client.batch(batch.id).waits_for) == (30, ["deepest-first"])

        equipped = start("equipped", "worker", "--workers", 8, plugins=DEEPEST)
        assert client.wait_batch(batch.id, timeout=200).counts["succeeded"] == 30
        with psycopg.connect(postgresql_url) as connection:
            mine = "SELECT count(DISTINCT worker) FROM jobs WHERE algorithm = 'deepest-first' AND attempts = 1"
            assert connection.execute(mine).fetchone()[0] > 1

        proxy = min(psutil.Process(equipped.pid).children(), key=lambda each: (each.create_time(), each.pid))
        send([proxy])
        after = client.submit_batch([product_a()] * 8, algorithm="deepest-first")
        assert client.wait_batch(after.id, timeout=200).counts["succeeded"] == 8
        assert "opens its own" in equipped.output()

        equipped.stop()
        with pytest.raises(ddc.InputError, match="must be one of"):
            client.submit(product_a(), algorithm="deepest-first")
        assert client.schedule(batch.job_ids[0]).algorithm == "deepest-first"
