import pytest

import ddc

STANDARD = "# two jobs\n2 2\n0 3 1 2\n\n1 4  0 1 -1 -1\n"
FAMILIES = "2 2 2\n2 3 1 1 2 2 1\n2 4 2 2 1 1 2\n10 20\n0 5\n7 0\n1 2\t0\n1 4 0\n"


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return ddc.read(tmp_path / name)


def test_standard(tmp_path):
    problem = read(tmp_path, "shop.txt", STANDARD)
    assert [(op.id, op.machine, op.duration, op.successor) for op in problem.operations] == [
        ("J1.1", "M0", 3, "J1.2"),
        ("J1.2", "M1", 2, None),
        ("J2.1", "M1", 4, "J2.2"),
        ("J2.2", "M0", 1, None),
    ]
    assert (problem.name, ddc.solve(problem, iterations=50).makespan) == ("shop", 6)


def test_family_setups(tmp_path):
    problem = read(tmp_path, "shop.dat", FAMILIES)
    assert [(op.machine, op.duration, op.type) for op in problem.operations] == [
        ("M1", 3, "F1"),
        ("M2", 2, "F1"),
        ("M2", 4, "F2"),
        ("M1", 1, "F2"),
    ]
    rules = {(rule.from_type, rule.to_type): rule.duration for rule in problem.changeovers}
    assert rules == {("start", "F1"): 10, ("start", "F2"): 20, ("F1", "F2"): 5, ("F2", "F1"): 7}
    assert {machine.initial_type for machine in problem.machines} == {"start"}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "2 2\n0 3 1 2\n", "the file ends before job 2 of 2"),
        ("a.txt", "1 2\n0 3 2 2\n", 'line 2: a machine must be a whole number from 0 to 1, not "2"'),
        ("a.txt", "1 2\n0 3 1\n", "line 2: the duration on machine 1 is missing"),
        ("a.txt", "1 2\n0 3.5\n", 'must be a whole number of at least 0, not "3.5"'),
        ("a.txt", "1 2\n0 3\n1 1\n", "line 3: there are more lines than the first line announces"),
        ("a.dat", FAMILIES.replace("0 5", "1 5"), "line 5: the setup time from F1 to F1"),
        ("a.dat", FAMILIES.replace("1 4 0", "1 1 0"), "line 8: only jobs whose operations run in their listed order"),
    ],
)
def test_faults_name_their_line(tmp_path, name, text, message):
    with pytest.raises(ddc.InputError) as refusal:
        read(tmp_path, name, text)
    assert message in str(refusal.value)
