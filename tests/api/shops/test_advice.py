"""Advice in each kind of database. tests/ddc/meeting has the rest."""

from tests.harness import wait_until


def test_advice_needs_a_plan_and_logs_nothing(shop):
    assert "has no plan yet" in shop.post("/advise", 409)
    shop.add("Order,Due\nSO-2,2026-03-02 12:00\n")
    shop.plan()
    log, path = shop.log(), f"/v1/meetings/{shop.post('/advise', json={'now': 0, 'iterations': 50})['id']}"
    found = wait_until(lambda: shop.http.get(path).json()["advice"])
    assert (found["as_is"]["tardiness"], found["unavoidable"], found["advice"], shop.log()) == (540, 540, [], log)
