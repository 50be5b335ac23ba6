"""The short form of `python -m benchmarks.month`."""

from dataclasses import replace
from datetime import timedelta

from benchmarks.month.planner import EVENTS, Month
from tests.harness import Stack


def test_a_week_with_every_kind_of_event_loses_nothing_and_the_audit_would_notice(tmp_path):
    with Stack(tmp_path, workers=1, lease_seconds=4) as stack:
        month = Month(stack, tmp_path / "files", seed=1)
        assert list(month.run(days=5, restarts=1)) == []
        assert set(+month.happened) == {"restart", "scrap", *(each.__name__ for each in EVENTS)}
        name, run = next(each for each in month.works.reported.items() if each[1].order not in month.delivered)
        month.works.reported[name] = replace(run, started=run.started - timedelta(minutes=5))
        assert [fault for fault in month.faults(month.shop) if fault.startswith(f"{name} began")]
