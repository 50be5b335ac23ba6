import json

import pytest

import ddc
from tests.harness import product_a, run_ddc


@pytest.fixture
def folder(tmp_path):
    for name in "ab":
        (tmp_path / f"file-{name}.json").write_text(json.dumps(product_a(name)))
    return tmp_path


def test_one_bad_file_stops_the_plan_unless_it_is_skipped(stack, folder):
    (folder / "bad.json").write_text("{")
    stopped = run_ddc("submit", folder, "--together", "-a", "ddc", url=stack.url)
    assert (stopped.returncode, stopped.stdout) == (2, "")
    assert "bad.json" in stopped.stderr and "--skip-bad" in stopped.stderr
    done = run_ddc("submit", folder, "--together", "--skip-bad", "-a", "ddc", url=stack.url)
    job = stack.client.wait(done.stdout.strip())
    assert (done.returncode, job.operations, job.parts) == (0, 28, ["a", "b"])
    assert 'leaves out "bad.json"' in job.warnings[0] and job.warnings[0] in done.stderr


@pytest.mark.parametrize(("flags", "stems"), [([], ["a", "b"]), (["--ready-by", "1h"], ["file-a", "file-b"])])
def test_separate_jobs_are_told_of_the_shop_and_a_nights_results_take_their_files_names(stack, folder, flags, stems):
    done = run_ddc("submit", folder, "-a", "ddc", *flags, url=stack.url)
    assert "each plan has the shop to itself: --together" in done.stderr
    run_ddc("result", done.stdout.strip(), "--wait", "--format", "json", cwd=folder, url=stack.url)
    assert sorted(file.stem for file in (folder / "results").glob("*.json")) == stems


def test_convert_and_solve_take_several_files_but_no_name_twice(folder):
    files = sorted(folder.iterdir())
    assert run_ddc("convert", *files, "-o", folder / "shop.xlsx").returncode == 0
    assert run_ddc("solve", *files, "-a", "ddc", "-o", folder / "plan.csv").returncode == 0
    shop = ddc.read(folder / "shop.xlsx")
    assert (len(shop.operations), ddc.check(shop, ddc.read_schedule(folder / "plan.csv"))) == (28, [])
    files[1].write_text(json.dumps(product_a("a")))
    assert f'{files[0]} and {files[1]} are both named "a"' in run_ddc("solve", *files).stderr


def test_the_api_plans_problems_together(stack):
    dated = product_a("dated")
    dated["operations"][-1]["due"] = 9
    stated = ddc.Problem.parse(product_a("stated") | {"objective": "makespan"})
    jobs = [stack.client.submit([dated, other], algorithm="ddc") for other in (product_a(), stated)]
    assert [stack.client.problem(job.id).objective for job in jobs] == ["tardiness", "makespan"]
    bad = {"name": "bad", "operations": [{"id": "a"}]}
    with pytest.raises(ddc.InputError, match=r'problem number 2 \("bad"\): operation "a": machine is missing'):
        stack.client.submit([dated, bad])
    batch = stack.client.submit_batch([dated, bad], name="week", together=True, skip_bad=True, algorithm="ddc")
    (job,) = stack.client.jobs(batch=batch.id)
    assert (job.name, job.parts, "problem number 2" in job.warnings[0]) == ("week", ["dated"], True)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"ready_by": "2020-01-01T06:00Z"}, "is in the past"),
        ({"ready_by": "2999-01-01T06:00"}, "with its offset"),
        ({"ready_by": "2999-01-01T06:00Z", "time_limit": 1}, "excludes time_limit"),
    ],
)
def test_the_api_refuses_a_deadline_that_it_cannot_use(http, fields, words):
    job = {"problem": product_a(), **fields}
    batch = {"ready_by": fields["ready_by"], "jobs": [job | {"ready_by": None}]}
    form = {"files": {"files": ("a.json", json.dumps(product_a()))}, "data": fields}
    for path, request in (("jobs", {"json": job}), ("batches", {"json": batch}), ("uploads", form)):
        answer = http.post(f"/v1/{path}", **request)
        assert (answer.status_code, words in answer.text) == (422, True)
