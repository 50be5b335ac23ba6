import hashlib
import json
from collections import Counter
from statistics import mean
from typing import get_args

import pytest

from ddc_shared import limits
from ddc_shared.errors import InputError
from ddc_shared.formats.json_text import problem_document
from ddc_shared.work.recipe import Recipe, Shape
from ddc_worker.generator import generate

# Published results name their recipes. If a digest moves, they cannot be reproduced: fix the generator.
DIGESTS = {
    "bushy": "9cc5060fe9f15362",
    "routed": "1e864471c72de190",
    "deep": "09fbfd4702106135",
    "balanced": "720d87cae0391384",
    "chain": "e8b048430d53e796",
}


def tree(operations=300, **fields):
    return generate(Recipe(operations=operations, **fields))


def column(problem, field):
    return [getattr(op, field) for op in problem.operations]


def depth(problem):
    levels = {None: 0}
    for op in problem.operations:
        levels[op.id] = levels[op.successor] + 1
    return max(levels.values())


def digest(shape):
    problem = tree(shape=shape, products=2, seed=3, skew=0.1, changeover_ratio=0.7)
    rows = [(op.id, op.machine, op.duration, op.type, op.successor) for op in problem.operations]
    rules = [(*rule.key, rule.duration) for rule in problem.changeovers]
    return hashlib.sha256(repr((rows, rules)).encode()).hexdigest()[:16]


@pytest.mark.parametrize("shape", get_args(Shape))
def test_a_recipe_gives_the_same_problem_for_ever(shape):
    assert digest(shape) == DIGESTS[shape]


