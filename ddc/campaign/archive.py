"""Reads campaigns straight from the database while no stack is up, so that looking at one never resumes it."""

from collections.abc import Iterator
from pathlib import Path

from ddc import library
from ddc_shared.model.problem import Problem
from ddc_shared.service.settings import Settings
from ddc_shared.store import queries
from ddc_shared.store.database import Database
from ddc_shared.store.packing import unpack_problem
from ddc_shared.store.schema import migrate
from ddc_shared.work.jobs import Campaign, Job


class Archive:
    """Answers as `Client` does."""

    def __init__(self, data: Path) -> None:
        self._database = Database(Settings.load().database(data), create=False)
        migrate(self._database)

    def close(self) -> None:
        self._database.close()

    def campaign(self, campaign_id: str) -> Campaign:
        return queries.campaign(self._database, campaign_id)

    def job(self, job_id: str) -> Job:
        return queries.job(self._database, job_id)

    def jobs(self, *, batch: str) -> Iterator[Job]:
        return queries.all_jobs(self._database, batch)

    def problem(self, job_id: str) -> Problem:
        run = self.job(job_id).run
        if run and run.recipe:
            return library.generate(**run.recipe.model_dump())
        return unpack_problem(queries.packed_problem(self._database, job_id))
