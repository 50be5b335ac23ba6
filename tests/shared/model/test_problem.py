import json
import pickle
from pathlib import Path

import pytest

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.model.problem import Operation, Problem

CASES = json.loads((Path(__file__).parents[2] / "data" / "cases.json").read_text(encoding="utf-8"))
A_TIME = "a number from 0 to 1,000,000,000,000"


def cases_with(field):
    return [pytest.param(case, id=case["problem"]["name"]) for case in CASES if field in case]


def op(name, **fields):
    return {"id": name, "machine": "Mill", "duration": 1} | fields


def problem(*operations, **fields):
    return Problem.parse({"operations": list(operations), **fields})


def refusal(*operations, **fields):
    with pytest.raises(InputError) as caught:
        problem(*operations, **fields)
    return caught.value


def messages(*operations, **fields):
    return [fault.message for fault in refusal(*operations, **fields).faults]


@pytest.mark.parametrize("case", cases_with("refusal_names"))
def test_a_bad_case_is_refused_by_name(case):
    with pytest.raises(InputError) as caught:
        Problem.parse(case["problem"])
    assert [name for name in case["refusal_names"] if name not in str(caught.value)] == []


@pytest.mark.parametrize("case", cases_with("optimum"))
def test_a_good_case_is_accepted(case):
    parsed = Problem.parse(case["problem"])
    assert [one.id for one in parsed.operations] == [one["id"] for one in case["problem"]["operations"]]


def test_all_faults_come_at_once_with_their_places():
    error = refusal(
        op("Frame", duration=-1, successor="Bkie"),
        op("Bike"),
        op("Bike"),
        op("Hub", successor="Rim"),
        op("Rim", successor="Hub"),
        machines=[{"id": "Mill"}, {"id": "Mill"}],
        changeovers=[{"duration": 1}, {"duration": 2}],
    )
    assert str(error).startswith('6 faults\n  - operation "Frame": duration must be')
    assert {fault.location for fault in error.faults} == {
        ("operations", 0, "duration"),
        ("operations", 0, "successor"),
        ("operations", 2, "id"),
        ("operations", 3, "successor"),
        ("machines", 1, "id"),
        ("changeovers", 1, "duration"),
    }


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        ({"id": "P", "duration": 1}, 'operation "P": machine is missing'),
        ({"machine": "Mill", "duration": 1}, "operation number 1: id is missing"),
        ("P", 'operation number 1: must be an object with named fields, not "P"'),
        (op("P", duration=-1), f'operation "P": duration must be {A_TIME}, not -1'),
        (op("P", duration="4"), f'operation "P": duration must be {A_TIME}, not "4"'),
        (op("P", setup=None), f'operation "P": setup must be {A_TIME}, not null'),
        (op("P", teardown=10**13), f'operation "P": teardown must be {A_TIME}, not 10000000000000'),
        (op("P", sucessor="Q"), 'operation "P": unknown field "sucessor" (did you mean "successor"?)'),
        (op("P", successor="Q"), 'operation "P": successor "Q" does not exist'),
        (op("P", successor="P"), 'operations form a cycle: "P" -> "P"'),
    ],
)
def test_a_message_names_the_operation_and_the_cause(operation, message):
    assert messages(operation) == [message]


def test_a_misspelt_successor_gets_a_hint():
    assert messages(op("Frame", successor="Bkie"), op("Bike")) == [
        'operation "Frame": successor "Bkie" does not exist (did you mean "Bike"?)'
    ]


def test_a_cycle_leaves_out_the_operations_that_only_feed_it():
    assert messages(op("Spoke", successor="Hub"), op("Hub", successor="Rim"), op("Rim", successor="Hub")) == [
        'operations form a cycle: "Hub" -> "Rim" -> "Hub"'
    ]


def test_faults_of_the_whole_problem():
    assert messages() == ["operations must not be empty"]
    assert messages(op("P"), format=2) == ["format must be 1, not 2"]
    assert messages(op("P"), changeover=[]) == ['unknown field "changeover" (did you mean "changeovers"?)']
    assert "'hours' or 'days', not \"weeks\"" in messages(op("P"), time_unit="weeks")[0]


@pytest.mark.parametrize("data", [None, [], "problem", {"operations": 3}, {"operations": {"id": "P"}}])
def test_data_of_another_shape_is_refused(data):
    with pytest.raises(InputError, match=r"must be (a list|an object with named fields), not"):
        Problem.parse(data)


def test_the_constructor_checks_the_tree_too():
    with pytest.raises(InputError, match='successor "Q" does not exist'):
        Problem(operations=[Operation(id="P", machine="Mill", duration=1, successor="Q")])


def test_a_long_list_of_faults_is_cut_in_print_but_kept_whole():
    error = refusal(*(op(f"P{number}", duration=-1) for number in range(130)))
    assert len(error.faults) == 130
    assert str(error).endswith("... and 30 more")


