from contextlib import closing

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import func, inspect, select, update

from ddc_shared.store import lifecycle, submissions, upkeep
from ddc_shared.store.database import Database
from ddc_shared.store.schema import migrate
from ddc_shared.store.statistics import statistics
from ddc_shared.store.tables import JobRow, KeywordRow, TallyRow
from tests.harness import product_a, wait_until
from tests.lone_api import lone_api
from tests.stored import claim, fill, finish, new_job

HOUR = 3600


def scrape(http):
    """Each sample's value, by its name and its label's value."""
    families = text_string_to_metric_families(http.get("/metrics").raise_for_status().text)
    return {" ".join([each.name, *each.labels.values()]): each.value for family in families for each in family.samples}


def live_through_a_night(database):
    """Two jobs succeed, one of them at its second attempt. One fails and is retried. One has waited for an hour."""
    quick, slow, failing, waiting = (submissions.submit_job(database, new_job()) for _ in range(4))
    finish(database, quick, seconds=0.05)
    lifecycle.lose_attempt(database, claim(database, slow), "its process died")
    finish(database, slow, seconds=20)
    lifecycle.fail(database, claim(database, failing), "it cannot be solved")
    submissions.retry_job(database, failing)
    with database.writing() as connection:
        connection.execute(update(JobRow).where(JobRow.id == waiting).values(created_at=JobRow.created_at - HOUR))


def test_the_figures_on_either_database(database):
    live_through_a_night(database)
    figures = statistics(database)
    assert figures.counts == {"queued": 2, "running": 0, "succeeded": 2, "failed": 1, "cancelled": 0}
    assert (figures.repeated_attempts, figures.retried_jobs) == (1, 1)
    assert figures.runs_within == [0, 1, 1, 1, 1, 2, 2, 2, 2]
    assert figures.oldest_waiting_seconds >= HOUR - 1


def test_the_figures_hold_through_an_upgrade_a_fold_and_a_prune(database_url):
    with closing(Database(database_url)) as database:
        migrate(database, "0002")
        with database.writing() as connection:  # today's queries name these
            had = {column["name"] for column in inspect(connection).get_columns("jobs")}
            later = [column for column in JobRow.__table__.columns if column.name not in had]
            for column in later:
                kind = column.type.compile(connection.dialect)
                connection.exec_driver_sql(f"ALTER TABLE jobs ADD COLUMN {column.name} {kind}")
            KeywordRow.__table__.create(connection)
        live_through_a_night(database)
        with database.writing() as connection:
            for column in later:
                connection.exec_driver_sql(f"ALTER TABLE jobs DROP COLUMN {column.name}")
            KeywordRow.__table__.drop(connection)
        migrate(database)
        assert statistics(database).runs_within == [0, 1, 1, 1, 1, 2, 2, 2, 2]
        fill(database, 150, batch_size=150)  # which also rewrites the five jobs above as failed
        with database.reading() as connection:
            assert connection.scalar(select(func.count()).select_from(TallyRow)) == 2
        figures = statistics(database)
        assert figures.counts == {"queued": 0, "running": 0, "succeeded": 55, "failed": 100, "cancelled": 0}
        assert (figures.repeated_attempts, figures.retried_jobs, figures.run_seconds) == (0, 1, pytest.approx(27.5))
        upkeep.prune(database, -HOUR)
        figures = statistics(database)
        assert not any([*figures.counts.values(), *figures.runs_within, figures.retried_jobs, figures.run_seconds])


def test_metrics_from_an_empty_store_to_an_outage_of_redis(tmp_path, redis):
    with lone_api(tmp_path, redis) as api, closing(Database(f"sqlite:///{tmp_path / 'ddc.sqlite3'}")) as database:
        assert {name for name, value in scrape(api).items() if value} == {"ddc_redis_up"}

        live_through_a_night(database)
        wait_until(lambda: scrape(api)["ddc_redis_messages"] >= 2)
        expected = {
            "ddc_queue_depth": 2,
            "ddc_jobs succeeded": 2,
            "ddc_jobs failed": 1,
            "ddc_retries automatic": 1,
            "ddc_retries requested": 1,
            "ddc_run_seconds_bucket 0.1": 1,
            "ddc_run_seconds_count": 2,
            "ddc_run_seconds_sum": pytest.approx(20.05),
        }
        samples = scrape(api)
        assert {name: samples[name] for name in expected} == expected
        assert samples["ddc_oldest_waiting_seconds"] >= HOUR - 1

        redis.kill()
        wait_until(lambda: not scrape(api)["ddc_redis_up"])
        assert scrape(api)["ddc_queue_depth"] == 2


def test_a_real_job_shows_in_the_metrics_and_by_its_id_in_the_logs(stack, http):
    before = scrape(http)
    job = stack.client.wait(stack.client.submit(product_a(), algorithm="ddc").id)
    after = scrape(http)
    for name in ("ddc_jobs succeeded", "ddc_run_seconds_count", "ddc_run_seconds_sum"):
        assert after[name] > before[name]
    assert f"job {job.id}: accepted" in stack.log("api")
    assert f"job {job.id}: attempt 1 started" in stack.log("worker")
    wait_until(lambda: f"job {job.id}: succeeded" in stack.log("worker"))
