"""Problems and schedules keep columns, and must still behave as pydantic models that hold their rows."""

import copy
import pickle

import pytest
from pydantic import create_model
from pydantic_core import to_json

import ddc
from ddc_shared.formats.json_text import problem_document, schedule_document
from ddc_shared.model.parts import Operations
from ddc_shared.store.packing import PackedProblem, pack_schedule, unpack_problem

SHOP = {"alternatives": 2, "max_lag": 5, "max_release": 9, "due_factor": 1.0, "products": 2}
PROBLEM = ddc.generate(12, machines=3, **SHOP).model_dump(mode="json", exclude_defaults=True)


def by_rows(document):
    """Validated row by row, as objects are."""
    operations = [ddc.Operation(**row) for row in document["operations"]]
    return ddc.Problem(**document | {"operations": operations})


@pytest.fixture(params=["problem", "schedule"])
def fresh(request):
    def make():
        problem = ddc.Problem.parse(PROBLEM)
        return problem if request.param == "problem" else ddc.solve(problem, "ddc")

    return make


@pytest.mark.parametrize(
    "use",
    [
        repr,
        dict,
        hash,
        to_json,
        copy.copy,
        copy.deepcopy,
        lambda model: pickle.loads(pickle.dumps(model)),
        lambda model: list(model.model_dump().items()),
        lambda model: model.model_dump(include={"operations": {0}}, exclude_unset=True),
        lambda model: type(model).model_validate_json(model.model_dump_json()),
        lambda model: create_model("Holder", held=type(model))(held=model).model_dump_json(),
    ],
)
def test_it_makes_no_difference_whether_the_rows_have_been_built(fresh, use):
    built = fresh()
    assert type(built.operations) is type(built.changeovers) is tuple
    assert len(built.operations) == 12
    assert use(fresh()) == use(built)


def test_columns_and_rows_give_the_same_problem_and_the_same_file():
    assert ddc.Problem.parse(PROBLEM) == by_rows(PROBLEM)
    for problem in (ddc.Problem.parse(PROBLEM), by_rows(PROBLEM)):
        assert to_json(problem_document(problem)) == to_json({"format": 1} | PROBLEM)
    schedule = ddc.solve(PROBLEM, "ddc")
    assert to_json(schedule_document(schedule)) == to_json(schedule)


def test_a_changed_copy_forgets_the_old_columns():
    problem = ddc.Problem.parse(PROBLEM)
    schedule = ddc.solve(problem, "ddc")
    shorter = schedule.model_copy(update={"operations": schedule.operations[1:]})
    assert f'operation "{schedule.operations[0].id}" is not scheduled' in ddc.check(problem, shorter)
    assert ddc.check(problem, schedule) == []


def test_a_job_builds_no_rows_on_its_way():
    submitted = ddc.Problem.parse(PROBLEM)
    problem = unpack_problem(PackedProblem.of(submitted).data)
    schedule = ddc.solve(problem, iterations=3)
    pack_schedule(schedule)
    for model in (submitted, problem, schedule):
        assert {"operations", "changeovers"}.isdisjoint(vars(model))
    assert "rows" not in vars(Operations.of(problem))
