"""A small works: two lots share an oven and a plater, one order waits for a motor, and the other is short of seals."""


def _op(name, machine, duration, successor=None, **more):
    return {"id": name, "machine": machine, "duration": duration, "successor": successor, **more}


_MOTOR = {"needs": {"welding": 1}, "uses": {"motor": 1}, "labels": {"order": "SO-1"}}
WORKS = {
    "name": "works",
    "start": "2027-03-01T00:00",
    "time_unit": "hours",
    "objective": "tardiness",
    "operations": [
        _op("turn", "Lathe", 2, "harden A", needs={"turning": 1}),
        _op("harden A", "Oven", 4, "plate A", type="steel", fixed_start=2),
        _op("plate A", "Plater", 24, "fit"),
        _op("fit", "Bench", 2, due=48, **_MOTOR),
        _op("harden B", "Oven", 4, "plate B", type="steel", fixed_start=2),
        _op("plate B", "Plater", 24, "pack"),
        _op("pack", "Table", 2, due=32, uses={"seal": 5}, labels={"order": "SO-2"}),
    ],
    "machines": [{"id": "Oven", "load_size": 2}, {"id": "Plater", "unlimited": True}],
    "resources": [{"id": "Turner", "skills": ["turning"]}, {"id": "Welder", "skills": ["welding"]}],
    "supplies": [
        {"id": "stock", "item": "seal", "quantity": 2},
        {"id": "PO-7", "item": "motor", "quantity": 1, "at": "2027-03-05T00:00"},
    ],
    "items": [{"id": "seal", "lead_time": 24}],
}
