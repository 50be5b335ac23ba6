"""An upload stays one batch until it is complete: over HTTP, in Python and with the command."""

import io
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from uuid import uuid4
from zipfile import ZipFile

import pytest

import ddc
from tests.drops import CORRECTED, SIDE, WITH_A_LAG, WITHOUT_UNITS
from tests.harness import product_a, run_ddc, wait_until

QUICK = {"iterations": 20}


@pytest.fixture
def send(stack, tmp_path):
    def upload(files, batch=None, **fields):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return stack.client.upload([tmp_path / name for name in files], batch=batch and batch.id, **fields)

    return upload


def makespans(stack, upload):
    stack.client.wait_batch(upload.id)
    return {job.name: job.makespan for job in stack.client.jobs(batch=upload.id)}


def test_a_corrected_file_joins_its_batch_with_its_side_files_and_options(stack, send, http, tmp_path):
    first = send(SIDE, priority=8, name="Week 7", **QUICK)
    assert first.missing == stack.client.batch(first.id).missing == ["order-07.csv"]
    assert "\r\norder-07.csv,missing," in http.get(f"/v1/batches/{first.id}/summary?format=csv").text
    done = run_ddc("result", first.id, "--wait", "--format", "json", cwd=tmp_path, url=stack.url)
    assert (done.returncode, 'still lacks "order-07.csv"' in done.stderr) == (1, True)

    second = send(CORRECTED, first)
    assert (second.id, second.missing, second.job_ids[:2]) == (first.id, [], first.job_ids)
    assert makespans(stack, first) == {"order-06": 101, "order-07": 102, "order-08": 103}
    assert stack.client.job(second.job_ids[2]).priority == 8
    assert send(CORRECTED, first) == second == type(second).model_validate(http.get(f"/v1/uploads/{first.id}").json())

    with ZipFile(io.BytesIO(stack.client.plans(first.id, "json"))) as archive:
        assert sorted(archive.namelist()) == ["order-06.json", "order-07.json", "order-08.json", "summary.xlsx"]
        assert json.loads(archive.read("order-07.json"))["makespan"] == 102


def test_a_corrected_side_file_replaces_the_plans_that_it_changes(stack, send):
    with stack.paused():
        first = send(SIDE | CORRECTED | {"plain.csv": "id,machine,duration (min)\ncut,Saw,4\n"}, **QUICK)
        second = send({"changeovers.csv": SIDE["changeovers.csv"].replace("60", "10")}, first)
    assert makespans(stack, first) == {"order-06": 51, "order-07": 52, "order-08": 53, "plain": 4}
    old = stack.client.job(first.job_ids[0])
    assert (old.status, old.retried_as) == ("cancelled", second.job_ids[0])


def test_a_plan_that_left_a_file_out_is_replaced_by_the_whole_one(stack, send):
    first = send(SIDE, together=True, skip_bad=True, **QUICK)
    assert (first.missing, stack.client.job(*first.job_ids).parts) == (["order-07.csv"], ["order-06", "order-08"])
    assert send({"order-07.csv": SIDE["order-07.csv"] + "\n"}, first).job_ids == first.job_ids
    with pytest.raises(ddc.InputError, match="together cannot change"):
        send({}, first, together=False)
    send(CORRECTED, first)
    assert makespans(stack, first) == {"shop": 176}


def test_a_missing_file_is_left_out_with_its_own_side_file(send):
    first = send(SIDE | {"order-07.changeovers.csv": SIDE["changeovers.csv"]}, **QUICK)
    for _ in range(2):
        later = send({}, first, remove=["order-07.csv"])
        assert (later.missing, [each.file for each in later.files]) == ([], ["order-06.csv", "order-08.csv"])
    with pytest.raises(ddc.InputError, match=r'no file "order-6\.csv" \(did you mean "order-06\.csv"'):
        send({}, first, remove=["order-6.csv"])


def test_a_plan_stays_while_its_correction_is_refused_and_leaves_with_its_file(stack, send):
    first = send(SIDE | CORRECTED, **QUICK)
    assert send({"order-07.csv": SIDE["order-07.csv"]}, first).missing == ["order-07.csv"]
    assert makespans(stack, first)["order-07"] == 102
    send({}, first, remove=["order-07.csv"])
    assert makespans(stack, first) == {"order-06": 101, "order-08": 103}


