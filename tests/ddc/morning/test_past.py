"""What has begun by now: as the earlier plan has it, or as a progress report does."""

import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ddc
from tests.problems import problem_of, score_of, shop_problems

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CHAIN = problem_of("A M 2 x B", "B M 2 x C", "C M 2 x")
PLAN = ddc.Schedule.parse(
    {
        "makespan": 6,
        "operations": [
            {"id": name, "machine": "M", "start": 2 * at, "end": 2 * at + 2} for at, name in enumerate("ABC")
        ],
    }
)


def spans(problem, now, plan=PLAN, **more):
    schedule = ddc.solve(problem, iterations=50, replan_from=plan, now=now, **more)
    assert ddc.check(ddc.Problem.parse(problem), schedule) == []
    return {row.id: (row.start, row.end) for row in schedule.operations}


def changed(problem, **by_id):
    return problem.model_copy(
        update={"operations": [op.model_copy(update=by_id.get(op.id)) for op in problem.operations]}
    )


@settings(max_examples=150)
@given(shop_problems(), st.floats(0, 1.1))
def test_replanning_keeps_what_has_started_and_is_no_worse(problem, share):
    old = ddc.solve(problem, iterations=100)
    now = round(old.makespan * share, 1)
    new = ddc.solve(problem, iterations=50, replan_from=old, now=now)
    assert ddc.check(problem, new) == []
    assert {row for row in new.operations if row.start < now} == {row for row in old.operations if row.start < now}
    assert score_of(new) <= score_of(old)


@settings(max_examples=200)
@given(shop_problems(), st.integers(0, 30), st.data())
def test_any_past_that_is_reported_is_kept_and_the_rest_is_valid(problem, now, data):
    problem = changed(problem, **{op.id: {"fixed_start": None} for op in problem.operations})
    old, times, reports = ddc.solve(problem, "ddc"), st.integers(0, now), []
    for op in data.draw(st.lists(st.sampled_from(problem.operations), unique=True)):
        started, ended = sorted([data.draw(times), data.draw(times)])
        end = data.draw(st.sampled_from([{}, {"finished": ended}, {"remaining": 3}]))
        reports.append({"id": op.id, "started": started, "machine": data.draw(st.sampled_from([None, "M1"]))} | end)
    new = ddc.solve(problem, iterations=20, replan_from=old, now=now, progress=reports)
    rows = {row.id: row for row in new.operations}
    assert ddc.check(problem, new) == []
    for report in reports:
        row = rows[report["id"]]
        assert (row.start, row.end, row.machine) == (
            report["started"],
            report.get("finished", row.end),
            report["machine"] or row.machine,
        )
    again = ddc.solve(problem, iterations=20, replan_from=ddc.Schedule.parse(new.model_dump(mode="json")), now=now + 1)
    assert {row.id: row.start for row in again.operations}.items() >= {
        each["id"]: each["started"] for each in reports
    }.items()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"A": {"duration": 2.5}}, {"A": (0, 2.5), "B": (2.5, 4.5), "C": (4.5, 6.5)}),
        ({"A": {"duration": 9}}, {"A": (0, 9), "B": (9, 11), "C": (11, 13)}),
        ({"B": {"release": 9}}, {"A": (0, 2), "B": (9, 11), "C": (11, 13)}),
        ({"A": {"fixed_start": 0}, "B": {"fixed_start": 2.5}}, {"A": (0, 2), "B": (2.5, 4.5), "C": (4.5, 6.5)}),
        ({"A": {"machine": "N"}}, {"A": (0, 2), "B": (2, 4), "C": (4, 6)}),
    ],
)
def test_the_old_plan_slides_first(changes, expected):
    assert spans(changed(CHAIN, **changes), now=3) == expected


def test_what_a_breakdown_has_held_up_has_not_begun():
    problem = problem_of("a M 4 x b", "b N 3 x", "c M 5 x")
    down = problem.model_copy(update={"machines": [{"id": "M", "unavailable": [[2, 8]]}]})
    assert spans(down, 5, ddc.solve(problem, "ddc")) == {"a": (0, 10), "b": (10, 13), "c": (10, 15)}


