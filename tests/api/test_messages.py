"""Whatever is wrong with a request is said in plain words."""

import re

import pytest

from tests.harness import product_a

JARGON = re.compile(
    r"[Ss]hould|valid|constrained|function-|\b(int|str|float|tuple|dict|dictionary)\b|pattern|instance of|\w\["
)
WRONG = (-1, 1.5, "x" * 2000, [[]], {"a": []})


def spoiled(schema, schemas, seen=()):
    """Values that the schema's fields and items hold, each with one wrong value somewhere."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        yield from () if name in seen else spoiled(schemas[name], schemas, (*seen, name))
    for each in schema.get("anyOf", ()):
        yield from spoiled(each, schemas, seen)
    for field, each in schema.get("properties", {}).items():
        yield from ({field: value} for value in (*WRONG, *spoiled(each, schemas, seen)))
    if isinstance(schema.get("items"), dict):
        yield from ([value] for value in (*WRONG, *spoiled(schema["items"], schemas, seen)))


def test_no_wrong_value_in_any_field_is_answered_with_the_names_of_types(http):
    schemas, said = http.get("/openapi.json").json()["components"]["schemas"], set()
    for path, name, base in (("jobs", "JobRequest", {"problem": product_a()}), ("campaigns", "CampaignRequest", {})):
        for body in spoiled(schemas[name], schemas):
            if not {"problems", "order"} & body.keys():  # further problems
                answer = http.post(f"/v1/{path}", json=base | body | {"refused": "in any case"})
                said |= {each["detail"] for each in answer.json()["errors"]}
    assert "max_changes must be a count such as 40, or a share such as 20%, not -1" in said
    assert "freeze must be a span such as 8h or 2d, or a number from 0 up, not -1" in said
    assert [each for each in said if JARGON.search(each)] == []


@pytest.mark.parametrize(
    ("path", "detail"),
    [
        ("jobs?limit=many", 'limit must be a whole number, not "many"'),
        ("jobs?batch=ü", 'batch must be in plain letters, digits and signs, not "ü"'),
        ("jobs/a/diff", "old is missing"),
    ],
)
def test_a_wrong_parameter_is_named_likewise(http, path, detail):
    assert http.get(f"/v1/{path}").json()["detail"] == detail
