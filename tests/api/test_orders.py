"""A plan's orders, what a replan has changed, and changes that come with an upload."""

import json
from pathlib import Path

import pytest

import ddc

WINCHES = Path(__file__).parents[2] / "examples" / "winches.xlsx"
RUSH = "Order,Item,Quantity,Due\nR-1,Gear unit,2,2026-03-26 07:00\n"


def upload(http, changes, batch="", **fields):
    files = [("files", (WINCHES.name, WINCHES.read_bytes()))] * (not batch) + [
        ("with", each) for each in changes.items()
    ]
    parts = [(name, (None, text)) for name, text in (fields | {"iterations": "50"}).items()]
    return http.post(f"/v1/uploads/{batch}".rstrip("/"), files=files + parts)


def orders(stack, http, job, **query):
    stack.client.wait(job)
    return http.get(f"/v1/jobs/{job}/orders", params=query).json()


@pytest.mark.parametrize("together", ["true", "false"])
def test_orders_are_found_by_number_item_or_customer_late_ones_first(stack, http, together):
    [job] = upload(http, {"rush.csv": RUSH}, together=together).json()["job_ids"]
    whole = orders(stack, http, job)
    lateness = [each["tardiness"] for each in whole["items"]]
    assert (whole["total"], lateness) == (7, sorted(lateness, reverse=True))
    assert "R-1" in [each["order"] for each in orders(stack, http, job, late=True)["items"]]
    assert orders(stack, http, job, late=True)["total"] == sum(map(bool, lateness))

    for search in ("so-4103", "WINCH 1000", "forestry winch"):
        [found] = orders(stack, http, job, search=search)["items"]
        assert (found["order"], found["quantity"], found["due"]) == ("SO-4103", 8, "2026-04-07")
    why = http.get(f"/v1/jobs/{job}/why", params={"product": found["products"][0]}).json()
    assert (why["dates"]["due"], why["dates"]["end"]) == ("2026-04-07", found["end"])

    first = orders(stack, http, job, limit=4)
    rest = orders(stack, http, job, limit=4, cursor=first["next_cursor"])
    assert (first["items"] + rest["items"], rest["next_cursor"]) == (whole["items"], None)


def test_a_bad_change_stops_an_upload_until_it_is_corrected_or_removed(stack, http):
    bad = {"rush.csv": RUSH.replace("Gear unit", "Gear unti")}
    assert "rush.csv: row 2" in upload(http, bad).json()["detail"]
    held = upload(http, bad, review="true").json()
    answers = {"answers": json.dumps({WINCHES.name: {"confirmed": held["files"][0]["warnings"]}})}
    held = upload(http, {}, held["id"], **answers).json()
    assert (held["job_ids"], held["form"]["with"]) == ([], ["rush.csv"])
    assert 'did you mean "Gear unit"' in held["errors"][0]

    [job] = upload(http, {"rush.csv": RUSH}, held["id"]).json()["job_ids"]
    assert orders(stack, http, job)["total"] == 7
    assert upload(http, {"rush.csv": RUSH}, held["id"]).json()["job_ids"] == [job]
    [job] = upload(http, {}, held["id"], remove="rush.csv").json()["job_ids"]
    assert orders(stack, http, job)["total"] == 6


def test_a_replan_says_from_where_to_where_and_its_download_has_its_date(stack, http):
    problem = {
        "name": "Shop",
        "start": "2026-03-06T08:00",
        "time_unit": "hours",
        "operations": [
            {"id": "A", "machine": "Saw", "duration": 1, "successor": "B"},
            {
                "id": "B",
                "alternatives": [{"machine": "M", "duration": 1}, {"machine": "N", "duration": 2}],
                "successor": "C",
            },
            {"id": "C", "machine": "Saw", "duration": 1},
        ],
    }
    old = stack.client.wait(stack.client.submit(ddc.Problem(**problem)).id).id
    fields = {"now": "2026-03-06T08:30", "down_machine": "M", "down_to": "2026-03-09T08:00", "max_changes": "100%"}
    parts = [(name, (None, text)) for name, text in (fields | {"iterations": "200"}).items()]
    new = stack.client.wait(http.post(f"/v1/jobs/{old}/replan", files=parts).json()["id"]).id

    listed = http.get(f"/v1/jobs/{new}/diff", params={"old": old}).json()["operations"]
    assert [list(each.values()) for each in listed] == [
        ["B", "moved", "M", 1, 2, "N", 1, 3],
        ["C", "shifted", "Saw", 2, 3, "Saw", 3, 4],
    ]
    assert [each["order"] for each in orders(stack, http, new)["items"]] == ["C"]
    for job, name in ((old, "Shop_2026-03-06_0800.csv"), (new, "Shop_2026-03-06_0830.csv")):
        assert name in http.get(f"/v1/jobs/{job}/schedule?format=csv").headers["content-disposition"]