@pytest.mark.parametrize(
    ("last", "initial", "rest", "start"), [("blue", "red", ["c M 2 red"], 10), ("red", None, ["c M 2 red"], 7)]
)
def test_finished_work_that_has_left_the_problem_still_needs_its_changeover(last, initial, rest, start):
    rules = [{"duration": 3}]
    old = ddc.solve(problem_of("a M 2 green b", f"b M 2 {last} c", "c M 2 red", changeovers=rules), "ddc")
    problem = problem_of(*rest, changeovers=rules, machines=[{"id": "M", "initial_type": initial}])
    assert spans(problem, 7, old) == {"c": (start, start + 2)}


def test_the_type_of_work_that_has_left_shows_in_what_followed_it():
    rules = [{"duration": 3}]
    old = ddc.solve(problem_of("b M 2 red c", "c M 2 red", changeovers=rules), "ddc")
    problem = problem_of("rush M 1 blue c", "c M 2 red", changeovers=rules)
    assert spans(problem, 2, old) == {"rush": (5, 6), "c": (9, 11)}


@pytest.mark.parametrize(
    ("progress", "expected"),
    [
        ([], {"A": (5, 7), "B": (7, 9), "C": (9, 11)}),
        ([{"id": "A", "started": 4}], {"A": (4, 6), "B": (6, 8), "C": (8, 10)}),
        ([{"id": "A", "started": 1}], {"A": (1, 5.2), "B": (5.2, 7.2), "C": (7.2, 9.2)}),
        ([{"id": "A", "started": 1, "remaining": 7}], {"A": (1, 12), "B": (12, 14), "C": (14, 16)}),
        ([{"id": "A", "finished": 3}], {"A": (1, 3), "B": (5, 7), "C": (7, 9)}),
        ([{"id": "B", "started": 5}], {"A": (0, 2), "B": (5, 7), "C": (7, 9)}),
        ([{"id": "C", "started": 4, "finished": 4.5}], {"A": (0, 2), "B": (2, 4), "C": (4, 4.5)}),
    ],
)
def test_what_was_never_reported_has_not_begun(progress, expected):
    assert spans(CHAIN, 5, progress=progress) == expected


def test_a_past_that_breaks_rules_is_warned_of():
    progress = [
        {"id": "A", "started": 0, "finished": 3},
        {"id": "B", "started": 1, "finished": 2},
        {"id": "C", "started": 4, "machine": "N"},
    ]
    with pytest.warns(UserWarning, match="kept as it happened") as caught:
        spans(CHAIN, 5, progress=progress)
    said = " ".join(str(each.message) for each in caught)
    assert all(words in said for words in ('"B" started before a feeder', '"B" overlapped', '"C" ran on a machine'))
    with pytest.warns(UserWarning, match='taken as finished, because work that they feed has begun: "A"'):
        spans(CHAIN, 5, progress=progress[1:])


def test_a_broken_rule_is_warned_of_once():
    plan, said = ddc.solve(CHAIN, "ddc"), []
    for report in (
        {"id": "A", "started": 0, "finished": 2, "machine": "N"},
        {"id": "B", "started": 2, "finished": 4},
        {"id": "A", "finished": 3},
    ):
        with warnings.catch_warnings(record=True, action="always") as caught:
            plan = ddc.solve(CHAIN, "ddc", replan_from=plan, now=5, progress=[report])
        said.append([str(each.message).removeprefix("kept as it happened: ")[:20] for each in caught])
    assert said == [['"A" ran on a machine'], [], ["corrected what was r", '"B" started before a']]


def test_impossible_reports_are_all_named():
    progress = [
        {"id": "Z", "started": 0},
        {"id": "A", "started": 2, "finished": 1},
        {"id": "B", "started": 9},
        {"id": "C", "finished": 1, "remaining": 1},
        {"id": "C", "finished": 2},
    ]
    with pytest.raises(ddc.InputError) as refusal:
        spans(CHAIN, 5, progress=progress)
    assert [fault.message for fault in refusal.value.faults] == [
        'progress entry 1: operation "Z" is neither in the problem nor in the plan',
        'progress entry 2: operation "A" finished at 1, before it started at 2',
        'progress entry 3: operation "B" started at 9, which is after now, 5',
        'progress entry 4: operation "C" is finished, but has work remaining',
        'progress entry 5: operation "C" is reported differently in progress entry 4',
    ]


