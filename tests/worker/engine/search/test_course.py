import pytest

import ddc
from ddc_shared.work.options import Options
from ddc_worker.engine.core.course import Course
from ddc_worker.engine.solve import solve


@pytest.mark.parametrize("recipe", [{}, {"products": 6, "due_factor": 0.5, "alternatives": 2, "shifts": 2}])
def test_rounds_go_through_the_phases_of_one_search_on_any_number_of_threads(recipe):
    problem, course, best, annealed = ddc.generate(200, shape="routed", **recipe), Course(), None, []
    for threads in (1, 2, 1, 1, 3, 1):
        course = Course.load(course.dump())
        found = solve(problem, Options(iterations=50, threads=threads), resume=best, course=course)
        assert best is None or (found.tardiness or 0, found.makespan) <= (best.tardiness or 0, best.makespan)
        best = found
        annealed.append(course.states[1]["annealed"])
    assert (course.iterations, len(course.states)) == (300, 2)
    assert annealed[-1] > 2 * annealed[0]


@pytest.mark.parametrize("data", [None, b"", b"PK damaged", Course().dump()[:-9]])
def test_a_course_that_cannot_be_read_is_begun_again(data):
    assert Course.load(data).states == []
