"""Moves by hand. From 06:00, SO-1 is sawn for 1 h and turned for 2 h. SO-2 follows, with 5 h and 10 h."""

from tests.api.shops.planner import day

SAW, TURN, LAST = "SO-1/Shaft/10", "SO-1/Shaft/20", "SO-2/Shaft/20"


def move(shop, operation, status=None, **fields):
    answer = shop.post("/moves", status, json={"operation": operation} | fields)
    return answer if status else shop.result(answer["id"])


def pins(shop):
    return [(each["operation"], each["start"][:16]) for each in shop.get("/home")["pins"]]


def test_a_kept_move_is_a_pin_and_its_undo_brings_back_the_plan(shop):
    first = shop.plan()
    moved = move(shop, SAW, start=day(3))
    assert (moved["rows"][SAW]["start"], moved["rows"][TURN]["start"]) == (1440, 1500)
    replan = moved["schedule"]["replan"]
    assert (replan["moved"], replan["newly_late"]) == ({TURN: 1440, LAST: -60}, [TURN])
    assert (shop.get()["current_job_id"], pins(shop)) == (first["id"], [])

    kept = shop.accept(moved["id"])
    assert (shop.get()["current_job_id"], shop.get()["pending"]) == (moved["id"], 0)
    again = shop.accept(move(shop, SAW, start=day(4))["id"])
    assert pins(shop) == [(SAW, "2026-03-04T06:00")]
    shop.undo(again)
    assert pins(shop) == [(SAW, "2026-03-03T06:00")]
    shop.undo(kept)
    assert (shop.get()["current_job_id"], shop.get()["pending"], pins(shop)) == (first["id"], 0, [])


def test_a_pin_outlasts_plans_until_it_is_undone(shop):
    shop.plan()
    kept = shop.accept(move(shop, TURN, start=day(3))["id"])
    later = shop.plan(day(2, "06:30"))
    assert later["rows"][TURN]["start"] == 1440
    shop.undo(kept)
    assert (shop.get()["current_job_id"], shop.get()["pending"], pins(shop)) == (later["id"], 1, [])
    assert shop.plan(day(2, "06:30"))["rows"][TURN]["start"] == 60


def test_a_move_that_breaks_a_rule_says_which_and_logs_nothing(shop):
    assert "no plan yet" in move(shop, SAW, 409, start=0)
    shop.plan()
    shop.plan(day(2, "06:30"))
    shop.accept(move(shop, TURN, start=day(3))["id"])
    log = shop.log()
    for operation, fields, cause in (
        (SAW, {"start": day(2, "09:00")}, "has begun"),
        ("SO-2/Shaft/10", {"start": day(2, "06:10")}, "that time has passed"),
        ("SO-2/Shaft/10", {"start": day(2, "06:45")}, f'"Saw" is busy with "{SAW}" until 2026-03-02 07:00'),
        (LAST, {"start": day(2, "08:00")}, 'its feeder "SO-2/Shaft/10" is not ready'),
        (LAST, {"start": day(3, "05:00")}, f'it would break the pin of "{TURN}"'),
        (LAST, {"start": day(3, "07:00")}, f'"{TURN}" is fixed on "Lathe"'),
        (LAST, {"machine": "Saw"}, 'can run only on "Lathe"'),
        ("SO-3", {"start": 0}, "there is no operation"),
        (LAST, {}, "needs a machine, a start or both"),
    ):
        assert cause in move(shop, operation, 422, **fields), fields
    assert shop.log() == log
