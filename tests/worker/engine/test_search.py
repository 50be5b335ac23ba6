import json
import subprocess
import sys

import pytest

import ddc
from ddc_shared.work.options import Options
from ddc_worker.engine.monitor import Monitor
from ddc_worker.engine.solve import solve
from tests.harness import PRODUCT_A
from tests.problems import SOLVABLE, problem_of

TREE = ddc.generate(300, shape="routed")


def test_it_is_the_default_and_finds_product_as_optimum():
    schedule = ddc.solve(ddc.read(PRODUCT_A), iterations=200)
    assert (schedule.algorithm, schedule.makespan, schedule.ddc_makespan) == ("search", 28, 32)


@pytest.mark.parametrize("case", SOLVABLE, ids=lambda case: case["problem"]["name"])
def test_known_optima(case):
    assert ddc.solve(case["problem"], iterations=200).makespan == case["optimum"]


@pytest.mark.parametrize("recipe", [{}, {"products": 40, "alternatives": 2, "max_lag": 90, "max_release": 900}])
def test_threads_that_share_a_large_schedule_lose_little_and_repeat_on_fewer_cores(recipe):
    problem = ddc.generate(3000, machines=20, shape="deep", **recipe)
    alone, shared = (solve(problem, Options(iterations=300, threads=n), cores=2) for n in (1, 3))
    assert shared.makespan <= min(1.03 * alone.makespan, 0.98 * ddc.solve(problem, iterations=24).makespan)
    assert solve(problem, Options(iterations=300, threads=3), cores=1) == shared


def test_a_work_centre_keeps_its_machines_to_their_types():
    """Dealing the lots out by load alone would make each machine change over for nearly every one."""
    both = [{"machine": name, "duration": 10} for name in "MN"]
    lots = [{"id": f"L{n}", "alternatives": both, "type": "ab"[n % 2], "due": 10 * (n // 2 + 1)} for n in range(200)]
    problem = {"operations": lots, "changeovers": [{"duration": 30}], "objective": "tardiness"}
    assert ddc.solve(problem, iterations=24).tardiness == 0


def test_a_large_light_order_is_given_up_for_many_others():
    small = [{"id": f"S{n}", "machine": "M", "duration": 10, "due": 10 * (n + 1), "weight": 2} for n in range(60)]
    large = [{"id": f"L{n}", "machine": "M", "duration": 10, "successor": f"L{n + 1}"} for n in range(19)]
    operations = [*large, {"id": "L19", "machine": "M", "duration": 10, "due": 200}, *small]
    schedule = ddc.solve({"operations": operations, "objective": "tardiness"}, iterations=100)
    assert (schedule.tardiness, schedule.late_products) == (600, 1)


@pytest.mark.parametrize("shape", ["bushy", "routed", "deep"])
def test_it_is_a_fifth_shorter_than_ddc(shape):
    schedule = ddc.solve(ddc.generate(1000, machines=20, shape=shape), iterations=200)
    assert schedule.makespan <= 0.8 * schedule.ddc_makespan


@pytest.mark.parametrize("threads", [1, 2])
def test_a_timed_run_is_repeated_by_its_iterations(threads):
    timed = ddc.solve(TREE, time_limit=0.3, seed=5, threads=threads)
    assert ddc.solve(TREE, iterations=timed.iterations, seed=timed.seed, threads=timed.threads) == timed


def test_another_process_gives_the_same_schedule_and_another_seed_does_not():
    program = (
        "import ddc; print(ddc.solve(ddc.generate(300, shape='routed'), iterations=150, seed=3).model_dump_json())"
    )
    elsewhere = json.loads(subprocess.check_output([sys.executable, "-c", program]))
    assert ddc.Schedule.parse(elsewhere) == ddc.solve(TREE, iterations=150, seed=3)
    assert ddc.Schedule.parse(elsewhere).operations != ddc.solve(TREE, iterations=150, seed=4).operations


def test_fewer_cores_than_threads_give_the_same_schedule():
    options = Options(iterations=150, threads=3)
    assert solve(TREE, options, cores=1) == solve(TREE, options, cores=2)


def test_a_second_thread_is_never_worse_and_sometimes_better():
    pairs = [[ddc.solve(TREE, iterations=150, seed=seed, threads=n).makespan for n in (1, 2)] for seed in range(8)]
    assert all(two <= one for one, two in pairs)
    assert any(two < one for one, two in pairs)


def test_the_time_unit_changes_nothing():
    def scaled(items):
        return [item.model_copy(update={"duration": item.duration * 1440}) for item in items]

    minutes = TREE.model_copy(update={"operations": scaled(TREE.operations), "changeovers": scaled(TREE.changeovers)})
    starts = [[row.start for row in ddc.solve(each, iterations=150).operations] for each in (TREE, minutes)]
    assert [1440 * start for start in starts[0]] == starts[1]


def test_it_stops_at_the_bound():
    schedule = ddc.solve(ddc.generate(200, machines=2, changeover_ratio=0, products=200), time_limit=3600)
    assert schedule.optimal
    assert schedule.iterations == 0


def test_with_nothing_to_decide_the_schedule_is_proved():
    rules = [{"from": "a", "to": "b", "duration": 7}, {"from": "b", "to": "c", "duration": 3}]
    schedule = ddc.solve(problem_of("A M 1 a B", "B M 1 b C", "C M 1 c", changeovers=rules), time_limit=3600)
    assert (schedule.makespan, schedule.lower_bound, schedule.optimal, schedule.iterations) == (13, 13, True, 0)


def test_progress_improves_and_a_stop_keeps_the_best():
    seen = []
    schedule = solve(TREE, Options(time_limit=3600), Monitor(lambda: len(seen) >= 4, seen.append))
    makespans = [best.makespan for best in seen]
    assert makespans == sorted(set(makespans), reverse=True)
    assert (makespans[0], makespans[-1]) == (schedule.ddc_makespan, schedule.makespan)
    assert [best.schedule().makespan for best in seen] == makespans


def test_it_resumes_from_a_schedule():
    earlier = ddc.solve(TREE, iterations=300)
    resumed = solve(TREE, Options(iterations=1), resume=earlier)
    assert (resumed.makespan, resumed.iterations) == (earlier.makespan, None)


@pytest.mark.parametrize("threads", [1, 2])
def test_it_meets_tight_dates_where_alternative_machines_have_different_shifts(threads):
    book = {"machines": 20, "shape": "bushy", "products": 66, "due_factor": 1.1, "shifts": 2, "alternatives": 2}
    assert ddc.solve(ddc.generate(2000, **book), iterations=2000, threads=threads).tardiness == 0
