from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select
from sqlmodel import SQLModel

import ddc
from ddc_shared.store import lifecycle, outbox, queries, submissions
from ddc_shared.store.attempts import Result
from ddc_shared.store.packing import PackedProblem, unpack_problem, unpack_schedule
from ddc_shared.store.schema import migrate
from ddc_shared.store.tables import JobRow, ProblemRow
from ddc_shared.work.jobs import JobOptions

SCHEDULE = ddc.Schedule.parse({"makespan": 4, "operations": [{"id": "P", "machine": "Mill", "start": 0, "end": 4}]})
RESULT = Result.of(SCHEDULE, seconds=0.5, cpu_seconds=0.25)
RIVALS = 6
PAST = -1


def problem(name="pin"):
    return ddc.Problem.parse({"name": name, "operations": [{"id": "P", "machine": "Mill", "duration": 4}]})


def new_job(name="pin", **options):
    return submissions.NewJob(PackedProblem.of(problem(name)), JobOptions(algorithm="ddc", **options))


def submit(database, key=None, **fields):
    return submissions.submit_job(database, new_job(**fields), key)


def claim(database, job_id, lease=60):
    return lifecycle.claim(database, job_id, "task", "worker", lease)


def cancel(database, job_id, force=False):
    return lifecycle.cancel(database, JobRow.id == job_id, force=force)


def listed(database, **filters):
    return [job.id for job in queries.jobs(database, 100, **filters).items]


def counts(database, batch_id):
    return {status: count for status, count in queries.batch(database, batch_id).counts.items() if count}


def sent(database, most=100):
    return [job.id for job in outbox.take_unsent(database, most)]


def race(action):
    start = Barrier(RIVALS)

    def rival(_number):
        start.wait()
        return action()

    with ThreadPoolExecutor(RIVALS) as pool:
        return list(pool.map(rival, range(RIVALS)))


def test_the_migrations_make_the_tables_and_can_run_again(database):
    job_id = submit(database)
    migrate(database)
    with database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), SQLModel.metadata) == []
    assert listed(database) == [job_id]


def test_a_job_is_stored_with_its_problem_and_options(database):
    job = queries.job(database, submit(database, name="齿轮", seed=7))
    assert (job.status, job.name, job.operations, job.priority, job.attempts) == ("queued", "齿轮", 1, 5, 0)
    assert (job.options["algorithm"], job.options["seed"]) == ("ddc", 7)
    assert unpack_problem(queries.packed_problem(database, job.id)) == problem("齿轮")
    with pytest.raises(ddc.ConflictError, match="its status is queued"):
        queries.packed_schedule(database, job.id)


def test_an_unknown_id_is_not_found(database):
    for read in (queries.job, queries.batch, queries.packed_problem, submissions.retry_job, submissions.retry_batch):
        with pytest.raises(ddc.NotFoundError, match=r'there is no \w+ "nothing"'):
            read(database, "nothing")


def test_a_batch_keeps_its_order_and_stores_equal_problems_once(database):
    batch = submissions.submit_batch(database, "week", [new_job("b"), new_job("a", priority=0), new_job("b")])
    jobs = [queries.job(database, job_id) for job_id in batch.job_ids]
    assert [(job.position, job.name, job.priority) for job in jobs] == [(0, "b", 3), (1, "a", 0), (2, "b", 3)]
    assert counts(database, batch.id) == {"queued": 3}
    with database.reading() as connection:
        assert connection.scalar(select(func.count()).select_from(ProblemRow)) == 2


def test_a_key_makes_one_job_and_fits_no_other_request(database):
    (job_id,) = set(race(lambda: submit(database, "key")))
    with pytest.raises(ddc.ConflictError, match="different request"):
        submit(database, "key", seed=1)
    with pytest.raises(ddc.ConflictError, match="different request"):
        submissions.submit_batch(database, None, [new_job()], "key")
    assert listed(database) == [job_id]


def test_a_key_gives_the_same_batch_even_after_a_retry(database):
    jobs = [new_job("a"), new_job("b")]
    batch = submissions.submit_batch(database, "week", jobs, "key")
    cancel(database, batch.job_ids[0])
    submissions.retry_batch(database, batch.id)
    assert submissions.submit_batch(database, "week", jobs, "key") == batch


def test_of_many_rivals_one_claims_a_job(database):
    job_id = submit(database)
    (attempt,) = filter(None, race(lambda: claim(database, job_id)))
    assert (attempt.number, unpack_problem(attempt.problem)) == (1, problem())
    assert claim(database, job_id) is None
    job = queries.job(database, job_id)
    assert (job.status, job.attempts, job.worker, job.task_id) == ("running", 1, "worker", "task")


def test_a_finished_job_has_its_schedule_and_never_changes(database):
    job_id = submit(database)
    attempt = claim(database, job_id)
    assert lifecycle.finish(database, attempt, RESULT) == "succeeded"
    job = queries.job(database, job_id)
    assert (job.makespan, job.seconds, job.cpu_seconds, job.version) == (4, 0.5, 0.25, ddc.__version__)
    assert job.created_at <= job.started_at <= job.finished_at
    assert unpack_schedule(queries.packed_schedule(database, job_id)) == SCHEDULE

    assert lifecycle.finish(database, attempt, RESULT) is None
    assert claim(database, job_id) is None
    lifecycle.fail(database, attempt, "late")
    cancel(database, job_id)
    with pytest.raises(ddc.ConflictError, match="only a failed or cancelled job"):
        submissions.retry_job(database, job_id)
    assert queries.job(database, job_id) == job


