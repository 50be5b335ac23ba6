from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import select, update

import ddc
from ddc_shared.store import lifecycle, outbox, queries, rounds, submissions
from ddc_shared.store.tables import JobRow, ScheduleRow
from ddc_shared.work.jobs import JobOptions
from tests.stored import SCHEDULE, claim, new_job

RESULT = lifecycle.Result.of(SCHEDULE, 0.5, 0.5)


def night_job(seconds=3600):
    return submissions.NewJob(new_job().problem, JobOptions(ready_by=datetime.now(UTC) + timedelta(seconds=seconds)))


def resting(database, promise=1.0):
    job_id = submissions.submit_job(database, night_job())
    assert lifecycle.rest(database, claim(database, job_id), RESULT, promise, b"course") == "running"
    return job_id


def claim_round(database, lease=3600):
    return lifecycle.claim_round(database, "round", "host:1", lease)


def courses(database):
    with database.reading() as connection:
        return connection.scalars(select(ScheduleRow.course)).all()


def move_deadline(database, seconds):
    with database.writing() as connection:
        connection.execute(update(JobRow).values(ready_by=datetime.now(UTC).timestamp() + seconds))


def test_rounds_go_to_the_job_that_promises_most_and_to_one_slot_at_a_time(database):
    low, high = resting(database, 1), resting(database, 2)
    assert rounds.waiting(database) == [5, 5]
    first, second = claim_round(database), claim_round(database)
    assert (first.job_id, second.job_id, claim_round(database)) == (high, low, None)
    assert (first.round.checkpoint, first.record) == (b"course", (4, 4))
    assert rounds.sharing_the_machine(database, "host:2") == 2
    assert queries.packed_schedule(database, high) == RESULT.data


def test_a_lost_round_costs_no_attempt_and_its_late_result_is_refused(database):
    job_id = resting(database)
    for _ in range(4):
        lost = claim_round(database, lease=-1)
        lifecycle.lose_lapsed_leases(database)
        assert lifecycle.rest(database, lost, RESULT, 1, b"") is None
    lifecycle.hand_back(database, claim_round(database))
    job = queries.job(database, job_id)
    assert (job.status, job.attempts, outbox.take_unsent(database, 9)) == ("running", 1, [])
    assert lifecycle.rest(database, claim_round(database), RESULT, None, b"course") == "succeeded"
    assert (queries.job(database, job_id).error, courses(database)) == (None, [None])


def test_a_job_that_loses_round_after_round_keeps_what_it_has(database):
    job_id = resting(database)
    while claim_round(database):
        lifecycle.lose_task(database, None, "round", "it died")
    job = queries.job(database, job_id)
    assert (job.status, job.error) == ("succeeded", "stopped improving after 5 lost rounds in a row: it died")


def test_the_deadline_ends_resting_jobs_and_then_those_whose_round_is_overdue(database):
    idle, busy = resting(database, 1), resting(database, 2)
    claim_round(database)
    lifecycle.close_due(database)
    assert courses(database) == [b"course"] * 2
    move_deadline(database, 0.4)
    assert claim_round(database) is None
    lifecycle.close_due(database)
    assert queries.job(database, idle).status == "succeeded"
    move_deadline(database, -2)
    lifecycle.close_due(database)
    assert (queries.job(database, busy).status, courses(database)) == ("succeeded", [None, None])


def test_a_cancel_ends_a_resting_job_at_once_and_a_retry_keeps_a_deadline_that_is_ahead(database):
    job_id = resting(database)
    assert lifecycle.cancel(database, JobRow.id == job_id) == 0
    job = queries.job(database, job_id)
    assert (job.status, job.has_schedule, courses(database), claim_round(database)) == ("cancelled", True, [None], None)
    again = submissions.retry_job(database, job_id)
    assert queries.job(database, again).ready_by == job.ready_by
    lifecycle.cancel(database, JobRow.id == again)
    move_deadline(database, -1)
    assert queries.job(database, submissions.retry_job(database, again)).ready_by is None


def test_with_too_little_time_a_job_waits_for_its_first_schedule_and_the_batch_says_so(database):
    batch = submissions.submit_batch(database, None, [night_job(), night_job()], "key")
    move_deadline(database, -5)
    lifecycle.close_due(database)
    lifecycle.rest(database, claim(database, batch.job_ids[0]), RESULT, None, b"")
    found = queries.batch(database, batch.id)
    assert (found.scheduled, found.late, found.unfinished, found.shares_machines) == (1, 1, 1, True)
    assert submissions.submit_batch(database, None, [night_job(-9), night_job(-9)], "key") == batch
    with pytest.raises(ddc.InputError, match="is in the past"):
        submissions.submit_batch(database, None, [night_job(-9)])


def test_a_later_attempt_saves_nothing_worse(database):
    job_id = submissions.submit_job(database, new_job())
    lifecycle.save_best(database, first := claim(database, job_id), RESULT)
    lifecycle.lose_attempt(database, first, "it died")
    worse = lifecycle.Result.of(SCHEDULE.model_copy(update={"makespan": 5}), 1, 1)
    lifecycle.save_best(database, claim(database, job_id), worse)
    assert queries.job(database, job_id).makespan == 4
