"""/metrics, for Prometheus. The figures come from the database, so every API process gives the same."""

from collections.abc import Iterator
from contextlib import suppress

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from ddc_api.services import Services
from ddc_shared.service.queue import BROKER_ERRORS
from ddc_shared.store.fleet import fleet
from ddc_shared.store.statistics import RUN_SECONDS_LIMITS, Statistics, statistics

router = APIRouter(tags=["operation"])


class _Snapshot(Collector):
    def __init__(self, figures: Statistics, messages: int | None) -> None:
        self._figures, self._messages = figures, messages

    def collect(self) -> Iterator[Metric]:
        figures = self._figures
        gauges = {
            "queue_depth": ("Jobs that wait for a slot.", figures.counts["queued"]),
            "oldest_waiting_seconds": ("The age of the oldest queued job.", figures.oldest_waiting_seconds),
            "redis_up": ("1 if Redis answers.", self._messages is not None),
            "redis_messages": ("Messages in the queue.", self._messages or 0),
        }
        for name, (meaning, value) in gauges.items():
            yield GaugeMetricFamily(f"ddc_{name}", meaning, value)
        jobs = GaugeMetricFamily("ddc_jobs", "Stored jobs, by status.", labels=["status"])
        for status, count in figures.counts.items():
            jobs.add_metric([status], count)
        yield jobs
        retries = GaugeMetricFamily("ddc_retries", "Repeated attempts, and jobs made by a retry.", labels=["kind"])
        retries.add_metric(["automatic"], figures.repeated_attempts)
        retries.add_metric(["requested"], figures.retried_jobs)
        yield retries
        buckets = list(zip(map(floatToGoString, RUN_SECONDS_LIMITS), figures.runs_within, strict=True))
        yield HistogramMetricFamily("ddc_run_seconds", "Solving time of succeeded jobs.", buckets, figures.run_seconds)


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(services: Services) -> Response:
    messages = None
    with suppress(*BROKER_ERRORS):
        messages = services.broker.length(fleet(services.database).plugins)
    text = generate_latest(_Snapshot(statistics(services.database), messages))
    return Response(text, media_type="text/plain; version=0.0.4; charset=utf-8")