def test_a_refusal_can_cross_a_process_boundary():
    error = refusal(op("P", duration=-1)).within("bike.json")
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


@pytest.mark.parametrize("name", ["", "  ", "two\nlines", "\x1b[31m", "x" * 201, "\ud800", True, 1.5])
def test_a_bad_name_is_refused_in_a_message_that_is_safe_to_print(name):
    (message,) = messages(op("P", machine=name))
    assert "machine must be a name of 1 to 200 characters on one line" in message
    assert message.isprintable()


def test_names_are_trimmed_and_may_be_numbers():
    parsed = problem(op(10, successor=" 车架 "), op("车架", machine="x" * limits.NAME_LENGTH))
    assert parsed.products() == {"10": "车架", "车架": "车架"}


def test_a_chain_100_000_deep():
    links = [op(f"P{number}", successor=f"P{number + 1}") for number in range(99_999)]
    assert set(problem(*links, op("P99999")).products().values()) == {"P99999"}
    (message,) = messages(*links, op("P99999", successor="P0"))
    assert message.endswith('"P29" -> (99,970 more) -> "P0"')


@pytest.mark.parametrize(
    ("field", "most"),
    [("operations", limits.OPERATIONS), ("changeovers", limits.RULES), ("machines", limits.OPERATIONS)],
)
def test_a_list_over_its_limit_is_refused_before_its_entries_are_read(field, most):
    with pytest.raises(TooLargeError) as caught:
        Problem.parse({"operations": [op("P")], field: [None] * (most + 1)})
    assert str(caught.value) == f"{most + 1:,} {field} are more than the limit of {most:,}"


def test_times_may_add_up_to_the_limit_and_no_further():
    assert problem(op("P", duration=limits.TIME)).operations[0].duration == limits.TIME
    assert "add up to 1,000,000,000,001" in messages(op("P", duration=limits.TIME), op("Q"))[0]
    assert "add up to" in messages(op("P"), op("Q"), changeovers=[{"duration": limits.TIME}])[0]


def test_decimals_lower_the_limit_so_that_floats_stay_exact():
    (message,) = messages(op("P", duration=2 * 10**9), op("Q", duration=0.000001))
    assert "limit of 1,000,000,000 for times with 6 decimal places" in message


@pytest.mark.parametrize(
    ("given", "kept"), [(0, 0), (4.0, 4), (0.1 + 0.2, 0.3), (1.2345678, 1.234568), (4e-7, 0), (0.9999996, 1)]
)
def test_times_are_rounded_to_six_places_and_whole_ones_become_int(given, kept):
    assert repr(problem(op("P", duration=given)).operations[0].duration) == repr(kept)


def test_two_times_for_one_rule_are_refused():
    rules = [{"from": "a", "duration": 1}, {"machine": "*", "from": "a", "to": "*", "duration": 2.5}]
    assert messages(op("P"), changeovers=rules) == ['changeover on "*" from "a" to "*" is given twice, as 1 and as 2.5']


def test_a_rule_may_be_repeated_with_the_same_time():
    assert problem(op("P"), changeovers=[{"duration": 2}, {"duration": 2.0}]).warnings() == []


def test_only_rules_that_can_never_apply_get_a_warning():
    rules = [
        {"machine": "Mil", "duration": 1},
        {"from": "a", "to": "a", "duration": 1},
        {"from": "b", "to": "b", "duration": 0},
        {"machine": "Saw", "duration": 1},
    ]
    assert problem(op("P"), changeovers=rules, machines=[{"id": "Saw"}]).warnings() == [
        'changeover on "Mil" from "*" to "*" never applies: there is no such machine (did you mean "Mill"?)',
        'changeover on "*" from "a" to "a" never applies: operations of one type need no changeover',
    ]


def test_listed_machines_come_first():
    parsed = problem(op("P"), op("Q", machine="Drill"), op("R", machine="Saw"), machines=[{"id": "Saw"}])
    assert parsed.machine_ids() == ["Saw", "Mill", "Drill"]


def test_each_operation_belongs_to_the_product_of_its_root():
    parsed = problem(op("Wheel", successor="Bike"), op("Hub", successor="Wheel"), op("Bike"), op("Cart"))
    assert parsed.products() == {"Hub": "Bike", "Wheel": "Bike", "Bike": "Bike", "Cart": "Cart"}


def test_a_skill_that_looks_misspelt_is_warned_of():
    people = {"Ann": ["Welding", "TIG welding"], "Bob": ["Weldng", "Driving"]}
    problem = Problem.parse(
        {
            "operations": [{"id": "A", "machine": "M", "duration": 1, "needs": {"Welding": 1}}],
            "resources": [{"id": name, "skills": skills} for name, skills in people.items()],
        }
    )
    assert problem.warnings() == ['"Bob" has the skill "Weldng", which no work needs (did you mean "Welding"?)']
