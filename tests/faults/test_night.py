"""Jobs with `ready_by`, on one slot, and on a second worker."""

import signal
from ast import literal_eval

import httpx
import pytest
from sqlalchemy import select

import ddc
from ddc_shared.store.tables import LineRow
from tests.faults.steps import HARD, database_of, ended, job_once, process_of, quick_job
from tests.harness import EXAMPLES, Process, family, product_a, run_ddc, send, wait_until

TRIVIAL = {"name": "pin", "operations": [{"id": "P", "machine": "Mill", "duration": 4}]}


def test_a_night_survives_a_kill_lets_urgent_work_in_and_keeps_its_best_when_cancelled(stack):
    batch = stack.client.submit_batch([HARD, TRIVIAL], ready_by="1h")
    hard, trivial = batch.job_ids
    assert (ended(stack, trivial).optimal, stack.client.job(trivial).rounds) == (True, 1)
    before = job_once(stack, hard, lambda job: (job.rounds or 0) >= 2)
    assert ddc.check(HARD, stack.client.schedule(hard)) == []
    process_of(before).kill()
    job_once(stack, hard, lambda job: job.worker != before.worker and job.rounds > before.rounds + 1)
    ended(stack, quick_job(stack).id)
    stack.client.cancel(hard)
    after = ended(stack, hard, "cancelled")
    assert after.attempts == 1
    assert after.trace[-1].value == after.makespan <= before.makespan < after.ddc_makespan
    assert stack.client.batch_trace(batch.id)[-1][1] <= 1


def test_flower_shows_each_round_with_its_product_and_gain(stack):
    job = stack.client.submit(HARD.model_copy(update={"name": "水泵"}), ready_by="1h")

    def done():
        tasks = httpx.get(f"{stack.flower_url}/api/tasks", trust_env=False).json().values()
        return [each for each in tasks if each["name"] == "round" and job.id in each["kwargs"] and each["succeeded"]]

    task = wait_until(done)[0]
    assert literal_eval(task["kwargs"])["product"] == "水泵"
    shown = literal_eval(task["result"])
    assert (shown["product"], shown["gain"][-1], shown["round"] > 1) == ("水泵", "%", True)


def test_a_batch_is_final_by_its_deadline_with_every_algorithm(stack):
    jobs = [stack.client.submit(product_a(), algorithm=name, ready_by="3s") for name in ("ddc", "search", "cpsat")]
    assert [ended(stack, job.id).makespan <= 32 for job in jobs] == [True] * 3
    assert stack.client.job(jobs[0].id).rounds == 1


def test_the_mornings_result_is_the_evenings_run(stack, tmp_path):
    here = {"cwd": tmp_path, "url": stack.url}
    evening = run_ddc("run", EXAMPLES / "orders", "--together", "--ready-by", "4s", "-o", "tomorrow", **here)
    assert evening.returncode == 0, evening.stderr
    assert "shop to itself" not in evening.stderr
    batch_id = evening.stderr.partition("Batch ")[2].split()[0]
    (job,) = stack.client.jobs(batch=batch_id)

    def files(folder):
        return {file.name: file.read_bytes() for file in (tmp_path / folder).iterdir()}

    assert sorted(files("tomorrow")) == ["orders.json", "orders.svg", "orders.xlsx", "summary.csv", "summary.xlsx"]
    for given in (batch_id, job.id):
        assert run_ddc("result", given, "-o", given, **here).returncode == 0
        assert files(given) == files("tomorrow")
    summary = httpx.get(f"{stack.url}/v1/batches/{batch_id}/summary?format=csv", trust_env=False)
    assert summary.content == files("tomorrow")["summary.csv"]
    names = [line.partition(",")[0] for line in summary.text.splitlines()[1:]]
    assert names == ["orders", "gearbox/test", "press/test", "pump/test", "valve/test", "winch/test"]


@pytest.fixture
def second(stack, tmp_path):
    settings = {"redis_url": stack.redis_url, "database_url": f"sqlite:///{stack.data / 'ddc.sqlite3'}"}
    worker = Process(tmp_path / "second.log", "worker", "--workers", 1, **stack.settings | settings)
    worker.wait_until(lambda: "taking jobs" in worker.output())
    yield worker
    worker.stop()


def tokens(database):
    with database.reading() as connection:
        return connection.scalars(select(LineRow.token)).all()


def on_both(database):
    return wait_until(lambda: len(held := tokens(database)) == 2 and all(held) and held)


def test_two_workers_share_a_job_through_urgent_work_a_cancel_a_deadline_and_a_kill(stack, second):
    with database_of(stack) as database:
        job_id = stack.client.submit(HARD, ready_by="1h").id
        on_both(database)
        ended(stack, quick_job(stack, priority=9).id)
        on_both(database)
        stack.client.cancel(job_id)
        cancelled = ended(stack, job_id, "cancelled")
        assert cancelled.trace[-1].value == cancelled.makespan < cancelled.ddc_makespan
        assert (cancelled.attempts, tokens(database)) == (1, [])

        job_id = stack.client.submit(HARD, ready_by="3s").id
        assert (ended(stack, job_id).error, tokens(database)) == (None, [])

        job_id, doomed = stack.client.submit(HARD, ready_by="1h").id, family(second.pid)

        def is_caught_in_a_round():
            """It is frozen first, so that it cannot be killed between two rounds."""
            held = on_both(database)
            send(doomed, signal.SIGSTOP)
            if tokens(database) != held:
                return send(doomed, signal.SIGCONT)
            return held

        held = wait_until(is_caught_in_a_round)
        send(doomed)
        before = stack.client.job(job_id)
        wait_until(lambda: not set(held) & set(tokens(database)))
        after = job_once(stack, job_id, lambda job: job.rounds > before.rounds + 1)
        assert (after.attempts, after.makespan <= before.makespan) == (1, True)
        assert process_of(after) in family(stack.pid("worker"))
