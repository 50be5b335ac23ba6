from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from sqlalchemy import select, update

import ddc
from ddc_shared.model.schedule import with_rank
from ddc_shared.store import lifecycle, outbox, queries, rounds, shares, submissions
from ddc_shared.store.attempts import Result
from ddc_shared.store.rounds import Ending
from ddc_shared.store.tables import JobRow, LineRow, ScheduleRow
from ddc_shared.work.jobs import JobOptions
from tests.stored import SCHEDULE, claim, new_job

RESULT = Result.of(SCHEDULE, 0.5, 0.5)


def result(makespan):
    return Result.of(SCHEDULE.model_copy(update={"makespan": makespan}), 0.5, 0.25)


def night_job(seconds=3600, priority=None):
    options = JobOptions(ready_by=datetime.now(UTC) + timedelta(seconds=seconds), priority=priority)
    return submissions.NewJob(new_job().problem, options)


def rest(database, attempt, makespan=100, checkpoint=b"first", **ending):
    rested = rounds.finish(database, attempt, result(makespan), Ending(checkpoint, 10, **ending))
    return rested and rested.status


def resting(database, priority=None):
    job_id = submissions.submit_job(database, night_job(priority=priority))
    assert rest(database, claim(database, job_id)) == "running"
    return job_id


def claim_round(database, lease=3600, task="round"):
    return rounds.claim(database, task, "host:1", lease)


def claim_rounds(database, count, **named):
    return [claim_round(database, **named) for _ in range(count)]


def leftovers(database):
    """How many lines there are, and how many schedules have a checkpoint."""
    with database.reading() as connection:
        lines, courses = (connection.scalars(select(each)).all() for each in (LineRow.number, ScheduleRow.course))
    return len(lines), sum(each is not None for each in courses)


def move_deadline(database, seconds):
    with database.writing() as connection:
        connection.execute(update(JobRow).values(ready_by=datetime.now(UTC).timestamp() + seconds))


def test_each_job_gets_a_slot_by_its_promise_before_any_gets_a_further_one(database):
    low, high = resting(database, 4), resting(database, 5)
    assert shares.waiting(database) == [5, 4]
    held = claim_rounds(database, 5)
    turns = [(each.job_id, each.round.line.number) for each in held]
    assert turns == [(high, 0), (low, 0), (high, 1), (low, 1), (high, 2)]
    assert shares.waiting(database) == [0, 0]
    assert {(each.round.line.checkpoint, each.saved) for each in held} == {(b"first", result(100).data)}


def test_rounds_that_end_at_once_keep_the_best_schedule_and_add_up(database):
    job_id, makespans = resting(database), [93, 97, 90, 95, 99, 92]
    with ThreadPoolExecutor(len(makespans)) as pool:
        for _ in range(3):
            held = list(pool.map(lambda _: claim_round(database), makespans))
            assert sorted(each.round.line.number for each in held) == list(range(6))
            assert set(pool.map(lambda *each: rest(database, *each), held, makespans)) == {"running"}
    job = queries.job(database, job_id)
    assert (job.makespan, job.trace[-1].value, job.rounds, job.seconds, job.cpu_seconds) == (90, 90, 19, 9.5, 4.75)
    assert (queries.packed_schedule(database, job_id), leftovers(database)) == (result(90).data, (6, 1))


def test_the_engines_rank_decides_and_not_the_figures(database):
    job_id = submissions.submit_job(database, night_job())

    def end(attempt, makespan, rank):
        schedule = with_rank(SCHEDULE.model_copy(update={"makespan": makespan}), rank)
        rounds.finish(database, attempt, Result.of(schedule, 1, 1), Ending(b"", 1))

    end(claim(database, job_id), 4, (3, 0))
    first, second = claim_rounds(database, 2)
    end(first, 9, (2, 1))
    end(second, 5, (2, 2))
    assert queries.job(database, job_id).makespan == 9


def test_a_line_keeps_its_checkpoint_and_a_new_one_starts_from_the_leaders(database):
    resting(database)
    for attempt, makespan, name in zip(claim_rounds(database, 3), (95, 90, 100), (b"a", b"b", b"c"), strict=True):
        rest(database, attempt, makespan, name)
    held = claim_rounds(database, 4)
    assert [each.round.line.checkpoint for each in held] == [b"a", b"b", b"c", b"b"]
    assert {each.saved for each in held} == {result(90).data}


def test_only_a_jobs_last_further_round_gives_way_to_a_queued_job(database):
    resting(database)
    held = claim_rounds(database, 3)
    assert {lifecycle.renew(database, each, 3600) for each in held} == {"held"}
    submissions.submit_job(database, new_job())
    assert [lifecycle.standing(database, each) for each in held] == ["held", "held", "giving way"]
    for each in held[1:]:
        rest(database, each)
    assert [lifecycle.standing(database, each) for each in held] == ["held", "lost", "lost"]


