import pytest

import ddc
from tests.harness import EXAMPLES
from tests.problems import problem_of

TWO = [{"duration": 2}]


def starts(schedule):
    return {row.id: row.start for row in schedule.operations}


def test_product_a_gives_every_number_that_the_paper_prints():
    steps = ddc.explain(ddc.read(EXAMPLES / "product-a.json"))
    assert steps.general.leaf_paths == {"A1": 27, "A4": 31, "A8": 21, "A9": 18}
    assert " ".join(steps.general.order) == "A4 A5 A6 A1 A2 A3 A7 A8 A10 A13 A9 A11 A12 A14"
    assert [(v.id, v.earlier, v.later, v.machine, v.duration, v.case) for v in steps.virtual] == [
        ("V1", "A1", "A3", "M1", 1, 2),
        ("V2", "A10", "A11", "M4", 4, 3),
        ("V3", "A8", "A12", "M1", 3, 3),
        ("V4", "A13", "A14", "M5", 5, 4),
    ]
    assert steps.converted.leaf_paths == {"A1": 23, "A4": 27, "A8": 17, "A9": 18, "V2": 15, "V3": 12}
    assert " ".join(steps.converted.order) == "A4 A5 A6 A1 A2 V1 A3 A7 A8 A10 A13 A9 V2 A11 V3 A12 V4 A14"
    assert (steps.makespans["acpm"], steps.makespans["ddc"]) == (35, 32)


@pytest.mark.parametrize(
    ("case", "lines", "successors", "expected"),
    [
        (1, ["K M 3 a I", "I M 1 b"], {"K": "V1"}, {"K": 0, "I": 5}),
        # The machine is retooled while J runs elsewhere.
        (2, ["K M 3 a J", "J N 4 a I", "I M 1 b"], {"K": "J", "J": "V1"}, {"K": 0, "J": 3, "I": 7}),
        (3, ["K M 5 a R", "I M 1 b R", "R N 1 a"], {"K": "R", "I": "R"}, {"K": 0, "I": 7, "R": 8}),
        (4, ["K M 2 a I", "J M 3 a I", "I M 1 b"], {"K": "V1", "J": "V1"}, {"J": 0, "K": 3, "I": 7}),
    ],
)
def test_the_four_cases(case, lines, successors, expected):
    problem = problem_of(*lines, changeovers=TWO)
    steps = ddc.explain(problem)
    assert [(v.earlier, v.later, v.duration, v.case) for v in steps.virtual] == [("K", "I", 2, case)]
    assert (successors | {"V1": "I"}).items() <= steps.converted.successors.items()
    assert starts(ddc.solve(problem, "ddc")) == expected


def test_a_virtual_leaf_loses_a_tie_to_a_real_operation():
    problem = problem_of("K M 9 a R", "I M 1 b R", "F N 2 a I", "R P 1 a", changeovers=TWO)
    assert ddc.explain(problem).converted.order == ["K", "F", "V1", "I", "R"]


def test_virtual_names_avoid_real_ones():
    assert ddc.explain(problem_of("V1 M 1 a V2", "V2 M 1 b", changeovers=TWO)).converted.order == ["V1", "V1'", "V2"]


def test_acpm_makes_the_changeover_wait_for_the_feeders():
    problem = problem_of("K M 3 a J", "J N 4 a I", "I M 1 b", changeovers=TWO)
    assert [ddc.solve(problem, name).makespan for name in ("acpm", "acpm-pure", "ddc")] == [10, 8, 8]


def test_a_changeover_ends_when_its_operation_starts():
    schedule = ddc.solve(problem_of("K M 3 a J", "J N 4 a I", "I M 1 b", changeovers=TWO), "ddc")
    assert schedule.changeovers == (ddc.ScheduledChangeover("M", "K", "I", 5, 7),)