def test_a_recipe_with_shop_fields_gives_the_same_problem_for_ever():
    problem = tree(products=4, seed=3, alternatives=3, max_lag=30, max_release=200, due_factor=0.8, shifts=3)
    text = json.dumps(problem_document(problem), sort_keys=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "f9cdd7fe86be2995"


def test_alternatives_add_slower_machines_to_the_plain_tree():
    flexible = tree(alternatives=3).operations
    assert {len(op.durations) for op in flexible} == {1, 2, 3}
    for plain, op in zip(tree().operations, flexible, strict=True):
        assert op.durations[plain.machine] == plain.duration
        assert all(plain.duration <= time <= 1.5 * plain.duration for time in op.durations.values())


def test_lags_and_releases_keep_to_their_limits():
    problem = tree(1000, products=5, max_lag=7, max_release=500)
    lags, root = column(problem, "lag"), problem.products()
    assert (set(lags), lags.count(0)) == (set(range(8)), pytest.approx(800, abs=40))
    releases = {(root[op.id], op.release) for op in problem.operations}
    assert len(releases) == 5
    assert all(0 < release <= 500 for _, release in releases)
    assert problem.warnings() == []


def test_a_higher_due_factor_loosens_every_due_date():
    tight, loose = (tree(products=6, due_factor=factor) for factor in (0.5, 2))
    dues = [(a.due, b.due) for a, b in zip(tight.operations, loose.operations, strict=True) if a.successor is None]
    assert all(early < late for early, late in dues)
    assert (tight.objective, tree().objective) == ("tardiness", "makespan")


@pytest.mark.parametrize(("shifts", "hours"), [(1, {8}), (3, {8, 16, 24})])
def test_machines_work_up_to_that_many_shifts(shifts, hours):
    spans = [shift.minutes for machine in tree(shifts=shifts).machines for shift in machine.shifts]
    assert (len(spans), {(end - begin) / 60 for begin, end in spans}) == (10, hours)


def test_another_seed_changes_every_aspect():
    one, other = tree(seed=1), tree(seed=2)
    for field in ("successor", "machine", "duration", "type"):
        assert column(one, field) != column(other, field)
    assert one.changeovers != other.changeovers


@pytest.mark.parametrize(
    ("change", "moved"),
    [
        ({"changeover_ratio": 0.2}, set()),
        ({"shape": "routed"}, {"successor"}),
        ({"products": 3}, {"successor"}),
        ({"machines": 7}, {"machine"}),
        ({"skew": 0.5}, {"machine"}),
        ({"types": 9}, {"type"}),
        ({"max_duration": 9}, {"duration"}),
    ],
)
def test_a_field_changes_only_its_own_aspect(change, moved):
    before, after = tree(), tree(**change)
    fields = ("successor", "machine", "duration", "type")
    assert {field for field in fields if column(before, field) != column(after, field)} == moved


# In theory the shares of leaves are 1/2, 1/6 and 1/e. A deep tree has about operations / machines levels.
@pytest.mark.parametrize(
    ("shape", "leaves", "depths"),
    [("bushy", 0.5, range(15, 30)), ("routed", 0.167, range(65, 130)), ("deep", 0.368, range(440, 560))],
)
def test_the_random_shapes_have_their_leaves_and_depth(shape, leaves, depths):
    problem = tree(10_000, machines=20, shape=shape)
    unfed = set(column(problem, "id")) - set(column(problem, "successor"))
    assert len(unfed) / 10_000 == pytest.approx(leaves, abs=0.02)
    assert depth(problem) in depths


def test_a_balanced_tree_fills_level_by_level():
    problem = tree(13, shape="balanced", arity=3)
    assert Counter(column(problem, "successor")) == {None: 1, "O1": 3, "O2": 3, "O3": 3, "O4": 3}


def test_a_chain_200_000_deep():
    assert depth(tree(200_000, shape="chain")) == 200_000


@pytest.mark.parametrize("shape", get_args(Shape))
@pytest.mark.parametrize(("operations", "sizes"), [(1, [1]), (3, [1, 1, 1]), (50, [16, 17, 17])])
def test_products_share_the_operations_equally(shape, operations, sizes):
    problem = tree(operations, shape=shape, products=len(sizes))
    assert sorted(Counter(problem.products().values()).values()) == sizes


def test_values_cover_their_ranges():
    problem = tree(machines=3, types=2, min_duration=0, max_duration=2)
    assert set(column(problem, "duration")) == {0, 1, 2}
    assert set(column(problem, "machine")) == {"M1", "M2", "M3"}
    assert set(column(problem, "type")) == {"T1", "T2"}


@pytest.mark.parametrize(("ratio", "average"), [(0.2, 10), (1, 50), (2, 100)])
def test_changeovers_spread_around_their_share_of_the_mean_duration(ratio, average):
    times = [rule.duration for rule in tree(types=12, changeover_ratio=ratio).changeovers]
    assert len(times) == 10 * 12 * 11
    assert set(times) <= set(range(average // 2, average * 3 // 2 + 1))
    assert (min(times), mean(times), max(times)) == pytest.approx((average / 2, average, average * 1.5), 0.03)


@pytest.mark.parametrize("fields", [{"changeover_ratio": 0, "types": 100_000}, {"types": 1}])
def test_no_rules_where_none_are_needed(fields):
    assert tree(**fields).changeovers == ()


def test_machines_without_work_get_no_rules():
    assert tree(3, machines=50).warnings() == []


@pytest.mark.parametrize(("skew", "share"), [(0, 0.1), (0.5, 0.55), (1, 1)])
def test_skew_loads_the_first_machine(skew, share):
    assert column(tree(5000, skew=skew), "machine").count("M1") / 5000 == pytest.approx(share, abs=0.02)


def test_the_name_tells_recipes_apart():
    assert tree(1000, machines=20, seed=3).name == "bushy-1000x20-s3"
    assert Recipe(operations=9, types=10, changeover_ratio=2, skew=0.25).name == "bushy-9x10-t10-c2-skew0.25-s0"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"operations": 0}, "operations must be greater than or equal to 1, not 0"),
        ({"operations": limits.OPERATIONS + 1}, "operations must be less than or equal to 250000"),
        ({"operations": True}, "operations must be a whole number, not true"),
        ({"products": 6}, "products must not be more than operations (5), but is 6"),
        ({"min_duration": 100}, "max_duration must not be less than min_duration (100), but is 99"),
        ({"types": 300}, "897,000 rules for 10 machines and 300 types, more than the limit of 500,000"),
        ({"operations": 10**5, "max_duration": 10**6, "changeover_ratio": 9}, "add up to more than the limit"),
        ({"changeover_ratio": -1}, "changeover_ratio must be greater than or equal to 0"),
        ({"changeover_ratio": float("nan")}, "changeover_ratio must be a finite number"),
        ({"skew": 1.5}, "skew must be less than or equal to 1"),
        ({"seed": -1}, "seed must be greater than or equal to 0"),
        ({"shape": "round"}, "shape must be 'bushy', 'routed'"),
        ({"machine": 3}, 'unknown field "machine" (did you mean "machines"?)'),
    ],
)
def test_a_bad_recipe_is_refused_by_name(fields, message):
    with pytest.raises(InputError) as caught:
        Recipe.parse({"operations": 5} | fields)
    assert message in str(caught.value)
