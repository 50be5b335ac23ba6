"""`compare` and `advise` in this process."""

import json

import pytest
from typer.testing import CliRunner

import ddc
from benchmarks import advice as planted
from ddc.cli import app
from ddc_worker.engine import solve as engine
from tests.ddc.meeting.shops import written

QUICK = {"iterations": 50}
EVENING = {"name": "evening", "overtime": [{"machine": "Lathe", "from": "2027-03-01T15:00", "to": "2027-03-01T21:00"}]}
DAYS = [{"days": "mon-fri", "from": "08:00", "to": "16:00"}]
WEEK = {"time_unit": "hours", "start": "2027-03-01T08:00", "objective": "tardiness"}


@pytest.fixture
def shop(tmp_path):
    return ddc.read(written(tmp_path) / "orders.csv")


def op(name, machine, duration, **fields):
    return {"id": name, "machine": machine, "duration": duration} | fields


def test_the_table_has_the_figures_worked_out_by_hand(shop):
    scenarios = [
        EVENING,
        {"machines": [{"id": "Saw", "capacity": 2}]},
        {"name": "SO-2 first", "orders": [{"order": "SO-2", "weight": 5}]},
        {"name": "typo", "machines": [{"id": "Lahte", "capacity": 2}]},
    ]
    as_is, *found, typo = ddc.compare(shop, scenarios, **QUICK).scenarios
    assert (as_is.name, as_is.tardiness, as_is.late, as_is.days_late) == ("as is", 720, 1, 0.5)
    assert [(each.name, each.extra_hours, each.saves, each.late) for each in found] == [
        ("evening", 6, 720, 0),
        ("scenario 2", 13, 0, 1),
        ("SO-2 first", 0, -720, 1),
    ]
    assert [(each.order, each.by) for each in (*found[2].gains, *found[2].losses)] == [("SO-2", 720), ("SO-1", 720)]
    assert typo.tardiness is None and 'did you mean "Lathe"' in typo.error


@pytest.mark.parametrize("seed", range(3))
def test_a_change_that_cannot_matter_shows_no_gain_and_no_loss(seed):
    """The spare machine's work can never be late, but it changes the course of a search that is far too short."""
    book = ddc.generate(120, machines=5, products=10, due_factor=0.4, seed=seed)
    spare = [op(f"spare {n}", "Spare", 5) for n in range(4)]
    problem = book.model_copy(update={"operations": [*book.operations, *spare]})
    scenarios = [{"machines": [{"id": "Spare", "capacity": count}]} for count in (2, 3, 4)]
    as_is, *found = ddc.compare(problem, scenarios, replan_from=ddc.solve(problem, "ddc"), iterations=3).scenarios
    assert as_is.tardiness > 0
    assert [each.saves for each in found] == [0, 0, 0]
    assert not [moved for each in found for moved in (*each.gains, *each.losses) if "spare" not in moved.id]


@pytest.mark.filterwarnings("ignore:a change")
def test_advice_is_ranked_by_what_it_saves_and_then_by_its_hours(shop):
    told, plan = [], ddc.solve(shop, **QUICK)
    found = ddc.advise(shop, replan_from=plan, now=0, on_progress=lambda *each: told.append(each), **QUICK)
    assert [(each.kind, each.id, each.saves, each.extra_hours) for each in found.advice] == [
        ("machine", "Lathe", 720, 13),
        ("overtime", "Lathe", 120, 2),
    ]
    assert (found.unavoidable, found.together) == (0, None)
    assert ddc.solve(shop, replan_from=plan, now=0, changes=[found.advice[1].change], **QUICK).tardiness == 600
    assert told[0] == ("planning the shop as it is", 0, 1) and told[-1][1] == told[-1][2] > 3


@pytest.mark.parametrize("settings", [{"objective": "late_products"}, {"objective": "tardiness", "buffer": 1}])
def test_compare_keeps_the_shops_objective_and_advice_is_about_tardiness(settings):
    """The long one first makes both a little late, and last it is the only late one."""
    problem = ddc.Problem(operations=[op("long", "M", 10, due=9, weight=5), op("short", "M", 4, due=10)], **settings)
    is_other = "buffer" not in settings
    as_is, second = ddc.compare(problem, [{"machines": [{"id": "M", "capacity": 2}]}], **QUICK).scenarios
    assert (as_is.late, as_is.tardiness, second.tardiness) == ((1, 25, 5) if is_other else (2, 9, 5))
    found = ddc.advise(problem, **QUICK)
    assert (found.advice[0].saves, found.unavoidable, "another objective" in found.summary) == (4, 5, is_other)


def test_two_shortages_are_tried_together():
    rows = [op(f"{machine}{n}", machine, 10, due=10) for machine in "AB" for n in (1, 2)]
    found = ddc.advise(ddc.Problem(operations=rows, objective="tardiness"), **QUICK)
    assert [(each.name, each.saves) for each in found.advice] == [("one more A", 10), ("one more B", 10)]
    assert (found.together.name, found.together.saves) == ("one more A; one more B", 20)


