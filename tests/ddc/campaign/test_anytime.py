import re
from array import array
from functools import partial
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

from ddc_shared.reports import anytime, plots, tables
from ddc_shared.reports.results import InstanceFacts, RunRecord


def results(best_known=None, **traces):
    """Of one instance. None is a failed run."""
    instance = InstanceFacts("shop", 10, None, best_known)
    for label, points in traces.items():
        fields = dict.fromkeys(RunRecord.__slots__) | {"label": label, "status": "failed", "trace": b""}
        if points:
            fields |= {"status": "succeeded", "seconds": 10, "makespan": points[-1][1]}
            fields["trace"] = array("f", np.ravel(points)).tobytes()
        instance.runs.append(RunRecord(**fields))
    return SimpleNamespace(
        labels=list(traces), instances=[instance], runs=instance.runs, sweep=SimpleNamespace(target=1)
    )


def test_the_time_to_target_is_that_of_the_first_improvement_within_it():
    found = results(quick=[(1, 120), (2, 101), (8, 100)], poor=[(0.5, 102)], broken=None)
    assert {label: times.tolist() for label, times in anytime.times_to_target(found).items()} == {
        "quick": [2],
        "poor": [inf],
        "broken": [inf],
    }
    assert anytime.times_to_target(results(90, quick=[(1, 100)]))["quick"].tolist() == [inf]


def test_a_curve_is_the_excess_over_the_best_from_its_first_schedule_on():
    moments, curves = anytime.curves(results(quick=[(1, 120), (4, 100)], early=[(0.5, 110)]))
    assert np.isnan(curves["quick"][moments < 1]).all()
    assert curves["quick"][(moments >= 1) & (moments < 4)] == approx(20)
    assert curves["quick"][moments >= 4] == approx(0)
    assert curves["early"] == approx(10)


@pytest.mark.parametrize(("first", "last"), [(0.099, 0.1), (0.03, 0.1), (0.012, 0.09), (0.002, 0.1), (0.0002, 60)])
def test_a_time_axis_of_any_length_has_plain_numbers(first, last):
    found = results(quick=[(first, 120), (last, 100)])
    found.objective, found.runs[0].seconds = "makespan", last
    for draw in (
        partial(plots._quality, found, *anytime.curves(found)),
        partial(plots._reaching, found, anytime.times_to_target(found)),
    ):
        svg = plots.Plot("plot", "", "", draw).render("svg").decode()
        assert "mathdefault" not in svg
        assert len(re.findall(r">([\d.]+)</text>", svg.partition(">seconds<")[0])) >= 2


def test_the_longest_time_is_that_of_a_run_and_not_a_files_mean():
    found = results(a=[(1, 100)], b=[(1, 100)], c=[(1, 100)])
    for run, seconds in zip(found.runs, (1, 2, 9), strict=True):
        run.label, run.seconds = "a", seconds
    assert tables._times(found).rows[0][:3] == ["a", "2.00", "9.00"]
