"""Loads, outside work and people in both charts."""

import ddc
from ddc_shared.charts.explorer.chart import chart_of
from ddc_shared.charts.gantt.lanes import lanes_of
from ddc_shared.charts.resources import resource_uses

ROWS = [("a", "Oven", 0, 4), ("b", "Oven", 0, 4), ("c", "Plater", 0, 5), ("d", "Plater", 1, 9), ("e", "Plater", 5, 8)]
PROBLEM = ddc.Problem(
    operations=[
        *({"id": name, "machine": machine, "duration": end - start} for name, machine, start, end in ROWS),
        {"id": "f", "machine": "Lathe", "duration": 4, "needs": {"turning": 1}},
    ],
    machines=[{"id": "Oven", "load_size": 2, "when_closed": "continue"}, {"id": "Plater", "unlimited": True}],
    resources=[{"id": "Turner", "skills": ["turning"]}],
)
PLAN = ddc.Schedule(
    makespan=10,
    operations=[
        *(dict(zip(("id", "machine", "start", "end"), row, strict=True)) for row in ROWS),
        {"id": "f", "machine": "Lathe", "start": 6, "end": 10, "assigned": {"turning": ["Turner"]}},
    ],
).of(PROBLEM)


def test_the_figure_has_one_bar_for_a_load_and_hides_no_outside_work():
    lanes = lanes_of(PLAN, resource_uses(PLAN))
    assert list(lanes.names.values()) == ["Oven", "Plater", "Plater", "Lathe", "Turner"]
    on_each = [[bar.id for bar in lanes.bars if bar.machine == key] for key in lanes.names]
    assert (on_each, lanes.captions) == ([["a"], ["c", "e"], ["d"], ["f"], ["f"]], {"a": "a + b"})


def test_the_explorer_counts_a_load_once_and_a_supplier_not_at_all():
    chart = chart_of(PLAN)
    assert (chart.loads, chart.tracks, chart.unattended) == ([[0, 1]], {2: 0, 3: 1, 4: 0}, [0, 1])
    assert (chart.machineUse, chart.resources[0].work) == (0.4, [(6, 10, 5)])
