import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddc
from ddc_shared.model.changeovers import strongest_rule
from ddc_shared.model.combine import part_of


def order(name, *operations, **rest):
    operations = operations or [{}]
    return {"name": name, "operations": [{"id": "a", "machine": "M", "duration": 2} | op for op in operations], **rest}


def refusal(*problems):
    with pytest.raises(ddc.InputError) as caught:
        ddc.combine(problems)
    return str(caught.value)


def test_ids_take_their_problems_name_and_machines_are_shared():
    shop = ddc.combine([order("x", {"successor": "b"}, {"id": "b"}), order("MO/7")])
    assert [(op.id, op.successor) for op in shop.operations] == [("x/a", "x/b"), ("x/b", None), ("MO/7/a", None)]
    assert list(map(part_of(["x", "MO/7"]), ["x/b", "MO/7/a"])) == ["x", "MO/7"]
    assert ddc.solve(shop).makespan == ddc.solve([order("x"), order("y"), order("z")]).makespan == 6


def test_equal_names_and_no_problems_are_refused():
    assert 'number 1 and 3 are both named "x"' in refusal(order("x"), order("y"), order("x"))
    assert "no problems" in refusal()


def test_units_are_converted_and_no_date_moves():
    late = order("late", {"duration": 2 / 3, "release": 1, "due": 2}, time_unit="hours", start="2026-03-03T06:00")
    early = order("early", {"due": "2026-03-02"}, time_unit="minutes", start="2026-03-02T06:00")
    with pytest.warns(UserWarning, match="the plan starts on 2026-03-02T06:00"):
        shop = ddc.combine([late, early])
    assert (shop.time_unit, shop.start, shop.objective) == ("minutes", "2026-03-02T06:00", "tardiness")
    first, second = shop.operations
    assert (first.duration, first.release, first.due, second.due) == (40, 1500, 1560, "2026-03-02")


def test_a_unit_beside_none_is_refused():
    assert '"x" is in hours, but "y" has no unit' in refusal(order("x", time_unit="hours"), order("y"))


def test_a_stated_objective_holds():
    dated = order("dated", {"due": 1})
    assert ddc.combine([order("x"), order("y")]).objective == "makespan"
    assert ddc.combine([dated, order("y")], objective="makespan").objective == "makespan"
    with pytest.warns(UserWarning, match='"y" asks for the makespan'):
        assert ddc.combine([dated, order("y", objective="makespan")]).objective == "makespan"


def test_down_times_add_up_and_shifts_must_agree():
    def with_machine(name, **machine):
        return order(name, time_unit="hours", start="2026-03-02T00:00", machines=[{"id": "M", **machine}])

    day = {"days": ["mon"], "from": "06:00", "to": "14:00"}
    halves = [day | {"to": "10:00"}, day | {"from": "10:00"}]
    x, y = with_machine("x", shifts=[day], unavailable=[[6, 7]]), with_machine("y", shifts=halves, unavailable=[[7, 8]])
    assert ddc.solve([x, y, with_machine("z")]).makespan == 14
    assert '"x" and "z" give machine "M" different shifts' in refusal(x, with_machine("z", shifts=halves[:1]))


def test_a_wildcard_speaks_only_of_the_machines_that_its_problem_uses():
    def pair(name, machine, **rest):
        return order(name, *({"id": kind, "type": kind, "machine": machine} for kind in "st"), **rest)

    x = pair("x", "M", changeovers=[{"duration": 5}])
    assert [each.machine for each in ddc.solve([x, pair("y", "N")]).changeovers] == ["M"]
    assert 'takes 5 in "x", but 6 in "y"' in refusal(x, pair("y", "M", changeovers=[{"duration": 6}]))
    closer = [{"machine": "M", "from": "s", "to": "t", "duration": 1}]
    assert 'takes 1 in "y", but 5 in "x"' in refusal(x, pair("y", "M", changeovers=closer))


KEYS = st.tuples(st.sampled_from([None, "M", "N"]), *[st.sampled_from([None, "s", "t", "u"])] * 2)


@pytest.mark.filterwarnings("ignore")
@given(st.lists(st.dictionaries(KEYS, st.integers(1, 3), max_size=4), min_size=2, max_size=3))
def test_each_problem_keeps_its_changeovers_unless_the_shop_is_refused(books):
    operations = [{"id": machine + kind, "machine": machine, "type": kind} for machine in "MN" for kind in "stu"]
    problems = [
        order(
            f"p{number}",
            *operations[: 3 + 3 * (number % 2)],
            changeovers=[{"machine": m, "from": a, "to": b, "duration": time} for (m, a, b), time in book.items()],
        )
        for number, book in enumerate(books)
    ]
    try:
        shared = {rule.key: rule.duration for rule in ddc.combine(problems).changeovers}
    except ddc.InputError as error:
        assert " takes " in str(error)
        return
    for number, book in enumerate(books):
        for key in [(m, a, b) for m in "MN"[: 1 + number % 2] for a in "stu" for b in "stu" if a != b]:
            if own := strongest_rule(book, key):
                assert shared[strongest_rule(shared, key)] == book[own]
