"""Ties in problems and tables: what is read, and what is refused."""

import pickle
from contextlib import suppress

import openpyxl
import pytest

import ddc
from tests.constraints.hourly import document

pytestmark = pytest.mark.filterwarnings("ignore:.*(no operation has a successor|no bill of materials)")
CLOCK = {"start": "2026-01-05", "time_unit": "hours"}
R = {"resources": [{"id": "Crew", "capacity": 2}]}
DAY = [{"from": "08:00", "to": "16:00"}]


def op(name, machine="M", duration=5, **more):
    return {"id": name, "machine": machine, "duration": duration} | more


def prompt(name, machine="M", **more):
    return op(name, machine, **{"successor": "end", "max_wait": 0} | more)


END = op("end", "E")


@pytest.mark.parametrize(
    ("operations", "rest", "words"),
    [
        ([op("a", needs={"Crew": 3})], R, '"a" needs 3 of "Crew", more than its capacity of 2'),
        ([op("a", needs={"crew": 1})], R, 'not a resource (did you mean "Crew"?)'),
        ([op("a", needs={"Crew": 0.5})], R, "must be a whole number from 1 up"),
        ([op("a")], {"machines": [{"id": "M", "changeover_needs": {"X": 1}}]}, '"M": a changeover needs "X"'),
        ([op("a")], {"resources": [{"id": "M"}]}, "has the name of a machine"),
        ([op("a")], {"resources": [{"id": "X"}, {"id": "X"}]}, "is listed twice"),
        ([op("a")], {"resources": [{"id": "X", "shifts": DAY}]}, 'resource "X": shifts need'),
        ([prompt("a", lag=2, max_wait=1), END], {}, "max_wait is 1, which is less than its lag of 2"),
        ([prompt("a", overlap=2), END], {}, "exclude each other"),
        ([prompt("a"), prompt("b"), END], {}, '"a", "b" cannot take turns with "M"'),
        ([*(prompt(name, max_wait=6) for name in "abc"), END], {}, '"a", "b", "c" cannot take turns'),
        ([prompt("a", needs={"Crew": 2}), prompt("b", "N", needs={"Crew": 1}), END], R, 'take turns with "Crew"'),
        (
            [prompt("a", "A"), prompt("b", "B"), prompt("c", successor="a"), prompt("d", successor="b"), END],
            {},
            '"c", "d"',
        ),
        ([prompt("a", "E", teardown=1), END], {}, 'no time for their changeover on "E"'),
        (
            [op("a", duration=9, needs={"X": 1}, when_closed="avoid")],
            CLOCK | {"resources": [{"id": "X", "shifts": DAY}]},
            "at most 8 h",
        ),
        (
            [op("a", needs={"X": 1})],
            CLOCK
            | {
                "resources": [{"id": "X", "shifts": DAY}],
                "machines": [{"id": "M", "shifts": [{"from": "18:00", "to": "22:00"}]}],
            },
            '"M", "X" are never there at the same time',
        ),
        ([op(name, name, fixed_start=1, needs={"Crew": 2}) for name in "ab"], R, "more than its capacity of 2"),
        ([prompt("a", fixed_start=0), END | {"fixed_start": 6}], {}, "can wait only until 5"),
    ],
)
def test_refusals_name_the_operations_and_the_cause(operations, rest, words):
    with pytest.raises(ddc.InputError) as refusal:
        ddc.Problem(operations=operations, **rest)
    assert words in str(refusal.value)


def test_long_work_is_fine_where_the_machine_closes_with_its_operator():
    hours = {"machines": [{"id": "M", "shifts": DAY}], "resources": [{"id": "X", "shifts": DAY}]}
    assert ddc.Problem(operations=[op("a", duration=99, needs={"X": 1})], **CLOCK, **hours).has_ties


def test_needs_that_a_copy_was_given_as_a_plain_dictionary_are_kept():
    operations = [ddc.Operation(**op(name, name)).model_copy(update={"needs": {"Crew": 2}}) for name in "ab"]
    assert ddc.solve(ddc.Problem(operations=operations, **R), "ddc").makespan == 10


