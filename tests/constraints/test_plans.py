"""Problems with all fields mixed, against a judge that goes through them hour by hour."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from random import Random

import pytest

import ddc
from ddc_shared.model.replanning.request import ReplanRequest, replanned
from ddc_shared.work.options import BUILT_IN, OPTIMISERS, Options
from ddc_worker.engine.core.checkpoint import Checkpoint
from ddc_worker.engine.solve import solve, solve_offers
from tests.constraints.hourly import Judge, document
from tests.problems import score_of


@cache
def _solvable(seed, most):
    with suppress(ddc.InputError):
        problem = ddc.Problem.parse(shop := document(seed, most))
        ddc.solve(problem, "ddc")
        return seed, problem, Judge(shop)
    return None


def solvable(seeds, most):
    return filter(None, (_solvable(seed, most) for seed in seeds))


def test_search_finds_what_enumeration_finds_and_refuses_only_what_has_no_plan():
    solved = 0
    for seed in range(84):
        judge = Judge(shop := document(seed))
        try:
            schedule = ddc.solve(shop, iterations=2000)
        except ddc.InputError:
            assert judge.best(last_start=10) is None, seed
            continue
        solved += 1
        assert judge.accepts(schedule), seed
        assert judge.best(last_start=14, below=score_of(schedule)) is None, seed
        assert (schedule.tardiness_bound or 0) <= score_of(schedule)[0]
    assert solved > 60


@pytest.mark.parametrize("algorithm", [name for name in BUILT_IN if name not in OPTIMISERS])
def test_every_single_pass_keeps_the_ties(algorithm):
    verdicts = {seed: judge.accepts(ddc.solve(problem, algorithm)) for seed, problem, judge in solvable(range(80), 10)}
    assert len(verdicts) > 50
    assert all(verdicts.values()), verdicts


def test_cpsat_proves_the_optimum_or_names_the_combination_that_it_refuses():
    proved = 0
    for seed, problem, judge in solvable(range(200), 4):
        try:
            schedule = ddc.solve(problem, "cpsat", iterations=0, time_limit=60)
        except ddc.InputError as error:
            assert "with machines that close" in str(error) or "cpsat does not know" in str(error)
            continue
        proved += schedule.optimal
        assert judge.accepts(schedule), seed
        assert not schedule.optimal or judge.best(last_start=14, below=score_of(schedule)) is None, seed
    assert proved > 15


def test_the_checker_agrees_with_the_judge_when_one_row_is_moved():
    verdicts = []
    for seed, problem, judge in solvable(range(150), 6):
        schedule, random = ddc.solve(problem, "ddc"), Random(seed)
        for field in ("operations", "operations", "changeovers"):
            rows = list(getattr(schedule, field))
            if rows and (row := rows[at := random.randrange(len(rows))]).end > row.start > 0:
                by = random.choice([-1, 1, 2])
                rows[at] = replace(row, start=row.start + by, end=row.end + by)
                parts = {"operations": schedule.operations, "changeovers": schedule.changeovers, field: rows}
                parts["operations"] = sorted(parts["operations"], key=lambda each: (each.start, each.end))
                moved = ddc.Schedule(makespan=max(each.end for each in parts["operations"]), **parts)
                is_ragged = field == "changeovers" and {row.start + by, row.end + by - 1} - judge.open[row.machine]
                if not is_ragged:
                    verdicts.append(judge.accepts(moved))
                    assert verdicts[-1] == (ddc.check(problem, moved) == []), (seed, rows[at])
    assert min(verdicts.count(True), verdicts.count(False)) > 20


def test_the_parts_of_why_add_up():
    for seed, problem, _ in solvable(range(80), 10):
        schedule = ddc.solve(problem, "ddc")
        for product in schedule.products:
            why = ddc.why(problem, schedule, product.id)
            parts = [why.work, why.changeovers, why.closed, why.lags, why.release, *(each.time for each in why.waits)]
            assert sum(parts) == why.end >= why.end_alone and min(parts) >= 0, seed


def crowded(**more):
    fields = {"operators": 3, "setters": 1, "overlaps": 0.3, "no_waits": 0.3, "alternatives": 2, "due_factor": 0.5}
    return ddc.generate(150, machines=5, products=8, shape="routed", **fields | more)


def test_search_gains_much_on_ddc_and_repeats_by_its_iterations():
    problem = crowded(shifts=2)
    timed = ddc.solve(problem, time_limit=1, threads=2)
    assert ddc.solve(problem, iterations=timed.iterations, threads=2).operations == timed.operations
    counted = ddc.solve(problem, iterations=2000)
    assert counted.tardiness < 0.6 * counted.ddc_tardiness


@pytest.mark.parametrize("more", [{}, {"no_waits": 0.0, "due_factor": 0.0}])
def test_rounds_go_on_from_their_checkpoint(more):
    problem, checkpoint, schedule, scores = crowded(**more), Checkpoint(), None, []
    for _ in range(3):
        schedule = solve(problem, Options(iterations=400), resume=schedule, checkpoint=checkpoint)
        checkpoint = Checkpoint.load(checkpoint.dump())
        scores.append(score_of(schedule))
    assert checkpoint.iterations == 1200
    assert scores == sorted(scores, reverse=True)


def test_a_breakdown_is_mended_within_the_cap_and_an_order_is_promised():
    problem = crowded()
    plan = ddc.solve(problem, iterations=500)
    machines = [each.model_dump() | {"unavailable": [(300, 700)] * (each.id == "M1")} for each in problem.machines]
    broken = problem.model_copy(update={"machines": machines})
    slid, mended = (ddc.solve(broken, iterations=3000, replan_from=plan, now=300, max_changes=cap) for cap in (0, 30))
    assert len(mended.replan.changed) <= 30 and mended.tardiness < slid.tardiness
    order = {
        "resources": [{"id": "operator"}],
        "operations": [{"id": "N", "machine": "M2", "duration": 200, "needs": {"operator": 1}}],
    }
    promise = ddc.promise(problem, order, replan_from=plan, now=300, iterations=300)
    assert promise.harmless.delayed == {} and promise.first.end <= promise.harmless.end


def test_offers_that_share_their_preparation_are_those_of_two_jobs():
    problem, options = crowded(), Options(iterations=300)
    plan, order = ddc.solve(problem, iterations=500), {"operations": [{"id": "N", "machine": "M2", "duration": 200}]}
    harmless, first = (
        replanned(problem, plan, ReplanRequest(now=300, order=order, goes_first=each)) for each in (False, True)
    )
    offers = solve_offers(harmless, options)
    assert offers == [solve(harmless, options), solve(first, options)]
    assert [each.replan.promised.goes_first for each in offers] == [False, True]
    assert offers[0].ddc_makespan == offers[1].ddc_makespan > 4000


def test_rigid_products_are_pieced_together_as_tightly_as_cpsat_proves():
    random = Random(1)
    operations = [
        {"id": f"{job}.{step}", "machine": f"M{machine}", "duration": random.randint(1, 30)}
        | ({"successor": f"{job}.{step + 1}", "max_wait": 0} if step < 3 else {})
        for job in range(6)
        for step, machine in enumerate(random.sample(range(4), 4))
    ]
    exact, checkpoint = ddc.solve({"operations": operations}, "cpsat", iterations=0, time_limit=60), Checkpoint()
    problem = ddc.Problem(operations=operations)
    first = solve(problem, Options(iterations=1000), checkpoint=checkpoint)
    assert exact.optimal
    assert (
        solve(problem, Options(iterations=1000), resume=first, checkpoint=Checkpoint.load(checkpoint.dump())).makespan
        == exact.makespan
    )


def pair(first, second, **rest):
    operations = [
        {"id": "a", "machine": "A", "duration": 10} | first,
        {"id": "b", "machine": "B", "duration": 4} | second,
    ]
    return ddc.Problem(operations=operations, **rest)


def spans(schedule):
    return {row.id: (row.start, row.end) for row in schedule.operations}


@pytest.mark.parametrize(
    ("overlap", "lag", "times"), [(3, 0, (7, 11)), (8, 0, (6, 10)), (3, 2, (9, 13)), (99, 1, (7, 11))]
)
def test_an_overlapping_successor_starts_early_but_ends_no_sooner(overlap, lag, times):
    schedule = ddc.solve(pair({"successor": "b", "overlap": overlap, "lag": lag}, {}))
    assert spans(schedule)["b"] == times and schedule.optimal


def test_a_fixture_stays_held_while_the_machine_is_closed_but_an_operator_with_shifts_does_not():
    def plan(**hours):
        shop = {"machines": [{"id": "A", "unavailable": [(5, 20)]}], "start": "2026-01-05", "time_unit": "hours"}
        needs = {"needs": {"R": 1}}
        return spans(ddc.solve(pair(needs | {"fixed_start": 0}, needs, resources=[{"id": "R"} | hours], **shop), "ddc"))

    assert plan()["b"] == (25, 29)
    assert plan(shifts=[{"from": "00:00", "to": "24:00"}])["b"] == (5, 9)


def test_the_bound_knows_operators_and_setters():
    assert ddc.solve(pair({"needs": {"R": 1}}, {"needs": {"R": 1}}, resources=[{"id": "R"}]), "ddc").lower_bound == 14
    machines = [{"id": name, "changeover_needs": {"R": 1}} for name in "AB"]
    schedule = ddc.solve(pair({"setup": 50}, {"setup": 50}, resources=[{"id": "R"}], machines=machines), iterations=99)
    assert (schedule.lower_bound, schedule.makespan) == (100, 104)


def test_why_names_the_resource_and_who_had_it():
    needs = {"needs": {"Ann": 1}}
    problem = pair(needs | {"fixed_start": 0}, needs | {"due": 5}, resources=[{"id": "Ann"}])
    schedule = ddc.solve(problem, "ddc")
    [wait] = ddc.why(problem, schedule, "b").waits
    assert (wait.machine, wait.time, wait.ahead) == ("Ann", 10, {"a": 10})
    assert [(each.machine, each.tardiness) for each in ddc.why(problem, schedule)] == [("Ann", 9)]


def test_work_that_has_begun_keeps_its_resource_and_its_successor_comes_first():
    rush = {"id": "c", "machine": "B", "duration": 9, "due": 0, "needs": {"R": 1}}
    before = pair(
        {"successor": "b", "max_wait": 0, "needs": {"R": 1}}, {}, resources=[{"id": "R"}], objective="tardiness"
    )
    after = before.model_copy(update={"operations": [*before.operations, rush]})
    new = ddc.solve(after, replan_from=ddc.solve(before, "ddc"), now=2, iterations=200)
    assert spans(new) == {"a": (0, 10), "b": (10, 14), "c": (14, 23)}


def test_a_wait_that_a_breakdown_makes_impossible_is_warned_of_and_listed():
    before = pair({"successor": "b", "max_wait": 0}, {})
    after = before.model_copy(update={"machines": [{"id": "B", "unavailable": [(5, 30)]}]})
    with pytest.warns(UserWarning, match='cannot keep the max_wait of work that has begun or is fixed: "a"'):
        new = ddc.solve(after, replan_from=ddc.solve(before, "ddc"), now=2, iterations=50)
    assert (new.replan.overdue, spans(new)["b"], ddc.check(after, new)) == (("a",), (30, 34), [])
    unexcused = new.model_copy(update={"replan": new.replan.model_copy(update={"overdue": ()})})
    assert "max_wait" in ddc.check(after, unexcused)[0]


def test_work_whose_operator_was_away_has_not_begun():
    before = pair({"needs": {"R": 1}}, {}, resources=[{"id": "R"}])
    after = before.model_copy(update={"resources": [{"id": "R", "unavailable": [(0, 8)]}]})
    assert spans(ddc.solve(after, "ddc", replan_from=ddc.solve(before, "ddc"), now=5)) == {"a": (8, 18), "b": (0, 4)}


def test_waits_that_are_neither_met_nor_disproved_are_called_that():
    shifts = [
        {"id": name, "shifts": [{"from": a, "to": b}]}
        for name, a, b in (("A", "06:00", "10:00"), ("B", "14:00", "18:00"))
    ]
    problem = pair({"successor": "b", "max_wait": 1}, {}, machines=shifts, start="2026-01-05", time_unit="hours")
    with pytest.raises(ddc.InputError, match=r'no valid plan was found, and none is disproved.*"a", "b"'):
        ddc.solve(problem)
