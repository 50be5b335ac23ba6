from pathlib import PurePath

import pytest

import ddc
from ddc_shared.formats.benchmarks.kinds import read_benchmark
from ddc_shared.formats.source import Source

FLEXIBLE = "2 2 1.5\n2  2 1 3 2 5  1 2 2\n1  1 1 4\n"
ASSEMBLY = "# a Y\n3 2 2\n0 2\n1 2\n1 0 3\n2 0 2 1 4\n1 1 1\n"


def rows(text):
    problem = read_benchmark(Source(PurePath("shop"), text.encode()))
    return [(op.id, op.durations, op.successor) for op in problem.operations]


def test_a_flexible_job_shop_counts_machines_from_one():
    assert rows(FLEXIBLE) == [
        ("J1.1", {"M1": 3, "M2": 5}, "J1.2"),
        ("J1.2", {"M2": 2}, None),
        ("J2.1", {"M1": 4}, None),
    ]


def test_an_assembly_shop_counts_from_zero():
    assert rows(ASSEMBLY) == [("O0", {"M0": 3}, "O2"), ("O1", {"M0": 2, "M1": 4}, "O2"), ("O2", {"M1": 1}, None)]
    assert rows("1 0 1\n1 0 7\n") == [("O0", {"M0": 7}, None)]


@pytest.mark.parametrize(("text", "optimum"), [(FLEXIBLE, 7), (ASSEMBLY, 5)])
def test_a_text_file_is_recognised_and_solved(tmp_path, text, optimum):
    (tmp_path / "shop.txt").write_text(text)
    assert ddc.solve(ddc.read(tmp_path / "shop.txt"), iterations=50).makespan == optimum


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLEXIBLE.replace("1 1 4", "1 0 4"), 'line 3: a machine must be a whole number from 1 to 2, not "0"'),
        (FLEXIBLE.replace("1 2 2\n", "1 2\n"), "line 2: a duration is missing"),
        (FLEXIBLE.replace("1 1 4", "1 1 4 9"), 'line 3: it should end before "9"'),
        (FLEXIBLE.replace("3 2 5", "3 1 5"), 'operation "J1.1": alternatives name a machine twice'),
        ("3" + FLEXIBLE[1:], "the file ends before job 3 of 3"),
        (ASSEMBLY + "1 1 1\n", "line 8: there are more lines than the first line announces"),
        (ASSEMBLY.replace("1 2\n", "1 3\n"), 'line 4: an operation must be a whole number from 0 to 2, not "3"'),
        (ASSEMBLY.replace("1 2\n", "2 0\n"), "cycle"),
    ],
)
def test_a_fault_is_named(text, message):
    with pytest.raises(ddc.InputError, match=message):
        rows(text)


@pytest.mark.parametrize(
    "text",
    ["0 4 1 3 2 2\n1 5 2 2 0 3\n", "1 4 0 3\n0 5 1 2\n", "2 2 1 3 2 5 1 2 2\n1 1 1 4\n", "1 1 1 4\n2 1 1 3 1 2 2\n"],
)
def test_jobs_without_the_line_of_sizes_are_told_so(text):
    with pytest.raises(ddc.InputError, match="line 1: a line with the numbers of jobs and machines is missing"):
        rows(text)