def test_a_problem_with_needs_is_still_a_value():
    problem = ddc.Problem(operations=[op("a", needs={"Crew": 2}), op("b")], **R)
    assert {problem} == {pickle.loads(pickle.dumps(problem))}
    with pytest.raises(TypeError):
        problem.operations[1].needs["Crew"] = 1


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv"])
def test_problems_come_back_as_they_were_written(tmp_path, suffix):
    problems = []
    for seed in range(25):
        with suppress(ddc.InputError):
            problems.append(ddc.Problem.parse(document(seed, 8)))
    odd = "=a: b; 2 x"
    problems.append(
        ddc.Problem(operations=[op("a", needs={odd: 2, "7": 1})], resources=[{"id": odd, "capacity": 2}, {"id": "7"}])
    )
    for problem in problems:
        ddc.write(problem, tmp_path / f"problem.{suffix}")
        assert ddc.read(tmp_path / f"problem.{suffix}") == problem


def read(folder, **files):
    for name, text in files.items():
        (folder / f"{name.replace('_', '.')}.csv").write_text(text)
    return ddc.read(folder / f"{next(iter(files))}.csv")


@pytest.mark.parametrize("cell", ["Crew: 2; Jig", "2 x crew; JIG", "Crew x2 | Jig", "Crew (2); Jig=1", "2 Crew; Jig"])
def test_needs_may_be_written_in_several_ways(tmp_path, cell):
    problem = read(
        tmp_path, p=f"id,machine,duration,needs\na,M,5,{cell}\nb,M,5,-\n", p_resources="name,count\nCrew,2\nJig,\n"
    )
    assert [each.needs for each in problem.operations] == [{"Crew": 2, "Jig": 1}, {}]


@pytest.mark.parametrize(
    ("cell", "words"), [("Crew: 1.5", "whole number"), ("Crew; Crew", "twice"), ("Crow", '"Crew"?')]
)
def test_a_bad_need_is_refused_with_its_cell(tmp_path, cell, words):
    with pytest.raises(ddc.InputError, match="row 2, column D") as refusal:
        read(tmp_path, p=f"id,machine,duration,needs\na,M,5,{cell}\n", p_resources="id,capacity\nCrew,2\n")
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "table", ["id,machine,duration,overlap\na,M,5,50%\n", "id,machine,duration,Overlap %\na,M,5,50\n"]
)
def test_an_overlap_in_percent_is_never_taken_for_a_time(tmp_path, table):
    with pytest.raises(ddc.InputError, match="%"):
        read(tmp_path, p=table)


@pytest.mark.parametrize("title", ["machines", "resources"])
def test_a_work_centre_with_a_capacity_is_so_many_like_machines(tmp_path, title):
    tables = {
        f"p_{title}": "work center,capacity,initial type\nMill,2,x\n",
        "p_changeovers": "machine,from,to,duration\nMill,x,y,3\nMill #2,x,y,4\n",
        "p_downtime": "machine,from,to\nMill,1,2\nMill #2,5,6\n",
    }
    with pytest.warns(UserWarning, match='"Mill" is read as 2 like machines'):
        problem = read(tmp_path, p="id,machine,duration,type\na,Mill,5,y\n", **tables)
    assert problem.operations[0].durations == {"Mill #1": 5, "Mill #2": 5}
    assert [(each.machine, each.duration) for each in problem.changeovers] == [("Mill #1", 3), ("Mill #2", 4)]
    assert [(each.initial_type, each.unavailable) for each in problem.machines] == [
        ("x", ((1, 2),)),
        ("x", ((1, 2), (5, 6))),
    ]


@pytest.mark.parametrize("table", ["id,Capacity (h)\nM,8\n", "id,capacity\nM,480\n", "id,capacity\nM,7.5\n"])
def test_a_capacity_that_is_no_count_leaves_one_machine(tmp_path, table):
    with pytest.warns(UserWarning, match="one machine"):
        assert read(tmp_path, p="id,machine,duration\na,M,5\n", p_machines=table).machine_ids() == ["M"]