def test_a_plan_of_another_problem_and_confirmed_work_that_cannot_be_kept_are_refused():
    with pytest.raises(ddc.InputError, match="the plan has none of the problem's operations"):
        spans(problem_of("X M 1"), 3)
    confirmed = changed(problem_of("A M 2", "F M 1"), F={"fixed_start": 6})
    with pytest.raises(ddc.InputError, match=r'what has begun by 5 stays, so operation "F" is fixed to start at 6'):
        spans(confirmed, 5, progress=[{"id": "A", "started": 0, "remaining": 4}])


def test_a_fresh_export_may_start_later():
    problem = CHAIN.model_copy(update={"time_unit": "hours", "start": "2026-03-02T06:00"})
    later = problem.model_copy(update={"start": "2026-03-02T09:00"})
    assert spans(later, "2026-03-02 09:00", ddc.solve(problem)) == {"A": (-3, -1), "B": (-1, 1), "C": (1, 3)}


def test_the_checker_holds_the_future_of_a_replan_to_its_past():
    new = ddc.solve(CHAIN, replan_from=PLAN, now=1, progress=[{"id": "A", "started": 0, "remaining": 4}]).model_dump(
        mode="json"
    )
    new["operations"][1] |= {"start": 3, "end": 5}
    assert any("overlap" in each for each in ddc.check(CHAIN, ddc.Schedule.parse(new)))


def test_replanning_takes_in_a_rush_order_and_a_breakdown():
    operations = [
        {"id": name, "machine": "M", "duration": 4, "due": due, "type": "x"} for name, due in (("A", 4), ("B", 20))
    ]
    old = ddc.solve({"objective": "tardiness", "operations": operations}, iterations=100)
    rush = {"id": "R", "machine": "M", "duration": 1, "due": 8, "type": "x"}
    changed = {"operations": [*operations, rush], "machines": [{"id": "M", "unavailable": [[2, 5]]}]}
    new = ddc.solve({"objective": "tardiness"} | changed, iterations=100, replan_from=old, now=2)
    assert [(row.id, row.start, row.end) for row in new.operations] == [("A", 0, 7), ("R", 7, 8), ("B", 8, 12)]


def test_replanning_puts_no_new_changeover_in_the_past():
    first = {"id": "A", "machine": "M", "duration": 1, "type": "a"}
    problem = {
        "operations": [first, {"id": "R", "machine": "M", "duration": 1, "type": "b"}],
        "changeovers": [{"duration": 3}],
    }
    new = ddc.solve(problem, replan_from=ddc.solve({"operations": [first]}), now=10)
    assert (new.changeovers[0].start, new.makespan) == (10, 14)


def test_fixed_work_that_an_owed_teardown_rules_out_is_refused():
    first = {"id": "A", "machine": "M", "duration": 2, "type": "a", "teardown": 3}
    problem = {"operations": [first, {"id": "B", "machine": "M", "duration": 1, "type": "b", "fixed_start": 6}]}
    plan = ddc.solve(problem, "ddc")
    with pytest.raises(ddc.InputError, match='the changeover before it on "M" cannot end before 8'):
        ddc.solve(problem, "ddc", replan_from=plan, now=5, progress=[{"id": "A", "started": 0, "finished": 5}])


@pytest.mark.filterwarnings("ignore")
def test_a_night_within_a_planned_changeover_is_no_teardown():
    later = {"id": "B", "machine": "M", "duration": 10, "type": "b", "setup": 30, "fixed_start": "2027-06-01T07:01"}
    shifts = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "07:00", "to": "15:00"}]
    shop = {"start": "2027-03-01T07:00", "time_unit": "minutes", "machines": [{"id": "M", "shifts": shifts}]}
    plan = ddc.solve(shop | {"operations": [{"id": "A", "machine": "M", "duration": 10, "type": "a"}, later]}, "ddc")
    again = ddc.solve(shop | {"operations": [later]}, "ddc", replan_from=plan, now=20)
    assert again.changeover_time == 30
