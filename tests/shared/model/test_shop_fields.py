import json

import pytest
from hypothesis import given, settings

import ddc
from ddc_shared.formats import json_text
from tests.problems import shop_problems

CLOCK = {"start": "2026-03-27T06:00", "time_unit": "hours", "timezone": "Europe/Berlin"}
DAYS = [{"days": "mon-fri", "from": "06:00", "to": "14:00"}]
CHOICE = {"machine": None, "duration": None, "alternatives": [{"machine": name, "duration": 1} for name in "MN"]}


def op(name="A", **fields):
    return {"id": name, "machine": "M", "duration": 2} | fields


def shop(*operations, machine=None, **fields):
    return {"operations": operations or [op()], "machines": [{"id": "M"} | (machine or {})]} | fields


def refusal(function, *arguments, **keywords):
    with pytest.raises(ddc.InputError) as refused:
        function(*arguments, **keywords)
    [fault] = refused.value.faults
    return fault.message


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (shop(start="2026-03-27"), "start needs a time_unit"),
        (shop(timezone="Europe/Berlin"), "timezone needs a start"),
        (shop(**CLOCK | {"start": "2026-03-29T02:30"}), 'start "2026-03-29T02:30" does not exist in Europe/Berlin'),
        (shop(**CLOCK | {"timezone": "Europe/Berln"}), 'not an IANA time zone (did you mean "Europe/Berlin"?)'),
        (shop(op(due="2026-04-01")), '"A": due is the date 2026-04-01, which needs the problem\'s start and time_unit'),
        (shop(op(release="2026-10-25 02:30"), **CLOCK), '"A": release "2026-10-25T02:30" comes twice in Europe/Berlin'),
        (shop(op(due="3/4/2026"), **CLOCK), "does the day or the month come first?"),
        (shop(op(**CHOICE | {"machine": "M"})), '"A": alternatives stand instead of machine and duration'),
        (shop(op(**CHOICE | {"alternatives": CHOICE["alternatives"] * 2})), '"A": alternatives name a machine twice'),
        (shop(op(**CHOICE, fixed_start=0)), '"A": fixed_start needs one machine, not alternatives'),
        (shop(op(due=5, successor="B"), op("B")), 'due belongs on a product\'s last operation, but this one feeds "B"'),
        (shop(op(weight=2, successor="B"), op("B")), '"A": weight belongs on a product\'s last operation'),
        (shop(machine={"shifts": DAYS}), 'machine "M": shifts need the problem\'s start and time_unit'),
        (shop(machine={"shifts": [{"from": "6", "to": "14:00"}]}, **CLOCK), 'a time of day such as "06:00", not "6"'),
        (shop(machine={"shifts": [DAYS[0] | {"days": "mon-fry"}]}, **CLOCK), 'mon, sat or mon-fri, not "fry"'),
        (shop(machine={"unavailable": [[5, 3]]}), 'machine "M": unavailable from 5 to 3 ends before it begins'),
        (shop(machine={"unavailable": [[5, "2026-04-01"]]}), 'machine "M": unavailable is the date 2026-04-01'),
    ],
)
def test_a_contradiction_is_refused(document, message):
    assert message in refusal(ddc.Problem.parse, document)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (shop(op(fixed_start=1), op("F", successor="A")), 'its feeder "F" is not ready before 2'),
        (shop(op(fixed_start=4), op("F", successor="A", fixed_start=0, lag=3)), 'its feeder "F" is not ready before 5'),
        (shop(op(fixed_start="2026-03-26"), **CLOCK), "that is before the problem's start"),
        (shop(op(fixed_start=1, release=2), **CLOCK), "its release is 2 (2026-03-27 08:00)"),
        (shop(op(fixed_start=9), machine={"shifts": DAYS}, **CLOCK), '"M" is closed then'),
        (shop(op(fixed_start=1), op("B", fixed_start=0)), '"B" is fixed on "M" until 2'),
        (
            shop(op(fixed_start=71), op("B", fixed_start=7), machine={"shifts": DAYS}, **CLOCK),
            '"B" is fixed on "M" until 72 (2026-03-30 07:00)',
        ),
        (
            shop(op(fixed_start=3, setup=2), op("B", fixed_start=0)),
            'the changeover from "B" on "M" cannot end before 4',
        ),
        (shop(op(fixed_start=1, setup=2)), 'the changeover before it on "M" cannot end before 2'),
    ],
)
def test_fixed_work_that_cannot_be_honoured_is_refused(document, cause):
    subject, _, found = refusal(ddc.Problem.parse, document).partition(", but ")
    assert (subject.startswith('operation "A" is fixed to start at '), found) == (True, cause)


@pytest.mark.parametrize(
    ("document", "warning"),
    [
        (
            shop(objective="tardiness"),
            "the objective is tardiness, but no product has a due date: the makespan decides",
        ),
        (shop(op(lag=1)), 'operation "A": its lag has no effect, because it has no successor'),
        (shop(op(weight=2)), 'operation "A": its weight has no effect, because it has no due date'),
    ],
)
def test_a_field_without_effect_gets_a_warning(document, warning):
    assert ddc.Problem.parse(document).warnings() == [warning]


@settings(max_examples=30)
@given(shop_problems())
def test_problems_and_schedules_come_back_from_json(problem):
    schedule = ddc.solve(problem, "ddc")
    assert json_text.read_problem(json_text.dump_problem(problem), "unused") == problem
    assert json_text.read_schedule(json_text.dump_schedule(schedule)) == schedule


def over_the_weekend():
    """A ends on Friday an hour before closing, so the changeover to B has two hours left for Monday."""
    operations = op(duration=7, successor="B"), op("B", setup=3, due="2026-03-29")
    return json.loads(json_text.dump_schedule(ddc.solve(shop(*operations, machine={"shifts": DAYS}, **CLOCK), "ddc")))


def test_dates_stand_beside_the_numbers():
    [product] = over_the_weekend()["products"]
    assert (product["end"], product["end_at"]) == (75, "2026-03-30T10:00:00+02:00")
    assert (product["due_at"], product["tardiness"]) == ("2026-03-30T00:00:00+02:00", 10)


def test_changeover_time_leaves_out_pauses_and_is_written_only_then():
    schedule = json_text.parse_schedule(over_the_weekend())
    assert [(row.start, row.end) for row in schedule.changeovers] == [(7, 73)]
    assert schedule.changeover_time == 3
    unbroken = ddc.solve(shop(op(setup=3)), "ddc")
    assert (unbroken.changeover_time, b"changeover_time" in json_text.dump_schedule(unbroken)) == (3, False)


def test_a_date_that_disagrees_with_its_number_is_refused():
    document = over_the_weekend()
    document["operations"][0]["start"] = 1
    assert refusal(json_text.parse_schedule, document) == (
        'operation "A": start_at is "2026-03-27T06:00:00+01:00", but start means "2026-03-27T07:00:00+01:00": '
        "the number counts, so change that, and remove start_at"
    )
