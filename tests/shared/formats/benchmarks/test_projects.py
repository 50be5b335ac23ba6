import pytest

import ddc

PATTERSON = "5 1\n\n3\n0 0 3 2 3\n 4\n4 2 1 5\n3 2 1 5\n2 1 1 5\n0 0 0\n"
PSPLIB = """\
************************************
projects                      :  1
jobs (incl. supersource/sink ):  5
RESOURCES
  - renewable                 :  1   R
  - nonrenewable              :  0   N
************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      3      0       4       1        4
************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          3           2   3   4
   2        1          1           5
   3        1          1           5
   4        1          1           5
   5        1          0
************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1
------------------------------------
  1      1     0       0
  2      1     4       2
  3      1     3       2
  4      1     2       1
  5      1     0       0
************************************
RESOURCEAVAILABILITIES:
  R 1
    3
************************************
"""


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return ddc.read(tmp_path / name)


def test_both_formats_give_the_same_project_and_its_optimum(tmp_path):
    problem = read(tmp_path, "p.txt", PATTERSON)
    assert problem == read(tmp_path, "p.sm", PSPLIB)
    assert [(op.successor, op.after) for op in problem.operations[:3]] == [("A2", ()), ("A5", ()), ("A5", ("A1",))]
    assert ddc.solve(problem, iterations=20).makespan == 7


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        (
            "p.rcp",
            PATTERSON.replace("4 2 1", "4 9 1"),
            "line 6: a need of activity 2 must be a whole number from 0 to 3",
        ),
        ("p.sm", PSPLIB.replace(":  0   N", ":  2   N"), "not renewable"),
        ("p.sm", PSPLIB.replace("   2        1 ", "   2        3 "), "line 15: the number of modes"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, name, text, cause):
    with pytest.raises(ddc.InputError, match=cause):
        read(tmp_path, name, text)


def test_an_assembly_file_need_not_be_a_forest(tmp_path):
    problem = read(tmp_path, "a.txt", "3 2 2\n0 1\n0 2\n1 0 5\n1 0 1\n1 1 3\n")
    plan = ddc.solve(problem, iterations=5)
    assert (problem.operations[2].after, plan.makespan, plan.optimal) == (("O0",), 8, True)
