import csv
import re
import shlex
import shutil
from types import SimpleNamespace

import pytest

from ddc import cli, read
from tests.harness import EXAMPLES, PRODUCT_A, Process, Stack, family, send, wait_until

SPEC = """
algorithms = ["acpm", "ddc", {algorithm = "search", iterations = 60, label = "=<b>50%_$x$|"}]
seeds = 3
files = ["instances/*"]
best_known = "instances/best.csv"

[trees]
operations = [20, 60]
changeover_ratio = [0.2, 1]
"""


@pytest.fixture
def ddc(monkeypatch, capsys, tmp_path):
    """Runs a command in this process, so that SciPy and matplotlib are imported once."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ddc.cli.connection.stop_on_signals", lambda: None)
    monkeypatch.setattr(cli, "show_logs", lambda: None)
    for name in ("DDC_URL", "DDC_DATABASE_URL"):
        monkeypatch.delenv(name, raising=False)

    def run(*arguments, url=None):
        monkeypatch.setattr("sys.argv", ["ddc", *map(str, arguments), *(["--url", url] if url else [])])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        stdout, stderr = capsys.readouterr()
        return SimpleNamespace(returncode=ended.value.code, stdout=stdout, stderr=stderr)

    return run


def write_spec(folder, text=SPEC):
    (folder / "instances").mkdir()
    shutil.copy(PRODUCT_A, folder / "instances")
    (folder / "instances" / "best.csv").write_text("name,lower,upper\nproduct-a,25,28\n")
    (folder / "sweep.toml").write_text(text)
    return folder / "sweep.toml"


def runs_in(folder):
    with (folder / "runs.csv").open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def test_a_spec_becomes_a_report_and_a_run_can_be_repeated_alone(ddc, stack, tmp_path):
    done = ddc("campaign", write_spec(tmp_path), "-o", tmp_path / "out", url=stack.url)
    assert done.returncode == 0, done.stderr
    runs, page = runs_in(tmp_path / "out"), (tmp_path / "out" / "report.html").read_text()
    assert (len(runs), {run["status"] for run in runs}) == (45, {"succeeded"})
    assert {run["algorithm"] for run in runs} == {"acpm", "ddc", "'=<b>50%_$x$|"}
    assert "<b>" not in page and "PARTIAL" not in page
    assert re.findall(r'(?:src|href)="(\w+):', page) == ["data"] * 6
    assert r"| product-a | 14 | 28 | 28 | 35 | 32 | 28 |" in (tmp_path / "out" / "summary.md").read_text()
    assert "Holm's p by seed" in (tmp_path / "out" / "summary.md").read_text()
    assert r"=\textless{}b\textgreater{}50\%\_\$x\$\textbar{}" in (tmp_path / "out" / "summary.tex").read_text()

    run = next(run for run in runs if run["method"] == "search" and run["instance"] == "bushy-60x10-c0.2-s2")
    assert (run["changeover_ratio"], run["shape"], run["seed"]) == ("0.2", "bushy", "2")
    command = ddc("export", run["job"], "-o", tmp_path / "one tree.json", url=stack.url).stdout
    assert f"makespan {run['makespan']}," in ddc(*shlex.split(command)[1:]).stdout


def test_instances_with_due_dates_are_compared_by_tardiness(ddc, stack, tmp_path):
    trees = "[trees]\noperations = 40\nproducts = 5\ndue_factor = [0, 0.5]"
    spec = write_spec(tmp_path, f'algorithms = ["ddc", "search"]\niterations = 50\n{trees}')
    assert ddc("campaign", spec, "-o", tmp_path / "out", url=stack.url).returncode == 0
    summary = (tmp_path / "out" / "summary.md").read_text()
    paper, ours = (float(run["tardiness"]) for run in runs_in(tmp_path / "out") if run["objective"] == "tardiness")
    assert "1 of the instances are compared by weighted tardiness." in summary
    assert f"| search | 1 | 1 | 0 | {ours:,.2f} |" in summary
    assert f"| 0.5 | 1 | {100 * (ours / paper - 1):+.2f} |" in summary


def test_a_dry_run_counts_and_starts_nothing(ddc, tmp_path):
    done = ddc("campaign", EXAMPLES / "campaigns" / "paper.toml", "--dry-run")
    assert "7200 runs, estimated at 0:0" in done.stdout
    assert list(tmp_path.iterdir()) == []


def test_mistakes_in_a_spec_are_named(ddc, tmp_path):
    spec = write_spec(tmp_path)
    for old, new, words in [
        ("files =", "file =", 'unknown field "file" (did you mean "files"?)'),
        ("instances/*", "instance/*", '"instance/*" matches no file'),
        ("seeds = 3", "seeds = three", "not valid TOML: Invalid value (at line 3"),
    ]:
        spec.write_text(SPEC.replace(old, new))
        done = ddc("campaign", spec, "--dry-run")
        assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_a_report_of_a_waiting_campaign_is_partial(ddc, stack, tmp_path):
    with stack.paused():
        detached = ddc("campaign", write_spec(tmp_path), "-o", tmp_path / "out", "--detach", url=stack.url)
        assert ddc("report", detached.stdout.strip(), "-o", tmp_path / "out", url=stack.url).returncode == 0
    for name in ("report.html", "summary.md", "summary.tex"):
        assert "PARTIAL: 45 runs have no result yet" in (tmp_path / "out" / name).read_text()
    followed = ddc("campaign", tmp_path / "sweep.toml", "-o", tmp_path / "out", url=stack.url)
    assert detached.stdout.strip() in followed.stderr
    assert "PARTIAL" not in (tmp_path / "out" / "report.html").read_text()


def test_failed_runs_are_counted_and_shown(ddc, stack, tmp_path):
    spec = write_spec(tmp_path, 'algorithms = ["ddc", "cpsat"]\n[trees]\noperations = 6000')
    plots = tmp_path / "out" / "plots"
    plots.mkdir(parents=True)
    for name in ("by-shape.pdf", "mine.pdf"):
        (plots / name).touch()
    assert ddc("campaign", spec, "-o", tmp_path / "out", url=stack.url).returncode == 1
    assert [run["status"] for run in runs_in(tmp_path / "out")] == ["succeeded", "failed"]
    summary = (tmp_path / "out" / "summary.md").read_text()
    assert "| cpsat | ddc | 0 | 0 | 1 | n/a | too few (0) |" in summary
    assert "too large for cpsat" in summary
    assert {plot.stem for plot in plots.iterdir()} == {"mine", "profile", "run-time"}


def test_a_report_without_a_database_starts_nothing(ddc, tmp_path):
    done = ddc("report", "some-id")
    assert (done.returncode, "there are no jobs in .ddc" in done.stderr) == (2, True)
    assert list(tmp_path.iterdir()) == []


def test_after_a_crash_finished_runs_are_not_repeated(ddc, tmp_path):
    spec = write_spec(
        tmp_path, 'algorithms = ["search"]\ntime_limit = 0.3\nseeds = 12\n[trees]\noperations = 300\nshape = "deep"'
    )
    with Stack(tmp_path, lease_seconds=3) as stack:
        command = Process(tmp_path / "campaign.log", "campaign", spec, "-o", "out", url=stack.url)
        finished = wait_until(lambda: list(stack.client.jobs(status="succeeded")))
        send([*family(command.pid), *family(stack.supervisor.pid)])
        command.stop()
        stack.supervisor.stop()
        assert ddc("report", finished[0].batch_id, "--data", stack.data, "-o", "cut").returncode == 0
        assert {"succeeded", "queued"} <= {run["status"] for run in runs_in(tmp_path / "cut")}
        assert ddc("export", finished[0].id, "--data", stack.data, "-o", "tree.json").returncode == 0
        assert read(tmp_path / "tree.json").name == finished[0].name
        stack.start()
        assert ddc("campaign", spec, "-o", tmp_path / "out", url=stack.url).returncode == 0
        assert len(list(stack.client.jobs())) == len(runs_in(tmp_path / "out")) == 12
        assert [stack.client.job(job.id) for job in finished] == finished
