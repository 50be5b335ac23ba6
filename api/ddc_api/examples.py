"""What /docs fills its forms with. Each works as it stands."""

from typing import Any

_PROBLEM = {
    "name": "bracket",
    "time_unit": "minutes",
    "operations": [
        {"id": "Cut plate", "machine": "Saw", "duration": 20, "type": "steel", "successor": "Weld"},
        {"id": "Cut cover", "machine": "Saw", "duration": 15, "type": "aluminium", "successor": "Assemble"},
        {"id": "Weld", "machine": "Welder", "duration": 30, "successor": "Assemble"},
        {"id": "Assemble", "machine": "Bench", "duration": 10},
    ],
    "changeovers": [{"machine": "Saw", "from": "steel", "to": "aluminium", "duration": 5}],
}

JOB: dict[str, Any] = {"problem": _PROBLEM, "time_limit": 1}
BATCH: dict[str, Any] = {"name": "two ways", "jobs": [JOB, {"problem": _PROBLEM, "algorithm": "ddc"}]}
CAMPAIGN: dict[str, Any] = {
    "name": "two rules",
    "algorithms": ["acpm", "ddc"],
    "seeds": 2,
    "trees": {"operations": [20, 50], "machines": 5},
}
CHANGE: dict[str, Any] = {"change": {"operations": [{"id": "Repair", "machine": "Saw", "duration": 30}]}}
PLAN: dict[str, Any] = {"time_limit": 1}
PROMISE: dict[str, Any] = {
    "order": {"name": "enquiry", "operations": [{"id": "Cut rail", "machine": "Saw", "duration": 10}]},
    "time_limit": 1,
}
MOVE: dict[str, Any] = {"operation": "Repair", "start": 600}
COMPARE: dict[str, Any] = {
    "scenarios": [{"name": "a second saw", "machines": [{"id": "Saw", "capacity": 2}]}],
    "time_limit": 1,
}
ACCEPT: dict[str, Any] = {"job": "the id of a draft or a promise"}
NIGHTLY: dict[str, Any] = {"at": "22:00", "ready_by": "06:00"}
FORM_FIELDS = {"now": "0"}
"""The others are left empty."""