def test_a_ready_by_that_has_passed_does_not_stop_a_corrected_file(stack, send):
    first = send(SIDE, ready_by=datetime.now(UTC) + timedelta(seconds=3), algorithm="search")
    wait_until(lambda: datetime.now(UTC) > stack.client.batch(first.id).ready_by)
    assert stack.client.job(send(CORRECTED, first, time_limit=0.1).job_ids[-1]).ready_by is None


def test_corrections_that_come_at_once_are_all_kept(stack, send):
    names = [f"rival-{number}.csv" for number in range(3)]
    first = send(SIDE | dict.fromkeys(names, SIDE["order-07.csv"]) | CORRECTED, **QUICK)
    with ThreadPoolExecutor(len(names)) as pool:
        list(pool.map(lambda name: send({name: CORRECTED["order-07.csv"]}, first), names))
    batch = stack.client.batch(first.id)
    assert (batch.size, batch.missing) == (6, [])


def test_a_repeated_upload_makes_no_twin_even_if_nothing_could_be_planned(send):
    for fields in (QUICK, {"review": True, "together": True}):
        key = uuid4().hex
        assert send(SIDE, key=key, **fields) == send(SIDE, key=key, **fields)
        with pytest.raises(ddc.ConflictError):
            send(SIDE | {"order-07.csv": "still wrong"}, key=key, **fields)


def test_answers_hold_for_their_own_file_only(stack, send):
    first = send(WITHOUT_UNITS, review=True, together=True, **QUICK)
    said = {each.file: {"confirmed": each.warnings} for each in first.files}
    second = send({}, first, answers=json.dumps(said | {"a.csv": said["a.csv"] | {"time_unit": "hours"}}))
    assert ([each.understood.time_unit for each in second.files], second.job_ids) == (["hours", None], [])
    assert '"b" has no unit' in second.errors[0]
    send({}, first, answers=json.dumps({"b.csv": said["b.csv"] | {"time_unit": "minutes"}}))
    assert makespans(stack, first) == {"a and 1 more": 210}


def test_picks_outlast_a_correction_only_while_the_headers_stay(stack, send):
    picks, text = json.dumps([{"file": "e.csv", "header_row": 0, "fields": {"4": "lag"}}]), WITH_A_LAG["e.csv"]
    first = send({"e.csv": text}, review=True, picks=picks, **QUICK)
    send({"e.csv": text.replace("100", "200")}, first)
    assert makespans(stack, first) == {"e": 275}
    [entry] = send({"e.csv": text.replace("Cool off", "Shelf")}, first).files
    assert (entry.held, entry.job_id) == (True, None)


def test_only_an_upload_takes_later_files(stack, send):
    with pytest.raises(ddc.NotFoundError, match="made of uploaded files"):
        send(CORRECTED, stack.client.submit_batch([product_a()], algorithm="ddc"))


def test_plans_get_harmless_and_different_names(stack):
    batch = stack.client.submit_batch([product_a(name) for name in ("../a", "summary", "A", "a")], algorithm="ddc")
    stack.client.wait_batch(batch.id)
    with ZipFile(io.BytesIO(stack.client.plans(batch.id))) as archive:
        assert archive.namelist() == ["_._a.xlsx", "summary-2.xlsx", "A.xlsx", "a-2.xlsx", "summary.xlsx"]


def test_the_command_names_a_plan_and_finds_it_by_file_or_product(stack, tmp_path):
    (tmp_path / "Zahnräder.csv").write_text("id,machine,duration\nsprocket-x9,Saw,4\n")
    (tmp_path / "other.csv").write_text("id,machine,duration\ncut,Saw,4\n")
    flags = ["--together", "--name", "Week 9", "--algorithm", "ddc"]
    assert run_ddc("submit", "Zahnräder.csv", "other.csv", *flags, cwd=tmp_path, url=stack.url).returncode == 0
    done = run_ddc("jobs", "--search", "SPROCKET-X9", "--json", cwd=tmp_path, url=stack.url)
    assert [job["name"] for job in json.loads(done.stdout)] == ["Week 9"]
    assert [job.name for job in stack.client.jobs(search="ZAHNRÄDER")] == ["Week 9"]
