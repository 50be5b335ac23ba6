"""Times in whole seconds add up exactly, whatever the unit."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from ddc_shared.formats.json_text import schedule_document
from ddc_shared.model.values.times import SECONDS

START = {"start": "2026-03-02T06:00"}
SHIFT = [{"id": "M", "shifts": [{"days": "mon-fri", "from": "06:00", "to": "14:00"}]}]


def three_lots(unit="hours"):
    """Three times 2:40 fill the shift, and so are just on time."""
    lot = {"machine": "M", "duration": 9600 / SECONDS[unit], "due": "2026-03-02T14:00"}
    operations = [lot | {"id": name} for name in "abc"]
    return ddc.Problem(operations=operations, machines=SHIFT, time_unit=unit, objective="tardiness", **START)


def dates(schedule):
    document = schedule_document(schedule)
    rows = [row for name in ("operations", "changeovers", "products") for row in document.get(name, ())]
    return [{key: row[key] for key in row if key in ("id", "machine", "late") or key.endswith("_at")} for row in rows]


_seconds = st.sampled_from([0, 1, 7, 20, 27, 1200, 2400, 9600, 28_800, 40_001])
_work = st.tuples(st.sampled_from("MN"), st.sampled_from("xy"), _seconds, _seconds, _seconds, st.integers(-3, 5))


@settings(max_examples=25)
@given(st.lists(_work, min_size=1, max_size=7), _seconds)
def test_the_same_shop_has_the_same_dates_in_every_unit(work, changeover):
    found = []
    for unit, seconds in SECONDS.items():
        operations = [
            {"id": f"o{at}", "machine": machine, "type": kind, "duration": duration / seconds, "setup": setup / seconds}
            | ({"successor": f"o{to}", "lag": lag / seconds} if 0 <= to < at else {"due": "2026-03-02T13:20:07"})
            for at, (machine, kind, duration, setup, lag, to) in enumerate(work)
        ]
        rules = [{"duration": changeover / seconds}]
        problem = ddc.Problem(operations=operations, changeovers=rules, machines=SHIFT, time_unit=unit, **START)
        schedule = ddc.solve(problem, iterations=20)
        found.append((dates(schedule), round(schedule.tardiness * seconds, 6)))
    assert found == [found[0]] * 4


@pytest.mark.filterwarnings("ignore:.*separate products")
@pytest.mark.parametrize("unit", ["hours", "days"])
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_saved_files_stay_exact(tmp_path, unit, suffix):
    ddc.write(three_lots(unit), tmp_path / f"problem{suffix}")
    problem = ddc.read(tmp_path / f"problem{suffix}")
    assert problem.operations == three_lots(unit).operations
    schedule = ddc.solve(problem, "ddc")
    assert (schedule.tardiness, schedule.makespan) == (0, 8 * 3600 / SECONDS[unit])
    ddc.write(schedule, tmp_path / f"plan{suffix}")
    again = ddc.read_schedule(tmp_path / f"plan{suffix}")
    assert (again.operations, ddc.check(problem, again)) == (schedule.operations, [])


def test_the_queue_keeps_them_exact(stack):
    job = stack.client.wait(stack.client.submit(three_lots(), algorithm="ddc").id)
    assert (job.makespan, job.tardiness) == (8, 0)
    assert ddc.check(stack.client.problem(job.id), stack.client.schedule(job.id)) == []


def test_a_second_too_early_is_seen_in_days():
    problem = three_lots("days")
    document = json.loads(ddc.solve(problem, "ddc").model_dump_json())
    for edge in ("start", "end"):
        document["operations"][1][edge] -= 1 / 86_400
    assert any("overlap" in each for each in ddc.check(problem, ddc.Schedule.parse(document)))


def test_what_was_worked_out_in_millionths_is_still_valid_and_can_be_replanned():
    """The first release rounded 20 minutes to 0.333333 hours, and so started `b` a moment before `a` ends."""
    operations = [{"id": name, "machine": "M", "duration": 1 / 3} for name in "abc"]
    problem = ddc.Problem(operations=operations, time_unit="hours", **START)
    edges = [0, 0.333333, 0.666666, 0.999999]
    rows = [{"id": name, "machine": "M", "start": edges[at], "end": edges[at + 1]} for at, name in enumerate("abc")]
    old = ddc.Schedule.parse({"makespan": edges[-1], "operations": rows, "time_unit": "hours"} | START)
    assert ddc.check(problem, old) == []
    new = ddc.solve(problem, replan_from=old, now=0.5)
    assert [(row.id, row.start) for row in new.operations] == list(
        zip("abc", [0, 0.333333, pytest.approx(2 / 3, abs=2e-6)], strict=True)
    )


def test_without_a_unit_a_third_has_six_places():
    problem = ddc.Problem(operations=[ddc.Operation(id="a", machine="M", duration=1 / 3)])
    assert problem.operations[0].duration == ddc.solve(problem).makespan == 0.333333


def test_times_too_long_for_fine_ticks_are_still_planned():
    problem = ddc.Problem(operations=[{"id": "a", "machine": "M", "duration": 10**12}], time_unit="days")
    schedule = ddc.solve(problem)
    assert (schedule.makespan, ddc.check(problem, schedule)) == (10**12, [])