def test_only_the_holder_of_the_token_may_write(database):
    job_id = submit(database)
    stale = claim(database, job_id, lease=PAST)
    lifecycle.lose_lapsed_leases(database)
    holder = claim(database, job_id)
    before = queries.job(database, job_id)

    assert lifecycle.finish(database, stale, RESULT) is None
    lifecycle.save_best(database, stale, RESULT)
    lifecycle.fail(database, stale, "late")
    lifecycle.hand_back(database, stale)
    lifecycle.lose_attempt(database, stale, "late")
    assert queries.job(database, job_id) == before
    assert [lifecycle.standing(database, attempt) for attempt in (stale, holder)] == ["lost", "held"]
    assert lifecycle.finish(database, holder, RESULT) == "succeeded"
    assert queries.job(database, job_id).error is None


def test_a_failed_job_keeps_its_reason(database):
    job_id = submit(database)
    lifecycle.fail(database, claim(database, job_id), "no such mill")
    assert claim(database, job_id) is None
    with pytest.raises(ddc.ConflictError, match=r"failed \(no such mill\)"):
        queries.packed_schedule(database, job_id)


def test_handing_back_costs_no_attempt_and_keeps_the_best_schedule(database):
    job_id = submit(database)
    first = claim(database, job_id)
    lifecycle.save_best(database, first, RESULT)
    lifecycle.hand_back(database, first)
    second = claim(database, job_id)
    assert (second.number, second.saved, second.spent_seconds) == (1, RESULT.data, 0.5)


def test_the_third_lost_attempt_fails_the_job(database):
    job_id = submit(database)
    lifecycle.lose_attempt(database, claim(database, job_id), "out of memory")
    job = queries.job(database, job_id)
    assert (job.status, job.error) == ("queued", "out of memory")
    claim(database, job_id, lease=PAST)
    lifecycle.lose_lapsed_leases(database)
    assert claim(database, job_id).number == 3
    assert lifecycle.lose_task(database, job_id, "task", "it died") == "gave up after 3 attempts: it died"
    assert queries.job(database, job_id).status == "failed"


def test_a_renewed_lease_does_not_lapse(database):
    attempt = claim(database, submit(database), lease=PAST)
    lifecycle.renew(database, attempt, 60)
    lifecycle.lose_lapsed_leases(database)
    assert lifecycle.standing(database, attempt) == "held"


def test_a_cancelled_job_is_neither_sent_nor_claimed(database):
    job_id = submit(database)
    assert cancel(database, job_id) == 0
    assert listed(database, status="cancelled") == [job_id]
    assert (sent(database), claim(database, job_id)) == ([], None)


def test_a_running_job_is_asked_to_cancel_and_keeps_its_schedule(database):
    job_id = submit(database)
    attempt = claim(database, job_id)
    assert cancel(database, job_id) == 1
    assert lifecycle.standing(database, attempt) == "cancelling"
    assert lifecycle.finish(database, attempt, RESULT) == "cancelled"
    assert queries.packed_schedule(database, job_id) == RESULT.data


def test_a_forced_cancel_refuses_the_late_result(database):
    job_id = submit(database)
    attempt = claim(database, job_id)
    cancel(database, job_id)
    cancel(database, job_id, force=True)
    assert lifecycle.finish(database, attempt, RESULT) is None
    assert listed(database, status="cancelled") == [job_id]


def test_a_retry_takes_the_place_of_the_old_job_in_its_batch(database):
    batch = submissions.submit_batch(database, None, [new_job("a"), new_job("b", seed=3), new_job("c")])
    waiting, failed, cancelled = batch.job_ids
    lifecycle.fail(database, claim(database, failed), "no such mill")
    cancel(database, cancelled)
    assert counts(database, batch.id) == {"queued": 1, "failed": 1, "cancelled": 1}

    (new_id,) = set(race(lambda: submissions.retry_job(database, failed)))
    new = queries.job(database, new_id)
    assert (new.retry_of, new.name, new.position, new.options["seed"], new.error) == (failed, "b", 1, 3, None)
    (last_id,) = submissions.retry_batch(database, batch.id).job_ids
    assert counts(database, batch.id) == {"queued": 3}
    assert listed(database, batch_id=batch.id) == [last_id, new_id, waiting]


def test_pages_run_newest_first_whatever_arrives_between_them(database):
    ids = [submit(database) for _ in range(4)]
    first = queries.jobs(database, 2)
    submit(database)
    second = queries.jobs(database, 2, int(first.next_cursor))
    assert [job.id for job in first.items + second.items] == ids[::-1]
    assert second.next_cursor is None


def test_the_outbox_gives_each_job_once_by_priority_then_age(database):
    low, old, urgent, young = (submit(database, priority=priority) for priority in (0, 5, 9, 5))
    assert [sent(database, 2) for _ in range(3)] == [[urgent, old], [young, low], []]


def test_a_lost_message_and_an_interrupted_job_are_sent_again(database):
    lost, interrupted, running = (submit(database) for _ in range(3))
    sent(database)
    lifecycle.hand_back(database, claim(database, interrupted))
    claim(database, running)
    assert (outbox.sent_earlier(database, 3600), outbox.sent_earlier(database, PAST)) == ({}, {lost: "ddc"})
    assert outbox.unsend(database, [lost], 3600) == []
    assert outbox.unsend(database, [lost, running], PAST) == [lost]
    again = [(job.id, job.sends, job.interrupted) for job in outbox.take_unsent(database, 100)]
    assert again == [(lost, 2, False), (interrupted, 2, True)]
