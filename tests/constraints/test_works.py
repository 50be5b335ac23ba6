"""Ovens, suppliers, skills, absence, overtime, `after` and pins, on shops that are worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

import ddc
from ddc_shared.work.options import BUILT_IN, OPTIMISERS
from ddc_worker.engine.core.encoding import Encoding
from ddc_worker.engine.serial.decoder import Decoder

DAYS = {"start": "2027-03-01T00:00", "time_unit": "hours"}
SHIFT = [{"days": "mon-fri", "from": "07:00", "to": "15:00"}]


def op(name, machine, duration, **more):
    return {"id": name, "machine": machine, "duration": duration, **more}


def spans(plan):
    return {row.id: (row.start, row.end) for row in plan.operations}


def solved(*operations, **shop):
    return ddc.solve({"operations": list(operations), **shop}, iterations=300)


OVEN = {
    "operations": [
        op("a", "Oven", 4, type="x", size=2, setup=1),
        op("b", "Oven", 3, type="x", size=3),
        op("c", "Oven", 2, type="y"),
    ],
    "machines": [{"id": "Oven", "load_size": 5}],
}


def test_lots_of_one_type_share_a_load_that_lasts_as_long_as_the_longest():
    plan = ddc.solve(OVEN, iterations=300)
    assert (plan.makespan, plan.lower_bound, spans(plan)["a"]) == (7, 6, spans(plan)["b"])
    small = ddc.Problem.parse(OVEN | {"machines": [{"id": "Oven", "load_size": 4}]})
    assert ddc.check(small, plan) == ['the load of "a", "b" on "Oven" has a size of 5, more than its load_size of 4']


def test_a_load_that_has_begun_stays_one_load():
    plan = ddc.solve(OVEN, iterations=300)
    new = ddc.solve(OVEN, replan_from=plan, now=spans(plan)["a"][0] + 1, max_changes=0, iterations=5)
    assert (spans(new), new.replan.changed) == (spans(plan), ())


def test_a_supplier_takes_all_at_once_in_its_own_hours():
    plan = solved(
        op("a", "S", 10, setup=5), op("b", "S", 4), machines=[{"id": "S", "unlimited": True, "shifts": SHIFT}], **DAYS
    )
    assert (spans(plan), plan.changeovers, plan.optimal) == ({"a": (7, 33), "b": (7, 11)}, (), True)


@pytest.mark.parametrize(("rule", "times"), [("pause", (12, 33)), ("avoid", (31, 36)), ("continue", (12, 17))])
def test_work_pauses_waits_or_runs_on_when_its_machine_closes(rule, times):
    plan = solved(op("a", "M", 5, release=12, when_closed=rule), machines=[{"id": "M", "shifts": SHIFT}], **DAYS)
    assert spans(plan)["a"] == times


def test_overtime_opens_one_saturday_and_a_down_time_wins():
    machine = {"id": "M", "shifts": SHIFT, "overtime": [["2027-03-06T07:00", "2027-03-06T12:00"]]}
    assert solved(op("a", "M", 46), machines=[machine], **DAYS).makespan == 7 * 24 + 8
    down = ddc.Problem.parse(
        {"operations": [op("a", "M", 46)], "machines": [machine | {"unavailable": [["2027-03-06", "2027-03-06"]]}]}
        | DAYS
    )
    assert ddc.solve(down, "ddc").makespan == 7 * 24 + 13
    assert "unavailable during its overtime" in down.warnings()[0]


def test_work_pauses_for_its_only_operator_but_one_of_two_may_be_away():
    a, b = op("a", "A", 10, needs={"R": 1}), op("b", "B", 10, needs={"R": 1})
    assert spans(solved(a, resources=[{"id": "R", "unavailable": [[4, 5]]}]))["a"] == (0, 11)
    assert sorted(
        spans(solved(a, b, resources=[{"id": "R", "capacity": 2, "unavailable": [[0, 50, 1]]}])).values()
    ) == [(0, 10), (10, 20)]


def test_the_schedule_says_who_takes_each_skill_and_the_checker_checks_it(tmp_path):
    people = [{"id": "P1", "skills": ["turn", "weld"]}, {"id": "P2", "skills": ["turn", "paint", "drill"]}]
    problem = ddc.Problem(
        operations=[op("a", "A", 7, needs={"turn": 1}), op("b", "B", 7, needs={"weld": 1})], resources=people
    )
    ddc.write(ddc.solve(problem, iterations=300), tmp_path / "plan.json")
    plan = ddc.read_schedule(tmp_path / "plan.json")
    assert (plan.makespan, {row.id: row.assigned for row in plan.operations}) == (
        7,
        {"a": {"turn": ("P2",)}, "b": {"weld": ("P1",)}},
    )
    rows = [replace(row, assigned={}) if row.id == "b" else row for row in plan.operations]
    assert ddc.check(problem, ddc.Schedule(makespan=7, operations=rows)) == [
        'operation "b" needs 1 with the skill "weld", but has nobody assigned'
    ]


def test_like_lots_pay_the_setup_of_an_alternative_once():
    ways = [{"machine": "A", "duration": 100}, {"machine": "B", "duration": 1, "setup": 20}]
    assert solved(*({"id": name, "type": "x", "alternatives": ways} for name in "abc")).makespan == 23


def test_a_pin_is_met_by_its_feeders_even_at_the_cost_of_a_due_date():
    plan = solved(
        op("rush", "A", 9, due=9),
        op("cut", "A", 5, successor="weld"),
        op("weld", "B", 2, fixed_start=6),
        objective="tardiness",
    )
    assert spans(plan) == {"cut": (0, 5), "rush": (5, 14), "weld": (6, 8)}


def test_why_names_what_an_operation_comes_after():
    problem = ddc.Problem(operations=[op("cut", "A", 5, lag=1), op("roll", "B", 3, after=["cut"])])
    [wait] = ddc.why(problem, ddc.solve(problem, "ddc"), "roll").waits
    assert (wait.machine, wait.kind, wait.time) == ("cut", "operation", 6)


@pytest.mark.parametrize(
    ("shop", "cause"),
    [
        (
            {"operations": [op("a", "M", 9, when_closed="avoid")], "machines": [{"id": "M", "shifts": SHIFT}]} | DAYS,
            '"a": the work may not pause, and the shifts of "M" allow at most 8 h',
        ),
        (
            {"operations": [op("a", "M", 1, needs={"welds": 1})], "resources": [{"id": "P", "skills": ["weld"]}]},
            '"a" needs "welds", which is not a resource and no skill',
        ),
        (
            OVEN | {"machines": [{"id": "Oven", "load_size": 2}]},
            '"b": its size of 3 is above the load_size of "Oven", 2',
        ),
        ({"operations": [op("a", "M", 1, successor="b", after=["b"]), op("b", "M", 1)]}, "a circle through after"),
        ({"operations": [op("a", "M", 1, after=["z"])]}, '"a": it is to come after "z", which does not exist'),
        (
            {"operations": [op("a", "M", 5, successor="b"), op("b", "N", 1, fixed_start=4)]},
            '"b" is fixed to start at 4, but its feeder "a" is not ready before 5',
        ),
    ],
)
def test_what_cannot_be_done_is_refused_as_it_is_read(shop, cause):
    with pytest.raises(ddc.InputError, match=cause):
        ddc.Problem.parse(shop)


def test_cpsat_names_the_rule_that_it_does_not_know():
    with pytest.raises(ddc.InputError, match="cpsat does not know load_size"):
        ddc.solve(OVEN, "cpsat", iterations=0)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_generated_works_with_every_rule_is_planned_by_every_algorithm_and_replanned_unchanged():
    shares = dict.fromkeys(("ovens", "outside", "no_pauses", "afters", "parts", "overlaps"), 0.1)
    counts = {"skills": 4, "absences": 2, "overtime": 1, "pins": 1, "setters": 2, "alternatives": 2, "shifts": 2}
    problem = ddc.generate(200, products=10, shape="routed", due_factor=1.0, **shares, **counts)
    for algorithm in (name for name in BUILT_IN if name not in OPTIMISERS):
        assert ddc.check(problem, ddc.solve(problem, algorithm)) == []
    plan = ddc.solve(problem, iterations=200)
    new = ddc.solve(problem, replan_from=plan, now=2000, max_changes=0, iterations=0)
    assert (new.replan.changed, new.tardiness <= plan.tardiness) == ((), True)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_fixture_that_nothing_competes_for_leaves_a_capped_replan_as_it_is_without_it():
    book = ddc.generate(200, machines=5, products=10, shape="routed", alternatives=2, due_factor=1.0)
    plan, (first, *others) = ddc.solve(book, iterations=100), book.operations
    operations = [first.model_copy(update={"needs": {"fixture": 1}}), *others]
    fitted = book.model_copy(update={"operations": operations, "resources": [{"id": "fixture"}]})
    down = [{"unavailable": [{"machine": "M1", "from": 300, "to": 900}]}]
    without, with_it, shifted = (
        ddc.solve(shop, replan_from=plan, now=300, changes=down, max_changes="20%", iterations=count)
        for shop, count in ((book, 2000), (fitted, 2000), (book, 0))
    )
    assert with_it.operations == without.operations != shifted.operations


def test_pairs_without_a_wait_that_come_after_each_other_are_placed_together():
    plan = ddc.solve(
        {
            "operations": [
                op("a1", "A", 2, successor="a2", max_wait=0),
                op("a2", "A", 1, after=["b1"]),
                op("b1", "B", 5, successor="b2", max_wait=0),
                op("b2", "B", 1, after=["a1"]),
            ]
        },
        "ddc",
    )
    assert spans(plan) == {"a1": (3, 5), "a2": (5, 6), "b1": (0, 5), "b2": (5, 6)}


def test_work_that_cannot_fit_into_a_wait_is_named_with_it():
    first, between = op("a", "A", 2, successor="c", max_wait=1), op("b", "B", 2, successor="c", after=["a"])
    with pytest.raises(ddc.InputError, match=r'no valid plan was found.* of "a", "b", "c"$'):
        solved(first, between, op("c", "C", 1))


@pytest.mark.parametrize("seed", range(4))
def test_the_first_plan_of_many_waits_and_afters_needs_one_pass(seed, monkeypatch):
    passes, generate = [], Decoder.generate
    monkeypatch.setattr(Decoder, "generate", lambda *given: passes.append(generate(*given)) or passes[-1])
    problem = ddc.generate(1500, machines=3, shape="deep", products=75, seed=seed, no_waits=0.4, afters=0.3)
    assert (ddc.check(problem, ddc.solve(problem, "ddc")), passes) == ([], [True])


@pytest.mark.parametrize("algorithm", [name for name in BUILT_IN if name not in OPTIMISERS])
def test_every_single_pass_meets_pins_with_a_tight_gap_between_them(algorithm):
    pins = [op("first", "M", 1, fixed_start=10), op("second", "M", 1, fixed_start=13)]
    plan = ddc.solve({"operations": [*pins, op("feeder", "M", 2, successor="first")]}, algorithm)
    assert spans(plan)["feeder"] == (0, 2)


def test_a_list_is_put_in_order_where_work_comes_after_a_fixed_feeder_that_may_not_wait():
    fixed, between = (
        op("a", "A", 2, successor="c", max_wait=9, fixed_start=0),
        op("b", "B", 2, successor="c", after=["a"]),
    )
    encoding = Encoding(
        ddc.Problem.parse({"operations": [fixed, between, op("c", "C", 1, successor="d", max_wait=9), op("d", "C", 1)]})
    )
    decoder = Decoder(encoding.shop, encoding.constraints, np.random.default_rng(0))
    assert decoder.generate(np.array([2, 3, 1]))
    assert encoding.times(decoder.plan().start) == [0, 2, 4, 5]
