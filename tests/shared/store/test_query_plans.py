"""Lists and batch progress cost the same however many jobs are stored."""

import re
from contextlib import contextmanager

from sqlalchemy import event

from ddc_shared.store import queries
from ddc_shared.work.jobs import Batch
from tests.stored import fill


@contextmanager
def recorded(database):
    statements = []

    def record(_connection, _cursor, statement, parameters, *_details):
        statements.append((statement, parameters))

    event.listen(database.engine, "before_cursor_execute", record)
    yield statements
    event.remove(database.engine, "before_cursor_execute", record)


def plan_of(database, read):
    with recorded(database) as statements:
        read()
    explain = "EXPLAIN QUERY PLAN" if database.is_sqlite else "EXPLAIN"
    with database.reading() as connection:
        steps = [
            row[-1] for sql, values in statements for row in connection.exec_driver_sql(f"{explain} {sql}", values)
        ]
    return "\n".join(steps)


def test_lists_and_progress_use_indexes_and_touch_neither_problems_nor_schedules(database):
    batch_id = fill(database, 5000, batch_size=100)[10]
    if not database.is_sqlite:
        with database.writing() as connection:
            connection.exec_driver_sql("ANALYZE")  # as autovacuum does
    reads = {  # each with its index on SQLite, where the table itself is ordered by `seq`
        "first page": (lambda: queries.jobs(database, 10), "^SCAN jobs$"),
        "deep page": (lambda: queries.jobs(database, 10, cursor=200), "INTEGER PRIMARY KEY"),
        "by status": (lambda: queries.jobs(database, 10, status="failed"), "ix_jobs_status"),
        "by batch": (lambda: queries.jobs(database, 10, batch_id=batch_id), "ix_jobs_batch "),
        "by both": (lambda: queries.jobs(database, 10, status="succeeded", batch_id=batch_id), "ix_jobs_batch"),
        "progress": (lambda: queries.batch(database, batch_id), "COVERING INDEX ix_jobs_batch_progress"),
        "batches": (lambda: queries.batches(database, Batch, 2), "COVERING INDEX ix_jobs_batch_progress"),
    }
    for name, (read, index) in reads.items():
        plan = plan_of(database, read)
        assert not re.search("problems|schedules|TEMP B-TREE|Seq Scan on jobs", plan), f"{name}: {plan}"
        assert re.search(index if database.is_sqlite else "Index.* Scan", plan), f"{name}: {plan}"