def test_a_machine_comes_with_the_person_that_it_needs():
    rows = [op(name, "Weld", 10, due=10, needs={"Welder": 1}) for name in "ab"]
    [best] = ddc.advise(ddc.Problem(operations=rows, resources=[{"id": "Welder"}], **WEEK), **QUICK).advice
    assert (best.name, best.saves) == ("one more Weld, with one more Welder", 10)


def test_fixed_work_stays_on_the_first_of_two_machines():
    rows = [op("fixed", "M", 10, fixed_start=0), op("a", "M", 10, due=10)]
    [best] = ddc.advise(ddc.Problem(operations=rows, **WEEK), **QUICK).advice
    assert (best.saves, best.change["operations"]) == (10, [{"id": "fixed", "machine": "M #1"}])


def test_a_saturday_has_the_hours_of_the_friday_and_the_people_too():
    rows = [op("a", "M", 48, due="2027-03-06", needs={"Ann": 1})]
    owners = {"machines": [{"id": "M", "shifts": DAYS}], "resources": [{"id": "Ann", "shifts": DAYS}]}
    found = ddc.advise(ddc.Problem(operations=rows, **owners, **WEEK), **QUICK)
    saturday = [["2027-03-06T08:00", "2027-03-06T16:00"]]
    assert (found.advice[0].saves, found.advice[0].extra_hours, found.advice[0].change) == (
        40,
        8,
        {"machines": [{"id": "M", "overtime": saturday}], "resources": [{"id": "Ann", "overtime": saturday}]},
    )


@pytest.mark.parametrize(
    ("materials", "name"),
    [
        ({"supplies": [{"id": "PO-1", "item": "motor", "quantity": 2, "at": 100}]}, "PO-1"),
        ({"items": [{"id": "motor", "lead_time": 100}]}, "motor"),
    ],
)
def test_a_late_part_is_unavoidable_and_its_remedy_is_a_receipt(materials, name):
    problem = ddc.Problem(operations=[op("fit", "M", 10, uses={"motor": 2}, due=60)], **materials, **WEEK)
    found = ddc.advise(problem, **QUICK)
    assert (found.unavoidable, [(each.kind, each.id, each.saves) for each in found.advice]) == (
        50,
        [("receipt", name, 50)],
    )
    assert found.advice[0].change["supplies"][0]["at"] == "2027-03-03T00:00"


@pytest.mark.parametrize(("due", "words"), [(6, "no capacity could save 4 h. Nothing helps"), (10, "No order is late")])
def test_it_says_if_nothing_helps(due, words):
    found = ddc.advise(ddc.Problem(operations=[op("a", "M", 10, due=due)], **WEEK), **QUICK)
    assert (found.advice, found.unavoidable) == ([], 10 - due) and words in found.summary


@pytest.mark.filterwarnings("ignore:a change")
@pytest.mark.parametrize("seed", range(3), ids=planted.SHORTAGES)
def test_the_first_advice_names_a_planted_shortage_and_is_true(seed):
    found = planted.verdict(seed, iterations=20, operations=120)
    assert found.is_named and found.saved >= 0.8 * found.said > 0, found


def test_the_commands_name_a_bad_scenario_and_write_changes_that_a_replan_takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = written(tmp_path) / "orders.csv"
    (tmp_path / "lathe.csv").write_text("Machine,Capacity\nLathe,2\n")
    ddc.write(ddc.solve(ddc.read(problem), **QUICK), "plan.xlsx")

    def run(verb, *words):
        following = ["--from", "plan.xlsx", "--now", "2027-03-01 07:30", "--iterations", "50"]
        return CliRunner().invoke(app, [verb, str(problem), *words, *following], catch_exceptions=False)

    compared = run("compare", "gone.csv", "lathe.csv", "--json")
    assert compared.exit_code == 1 and "the scenario gone.csv has no plan" in compared.stderr
    table = [(each["name"], each["tardiness"], each["late"]) for each in json.loads(compared.stdout)["scenarios"]]
    assert table == [("as is", 720, 1), ("gone.csv", None, None), ("lathe.csv", 0, 0)]
    advised = run("advise", "-o", "advice")
    assert "one more Lathe 12 h 12.5 0 0 SO-2 (12 h)" in " ".join(advised.stdout.split())
    assert json.loads(run("solve", "--with", "advice/1-machine-Lathe.json", "--json").stdout)["tardiness"] == 0


def test_a_scenario_whose_search_breaks_is_named_and_the_others_finish(monkeypatch):
    def short_of_memory(problem, *others, solve=engine.solve, **named):
        if problem.name == "lost":
            raise MemoryError
        return solve(problem, *others, **named)

    monkeypatch.setattr(engine, "solve", short_of_memory)
    change = {"machines": [{"id": "M1", "capacity": 2}]}
    found = ddc.compare(ddc.generate(30), [change | {"name": "lost"}, change | {"name": "kept"}], iterations=20)
    assert [each.error for each in found.scenarios] == [None, "its search failed: MemoryError", None]
    assert found.scenarios[2].makespan
