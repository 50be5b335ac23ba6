from math import inf
from types import SimpleNamespace

from pytest import approx

from ddc.campaign import statistics
from ddc.campaign.results import Instance


def instance(**makespans):
    """A list for each label, with None for a failed run."""
    made = Instance("tree", 10, None, None)
    for label, values in makespans.items():
        made.jobs[label] = [SimpleNamespace(makespan=v, status="succeeded" if v else "failed") for v in values]
    return made


def test_the_interval_is_students():
    assert statistics.mean([1, 2, 3]) == (2, approx(4.302653 / 3**0.5), 3)
    assert statistics.mean([5]) == (5, None, 1)


def test_holms_correction_steps_down_and_never_falls():
    assert statistics.holm([0.04, 0.01, 0.03, 0.6]) == approx([0.09, 0.04, 0.09, 0.6])


def test_six_wins_of_six_give_the_exact_p():
    duel = statistics.duel([instance(a=[90 - step], b=[100]) for step in range(6)], "a", "b")
    assert (duel.wins, duel.p, duel.difference.value) == (6, approx(2 / 2**6), approx(-12.5))


def test_seeds_do_not_count_as_instances():
    duel = statistics.duel([instance(a=[80, 90] * 20, b=[100] * 40)], "a", "b")
    assert (duel.wins, duel.p, duel.difference) == (1, None, (approx(-15), None, 1))


def test_a_failure_loses_and_stays_in_the_profile():
    instances = [instance(a=[None], b=[100]), instance(a=[50], b=[100]), instance(a=[7], b=[7]), instance(a=[7], b=[])]
    duel = statistics.duel(instances, "a", "b")
    assert (duel.wins, duel.ties, duel.losses) == (1, 1, 1)
    results = SimpleNamespace(labels=["a", "b"], instances=instances)
    assert statistics.performance_ratios(results) == {"a": [1, 1, inf], "b": [1, 1, 2]}


def test_the_exponent_is_the_slope_on_log_axes():
    assert statistics.growth([(size, 3e-6 * size**2) for size in (10, 100, 1000)]).exponent.value == approx(2)
    assert statistics.growth([(10, 1), (10, 2), (10, 3)]) is None