def test_a_lost_round_costs_no_attempt_and_no_other_round_and_its_late_result_is_refused(database):
    job_id = resting(database)
    kept, lost = claim_round(database), claim_rounds(database, 16, lease=-1)
    lifecycle.lose_lapsed_leases(database)
    assert rest(database, lost[0], 1) is None
    lifecycle.hand_back(database, claim_round(database))
    job = queries.job(database, job_id)
    assert (job.status, job.attempts, job.makespan, outbox.take_unsent(database, 9)) == ("running", 1, 100, [])
    assert rest(database, kept, 90, is_last=True) == "succeeded"
    assert (queries.job(database, job_id).error, leftovers(database)) == (None, (0, 0))


def test_a_job_that_loses_round_after_round_keeps_what_it_has(database):
    job_id = resting(database)
    while claim_round(database):
        lifecycle.lose_task(database, None, "round", "it died")
    job = queries.job(database, job_id)
    assert (job.status, job.error) == ("succeeded", "stopped improving after 5 lost rounds in a row: it died")
    assert (job.has_schedule, leftovers(database)) == (True, (0, 0))


@pytest.mark.parametrize("status", ["succeeded", "failed"])
def test_a_proof_or_a_failure_ends_the_other_rounds(database, status):
    job_id = resting(database)
    first, second = claim_rounds(database, 2)
    if status == "failed":
        lifecycle.fail(database, first, "damaged")
    else:
        rest(database, first, 90, is_final=True)
    assert (lifecycle.standing(database, second), rest(database, second)) == ("lost", None)
    assert (queries.job(database, job_id).status, leftovers(database)) == (status, (0, 0))


@pytest.mark.parametrize("status", ["succeeded", "cancelled"])
def test_the_deadline_and_a_cancel_wait_for_every_round(database, status):
    job_id = resting(database)
    first, second = claim_rounds(database, 2)
    if status == "cancelled":
        assert (lifecycle.cancel(database, JobRow.id == job_id), lifecycle.standing(database, first)) == (
            1,
            "cancelling",
        )
    else:
        move_deadline(database, 0.4)
    assert claim_round(database) is None
    assert rest(database, first, 95, is_last=status == "succeeded") == "running"
    assert rest(database, second, 90, is_last=status == "succeeded") == status
    assert (queries.job(database, job_id).makespan, leftovers(database)) == (90, (0, 0))


def test_the_deadline_ends_resting_jobs_and_then_those_whose_round_is_overdue(database):
    idle, busy = resting(database, 1), resting(database, 2)
    claim_round(database)
    rounds.close_due(database)
    assert leftovers(database) == (2, 2)
    move_deadline(database, 0.4)
    rounds.close_due(database)
    assert [queries.job(database, each).status for each in (idle, busy)] == ["succeeded", "running"]
    move_deadline(database, -2)
    rounds.close_due(database)
    assert (queries.job(database, busy).status, leftovers(database)) == ("succeeded", (0, 0))


def test_a_cancel_ends_a_resting_job_at_once_and_a_retry_keeps_a_deadline_that_is_ahead(database):
    job_id = resting(database)
    assert lifecycle.cancel(database, JobRow.id == job_id) == 0
    job = queries.job(database, job_id)
    assert (job.status, job.has_schedule, leftovers(database), claim_round(database)) == (
        "cancelled",
        True,
        (0, 0),
        None,
    )
    again = submissions.retry_job(database, job_id)
    assert queries.job(database, again).ready_by == job.ready_by
    lifecycle.cancel(database, JobRow.id == again)
    move_deadline(database, -1)
    assert queries.job(database, submissions.retry_job(database, again)).ready_by is None


def test_with_too_little_time_a_job_waits_for_its_first_schedule_and_the_batch_says_so(database):
    batch = submissions.submit_batch(database, None, [night_job(), night_job()], "key")
    move_deadline(database, -5)
    rounds.close_due(database)
    rest(database, claim(database, batch.job_ids[0]), is_last=True)
    found = queries.batch(database, batch.id)
    assert (found.scheduled, found.late, found.unfinished, found.shares_machines) == (1, 1, 1, True)
    assert submissions.submit_batch(database, None, [night_job(-9), night_job(-9)], "key") == batch
    with pytest.raises(ddc.InputError, match="is in the past"):
        submissions.submit_batch(database, None, [night_job(-9)])


def test_a_later_attempt_saves_nothing_worse(database):
    job_id = submissions.submit_job(database, new_job())
    lifecycle.save_best(database, first := claim(database, job_id), RESULT)
    lifecycle.lose_attempt(database, first, "it died")
    worse = Result.of(SCHEDULE.model_copy(update={"makespan": 5}), 1, 1)
    lifecycle.save_best(database, claim(database, job_id), worse)
    assert queries.job(database, job_id).makespan == 4
