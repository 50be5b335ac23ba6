import pytest

import ddc
from tests.harness import EXAMPLES

OPERATIONS = "id,machine,duration,type,next\na,Lathe,1,rough,b\nb,Lathe,1,größe,c\nc,Machine 2,1,rough,\n"
MATRIX = ",rough,größe\nrough,0,5\ngröße,7,0\n"


@pytest.fixture
def changeovers(read, tmp_path):
    def changeovers(text, operations=OPERATIONS):
        (tmp_path / "times.csv").write_text(text, encoding="utf-8")
        problem = read(operations, changeovers=tmp_path / "times.csv")
        return [(*rule.key, rule.duration) for rule in problem.changeovers], problem.warnings()

    return changeovers


def on(*machines):
    return [(each, *rule) for rule in (("rough", "größe", 5), ("größe", "rough", 7)) for each in machines]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Changeover times\n\n" + MATRIX, on(None)),
        ("Changeovers for Lathe (min)\n" + MATRIX, on("Lathe")),
        ("Setup times: Machine 2\n" + MATRIX, on("Machine 2")),
        ("Machine:,Lathe\n" + MATRIX, on("Lathe")),
        ("Lathe – week 12\nUpdated,Monday\n" + MATRIX, on("Lathe")),
        ("Lathe / Machine 2\n" + MATRIX, on("Lathe", "Machine 2")),
        ("Lathe\n" + MATRIX + "\n" + MATRIX, on("Lathe") + on(None)),
        ("Lathe" + MATRIX + "All other machines" + MATRIX, on("Lathe") + on(None)),
        ("LATHE,ROUGH,GRÖSSE\nrough,x,5\ngro\u0308ße,7,0.0\n", on("Lathe")),
        (MATRIX + "Total,7,5\n", on(None)),
        (",,To\n,,rough,größe\nFrom,rough,0,5\n,größe,7,0\n", on(None)),
        ("to,rough,größe\nfrom\nrough,,5\ngröße,7,\n", on(None)),
        (",,rough,größe\nLathe,rough,0,5\n,größe,7,0\n", on("Lathe")),
        (",rough,größe\nrough,0,5\n", on(None)[:1]),
        (",größe\nrough,5\n", on(None)[:1]),
        ("Lathe,größe\nrough,5\n", on("Lathe")[:1]),
        ("from/to,*\n*,5\n", [(None, None, None, 5)]),
    ],
)
def test_a_matrix_as_people_lay_it_out(changeovers, text, expected):
    operations = OPERATIONS.replace("duration", "minutes")
    assert changeovers(text, operations) == (expected, [])


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("Lahte\n" + MATRIX, [], 'row 2: "Lahte" is not a machine (did you mean "Lathe"?)'),
        ("Lahte" + MATRIX, [], 'row 1: "Lahte" is not a machine (did you mean "Lathe"?)'),
        ("Grinder" + MATRIX + "\nLathe" + MATRIX, on("Lathe"), '"Grinder" is not a machine, so its changeovers'),
        ("North plant\n" + MATRIX, on(None), '"North plant" is not a machine, so this matrix holds for all'),
        (",rough,größe,Note\nrough,0,5,ok\ngröße,7,0\n", on(None), 'ignored column D ("Note")'),
        (",größe\nruogh,5\n", [(None, "ruogh", "größe", 5)], 'the type "ruogh" (did you mean "rough"?)'),
        ("from,to,time\nruogh,größe,5\n", [(None, "ruogh", "größe", 5)], 'row 2, column A ("from"): no operation has'),
        ("machine,time\nLahte,5\n", [("Lahte", None, None, 5)], 'no such machine (did you mean "Lathe"?)'),
        ("machine,time\nLathe,5\nTotal,5\n", [("Lathe", None, None, 5)], "row 3: ignored a row of totals"),
        ("from,to,time\nred,blue,5\n", [(None, "red", "blue", 5)], "no operation has any of the changeovers' types"),
        ("", [], "times.csv holds no changeovers"),
    ],
)
def test_what_may_not_be_meant_gets_a_warning(changeovers, text, expected, warning):
    rules, warnings = changeovers(text)
    assert rules == expected
    assert warning in warnings[0]


@pytest.mark.parametrize("heading", ["{}", "{}\n", "Machine {}\n"])
def test_machines_and_types_may_both_be_numbers(changeovers, heading):
    text = "\n".join(f"{heading.format(machine)},1,2\n1,0,{machine}\n2,9,0\n" for machine in (1, 2))
    rules, warnings = changeovers(text, "id,machine,duration,type,next\na,1,1,1,b\nb,2,1,2,\n")
    assert rules == [("1", "1", "2", 1), ("1", "2", "1", 9), ("2", "1", "2", 2), ("2", "2", "1", 9)]
    assert warnings == []


def test_a_type_that_is_misspelt_in_the_operations_gets_a_warning(changeovers):
    _, warnings = changeovers(MATRIX, OPERATIONS.replace("1,rough,b", "1,ruogh,b"))
    assert warnings == ['row 2, column D ("type"): no changeover names the type "ruogh" (did you mean "rough"?)']


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MATRIX.replace("5", "x"), "row 2, column C: a number"),
        (MATRIX.replace("größe,7", "see below\ngröße,7"), "row 4: these times have no row of types"),
        ("Lathe,größe,,Machine 2,rough\nrough,5,,größe,7\n", "column D: a machine stands among the types"),
    ],
)
def test_a_matrix_that_would_lose_times_is_refused(changeovers, text, words):
    with pytest.raises(ddc.InputError, match=words):
        changeovers(text)


def test_the_example_workbook_reads_without_a_warning_and_solves():
    problem = ddc.read(EXAMPLES / "gearboxes.xlsx")
    assert (len(problem.operations), len(problem.changeovers), problem.time_unit) == (143, 36, "minutes")
    assert (len(set(problem.products().values())), problem.warnings()) == (3, [])
    schedule = ddc.solve(problem, "ddc")
    assert schedule.changeovers
    assert ddc.check(problem, schedule) == []
