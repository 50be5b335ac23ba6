from itertools import pairwise

import pytest

import ddc
from ddc_shared.errors import TooLargeError
from ddc_shared.model.tables.explosion import Option, Order, Step, explode


def routed(*items):
    return {item: [Step("10", [Option("M", 1, 5)])] for item in items}


def problem(orders, bom, routings):
    return ddc.Problem(operations=explode(orders, bom, routings).operations)


def test_quantities_multiply_and_a_shared_part_is_made_for_each_parent():
    bom = {"Cart": {"Axle": 2, "Kit": 2}, "Axle": {"Pin": 3, "Bar": 1}, "Kit": {"Pin": 0.5}}
    explosion = explode([Order("Cart", 10, "A", due=9, release=1)], bom, routed("Cart", "Axle", "Pin"))
    assert [(op["id"], op["duration"], op["successor"], op.get("release")) for op in explosion.operations] == [
        ("A/Cart/Axle/Pin/10", 60, "A/Cart/Axle/10", 1),
        ("A/Cart/Axle/10", 20, "A/Cart/10", None),
        ("A/Cart/Kit/Pin/10", 10, "A/Cart/10", 1),
        ("A/Cart/10", 10, None, None),
    ]
    assert (explosion.bought, explosion.phantoms, explosion.operations[-1]["due"]) == (["Bar"], ["Kit"], 9)


def test_lots_of_one_item_share_a_setup():
    schedule = ddc.solve(problem([Order("a", 1), Order("a", 1), Order("b", 1)], {}, routed("a", "b")), "ddc")
    assert schedule.changeover_time == 10


def test_a_machines_longer_setup_is_that_of_its_alternative():
    [op] = problem([Order("a", 10)], {}, {"a": [Step("1", [Option("M", 1, 5), Option("N", 2, 8)])]}).operations
    assert (op.setup, op.durations, op.alternatives[1].setup) == (5, {"M": 10, "N": 20}, 8)


def test_ids_stay_unique_and_short_at_any_depth_and_when_an_order_is_added():
    items = [f"{level:x>150}" for level in range(1500)]
    bom = {parent: {child: 1} for parent, child in pairwise(items)}
    bom |= {"a": {"b/c": 1, "b": 1}, "b": {"c": 1}}
    routings, orders = routed(*items, "a", "b/c", "c"), [Order(items[0], 1, "1"), Order("a", 1, due=5)]
    before = set(problem(orders, bom, routings).operations)
    assert len(before) == 1503
    assert before < set(problem([Order("a", 2, due=3), *orders, Order("a", 7, due=5)], bom, routings).operations)


def test_a_cycle_is_named():
    with pytest.raises(ddc.InputError, match='cycle: "b" needs "c" needs "b"'):
        explode([Order("a", 1)], {"a": {"b": 1}, "b": {"c": 1}, "c": {"b": 1}}, routed("a"))


def test_an_explosion_is_refused_by_counting_unless_it_is_all_bought():
    bom = {f"{side}{level}": {f"l{level + 1}": 1, f"r{level + 1}": 1} for level in range(30) for side in "lr"}
    with pytest.raises(TooLargeError, match="1,073,741,824 operations, more than the limit of 250,000"):
        explode([Order("l0", 1)], bom, routed("l30", "r30"))
    assert len(explode([Order("l0", 1)], bom, routed("l0")).operations) == 1
