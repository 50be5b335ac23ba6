import subprocess
import sys

import pytest
from hypothesis import given, settings

import ddc
from tests.harness import PRODUCT_A
from tests.problems import optimum, problems


@settings(max_examples=150)
@given(problems(most=6))
def test_it_proves_the_optimum_even_from_a_poor_start(problem):
    schedule = ddc.solve(problem, "cpsat", iterations=0, time_limit=200)
    assert (schedule.makespan, schedule.optimal) == (optimum(problem), True)


def test_product_a():
    schedule = ddc.solve(ddc.read(PRODUCT_A), "cpsat", iterations=100, time_limit=200)
    assert (schedule.makespan, schedule.lower_bound, schedule.optimal) == (28, 28, True)


def test_without_time_it_keeps_its_start():
    schedule = ddc.solve(ddc.generate(200), "cpsat", time_limit=0)
    assert (schedule.makespan, schedule.optimal) == (schedule.ddc_makespan, False)


def test_a_large_problem_is_refused():
    with pytest.raises(ddc.InputError, match=r"too large for cpsat.*use the algorithm search"):
        ddc.solve(ddc.generate(2000, machines=5), "cpsat")


def test_a_missing_extra_is_named():
    program = "import sys; sys.modules['ortools'] = None; from ddc.cli import main; main()"
    command = [sys.executable, "-c", program, "solve", PRODUCT_A, "--algorithm", "cpsat"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert "[exact]" in done.stderr