@pytest.mark.parametrize("two", ["2.00", "2,00", "2E+00", "２"])
def test_a_count_is_read_as_any_number_is(tmp_path, two):
    tables = {"p": f'id,machine,duration,needs\na,M,5,"Crew: {two}"\n', "p_resources": f'id,capacity\nCrew,"{two}"\n'}
    with pytest.warns(UserWarning, match="2 like machines"):
        problem = read(tmp_path, **tables, p_machines=f'id,capacity\nM,"{two}"\n')
    assert (problem.operations[0].needs, problem.resources[0].capacity) == ({"Crew": 2}, 2)
    assert problem.machine_ids() == ["M #1", "M #2"]


@pytest.mark.parametrize("text", ["2,000", "2.5", "2 h", "-2", "1e999"])
def test_what_is_no_certain_count_is_refused(tmp_path, text):
    with pytest.raises(ddc.InputError, match="capacity must be a whole number"):
        read(tmp_path, p="id,machine,duration,needs\na,M,5,Crew\n", p_resources=f'id,capacity\nCrew,"{text}"\n')


def test_a_table_of_resources_without_needs_or_capacities_lists_machines(tmp_path):
    problem = read(tmp_path, p="id,machine,duration\na,M,5\n", p_resources="id\nIdle\nM\n")
    assert (problem.machine_ids(), problem.resources) == (["Idle", "M"], ())


def test_an_erps_routings_carry_needs_transfers_and_waits(tmp_path):
    problem = read(
        tmp_path,
        orders="order,item,quantity\nO,Pin,10\n",
        bom="parent,component,quantity\n",
        routings="item,step,machine,time per unit,needs,transfer qty,longest wait\n"
        "Pin,10,Saw,3,Crew,4,\nPin,20,Oven,1,,,0\nPin,30,Bath,1,,4,\n",
        resources="id,capacity\nCrew,1\n",
        shifts="machine,resource,from,to\n*,,06:00,22:00\n,Crew,08:00,16:00\n",
        settings="setting,value\nstart,2026-01-05\ntime_unit,minutes\n",
    )
    assert [(each.needs, each.overlap, each.max_wait) for each in problem.operations] == [
        ({"Crew": 1}, 8, None),
        ({}, 0, 0),
        ({}, 0, None),
    ]
    assert [(each.from_time, each.to_time) for each in problem.resources[0].shifts] == [("08:00", "16:00")]


def test_a_table_of_steps_takes_a_transfer_quantity_too(tmp_path):
    problem = read(
        tmp_path, p="order,step,machine,quantity,time per unit,transfer quantity\nO,1,A,10,3,4\nO,2,B,10,1,4\n"
    )
    assert [each.overlap for each in problem.operations] == [
        8,
        0,
    ]  # the last two pieces arrive at 30, when B has done eight


def test_files_that_are_planned_together_share_their_resources():
    def part(name, unit, capacity=2):
        operations = [op("a", name, needs={"Crew": 2}, overlap=1, successor="b"), prompt("b", "B", max_wait=2), END]
        return {
            "name": name,
            "time_unit": unit,
            "operations": operations,
            "resources": [{"id": "Crew", "capacity": capacity}],
        }

    shop = ddc.combine([part("x", "hours"), part("y", "minutes")])
    assert (shop.resources, shop.operations[0].overlap, shop.operations[1].max_wait) == (
        (ddc.Resource(id="Crew", capacity=2),),
        60,
        120,
    )
    with pytest.raises(ddc.InputError, match='"x" and "y" give resource "Crew" different capacity'):
        ddc.combine([part("x", "hours"), part("y", "hours", 3)])


def test_exports_show_who_is_needed_where_and_still_read_back(tmp_path):
    problem = ddc.Problem(operations=[op("a", needs={"Crew": 2})], **R)
    row = {"id": "a", "machine": "M", "start": 0, "end": 5}
    schedule = ddc.Schedule(makespan=5, operations=[row]).of(problem)
    for suffix in ("xlsx", "svg"):
        ddc.write(schedule, tmp_path / f"plan.{suffix}")
    assert list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Resource use"].values)[1] == (
        "Crew",
        2,
        "operation",
        "a",
        "M",
        0,
        5,
    )
    assert ddc.check(problem, ddc.read_schedule(tmp_path / "plan.xlsx")) == []
    assert "all of it in use" in (tmp_path / "plan.svg").read_text()
