from math import inf
from types import SimpleNamespace
from uuid import uuid4

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from ddc_shared.reports import statistics
from ddc_shared.reports.results import InstanceFacts
from ddc_shared.work.recipe import Recipe


def instance(seed=None, **makespans):
    """A list for each label, with None for a failed run."""
    made = InstanceFacts(uuid4().hex, 10, None if seed is None else Recipe(operations=10), None, seed or 0)
    for label, values in makespans.items():
        figures = {"label": label, "objective": "makespan"}
        made.runs += [SimpleNamespace(makespan=v, status="succeeded" if v else "failed", **figures) for v in values]
    return made


def dated(**scores):
    """Tardiness and makespan for each label."""
    made = InstanceFacts(uuid4().hex, 10, None, None)
    for label, (tardiness, makespan) in scores.items():
        figures = {"objective": "tardiness", "tardiness": tardiness, "makespan": makespan}
        made.runs.append(SimpleNamespace(status="succeeded", label=label, **figures))
    return made


def test_tardiness_decides_where_it_is_the_objective_and_the_makespan_breaks_ties():
    pairs = [((5, 200), (10, 100)), ((0, 90), (0, 100)), ((0, 100), (0, 100)), ((4, 50), (0, 100))]
    pair = statistics.compare_pair([dated(a=a, b=b) for a, b in pairs], "a", "b")
    assert (pair.wins, pair.ties, pair.losses, pair.by_instance.differing) == (2, 1, 1, 3)
    assert pair.difference.value == approx((-50 + 0 + 0 + 100) / 4)


def test_no_tardiness_at_all_counts_in_the_test_and_the_profile():
    instances = [dated(a=(0, 200), b=(1 + step, 100)) for step in range(6)]
    pair = statistics.compare_pair(instances, "a", "b")
    assert (pair.wins, pair.by_instance.p < 0.05, pair.difference.value) == (6, True, -100)
    ratios = statistics.performance_ratios(SimpleNamespace(labels=["a", "b"], instances=instances))
    assert ratios == {"a": [1] * 6, "b": [inf] * 6}


def test_the_interval_is_students():
    assert statistics.mean([1, 2, 3]) == (2, approx(4.302653 / 3**0.5), 3)
    assert statistics.mean([5]) == (5, None, 1)


@pytest.mark.parametrize("count", [6, 9, 14, 50, 51, 400])
@pytest.mark.parametrize("digits", [1, 9])
def test_the_test_and_the_fit_agree_with_scipy(count, digits):
    random = np.random.default_rng(count)
    values = [each or 0.1 for each in random.normal(0.1, 0.4, count).round(digits).tolist()]
    assert statistics.signed_ranks(values).p == approx(stats.wilcoxon(values).pvalue)
    sizes, seconds = random.integers(10, 999, count), np.exp(values)
    line, fit = stats.linregress(np.log(sizes), values), statistics.growth(list(zip(sizes, seconds, strict=True)))
    assert fit.exponent[:2] == approx((line.slope, line.stderr * stats.t.ppf(0.975, count - 2)))


def test_holms_correction_steps_down_and_never_falls():
    assert statistics.holm([0.04, 0.01, 0.03, 0.6]) == approx([0.09, 0.04, 0.09, 0.6])


def test_six_wins_of_six_give_the_exact_p():
    pair = statistics.compare_pair([instance(a=[90 - step], b=[100]) for step in range(6)], "a", "b")
    assert (pair.wins, pair.by_instance.p, pair.difference.value) == (6, approx(2 / 2**6), approx(-12.5))


def test_seeds_do_not_count_as_instances():
    pair = statistics.compare_pair([instance(a=[80, 90] * 20, b=[100] * 40)], "a", "b")
    assert (pair.wins, pair.by_instance.p, pair.difference) == (1, None, (approx(-15), None, 1))


def test_copies_of_a_seeds_tree_add_no_certainty():
    once = [instance(seed, a=[90 - seed], b=[100]) for seed in range(6)]
    alone, copied = statistics.compare_pair(once, "a", "b"), statistics.compare_pair(once * 20, "a", "b")
    assert copied.by_instance.p < 1e-9
    assert copied.by_family.p == alone.by_instance.p
    assert copied.difference.margin == approx(alone.difference.margin)


def test_clustering_never_narrows_an_interval():
    assert statistics.mean([1, 9, 1, 9], "aabb") == statistics.mean([1, 9, 1, 9])


def test_a_ratio_and_its_inverse_share_a_rank():
    pairs = [(3, 7), (7, 3), (10, 11), (11, 10), (13, 17), (17, 13)]
    pair = statistics.compare_pair([instance(a=[a], b=[b]) for a, b in pairs], "a", "b")
    assert pair.by_instance.p == 1


def test_ties_and_failures_do_not_make_up_the_numbers_for_a_test():
    makespans = [91, 92, 93, 94, 95, 100, None]
    pair = statistics.compare_pair([instance(a=[each], b=[100]) for each in makespans], "a", "b")
    assert pair.by_instance == (5, None, None)


def test_a_failure_loses_and_stays_in_the_profile():
    instances = [instance(a=[None], b=[100]), instance(a=[50], b=[100]), instance(a=[7], b=[7]), instance(a=[7], b=[])]
    pair = statistics.compare_pair(instances, "a", "b")
    assert (pair.wins, pair.ties, pair.losses) == (1, 1, 1)
    results = SimpleNamespace(labels=["a", "b"], instances=instances)
    assert statistics.performance_ratios(results) == {"a": [1, 1, inf], "b": [1, 1, 2]}


def test_fixed_costs_do_not_hide_the_growth_at_large_sizes():
    points = [(size, 0.001 + 1e-7 * size**2) for size in (15, 50, 200, 1000, 3000, 10_000)]
    assert statistics.growth(points).exponent.value < 1.6
    assert statistics.growth(statistics.largest(points)).exponent.value == approx(2, abs=0.01)
    assert statistics.largest([(5, 1), (50, 2), (4000, 3), (5000, 4)]) == [(50, 2), (4000, 3), (5000, 4)]


def test_the_exponent_is_the_slope_on_log_axes():
    assert statistics.growth([(size, 3e-6 * size**2) for size in (10, 100, 1000)]).exponent.value == approx(2)
    assert statistics.growth([(10, 1), (10, 2), (10, 3)]) is None
