import re
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

import ddc
from ddc_shared.charts import fonts, gantt
from ddc_shared.charts.gantt import look
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule

pytestmark = pytest.mark.filterwarnings("error")

SVG = "{http://www.w3.org/2000/svg}"


def op(name, machine="Mill", duration=4, type_name=None):
    return {"id": name, "machine": machine, "duration": duration, "type": type_name}


def lined_up(*operations, changeover=1, machines=(), **fields):
    """Each machine runs its operations in the order given, with a changeover between neighbours."""
    rows, changeovers, last = [], [], {}
    for one in operations:
        machine, start = one["machine"], 0
        if previous := last.get(machine):
            start = previous["end"] + changeover
            neighbours = {"after": previous["id"], "before": one["id"]}
            changeovers.append({"machine": machine, "start": previous["end"], "end": start, **neighbours})
        last[machine] = {"id": one["id"], "machine": machine, "start": start, "end": start + one["duration"]}
        rows.append(last[machine])
    makespan = max(row["end"] for row in rows)
    schedule = Schedule(makespan=makespan, operations=rows, changeovers=changeovers, **fields)
    return schedule.of(Problem(operations=operations, machines=[{"id": name} for name in machines]))


def large(operations, machines, types=4):
    return lined_up(*(op(f"O{n}", f"M{n % machines}", 1 + n % 7, f"T{n % types}") for n in range(operations)))


def text_elements(schedule):
    return list(ElementTree.fromstring(gantt.draw(schedule, "svg")).iter(f"{SVG}text"))


def texts(schedule):
    return [element.text for element in text_elements(schedule)]


def lanes_from_the_top(schedule):
    names = [element for element in text_elements(schedule) if element.get("text-anchor") == "end"]
    return [element.text for element in sorted(names, key=lambda element: float(element.get("y")))]


def pixels(schedule):
    return imread(BytesIO(gantt.draw(schedule, "png")))[..., :3]


def test_the_chart_says_what_it_shows():
    schedule = lined_up(
        op("cut", type_name="rough"), op("bore", duration=1200.5), problem="bracket", lower_bound=8, time_unit="hours"
    )
    shown = texts(schedule)
    assert {"bracket", "time (hours)", "Mill", "bore", "type rough", "no type", "changeover"} <= set(shown)
    assert any("makespan 1,205.5 hours" in text and "lower bound 8" in text for text in shown)


def test_bars_are_to_scale_and_changeovers_differ_from_work():
    image = pixels(lined_up(op("P", duration=6, type_name="a"), op("Q", duration=3, type_name="b")))
    first, second, changeover = (
        np.isclose(image, to_rgb(colour), atol=0.004).all(axis=-1).sum(axis=1).max()
        for colour in (*look.PALETTE[:2], look.CHANGEOVER)
    )
    assert (first / changeover, second / changeover) == pytest.approx((6, 3), rel=0.05)


def test_work_fades_while_its_machine_is_closed():
    problem = {"operations": [op("P", duration=4)], "machines": [{"id": "Mill", "unavailable": [[3, 9]]}]}
    schedule = ddc.solve(problem, "ddc")
    is_work = np.isclose(pixels(schedule), to_rgb(look.PALETTE[0]), atol=0.004).all(axis=-1)
    edges = np.flatnonzero(np.diff(is_work[is_work.sum(axis=1).argmax()]))
    assert np.diff(edges) / (edges[-1] - edges[0]) == pytest.approx([0.3, 0.6, 0.1], abs=0.005)
    assert {"P", "closed"} <= set(texts(schedule))


@pytest.mark.parametrize(
    ("start", "hours", "marks"),
    [
        ("2026-03-29T00:00", 6, ["00:00", "Sun 29 Mar 2026", "01:00", "03:00", "04:00"]),
        ("2026-10-25T00:00", 6, ["00:00", "Sun 25 Oct 2026", "01:00", "02:00", "02:00", "03:00"]),
        ("2026-12-30T06:00", 150, ["Thu 31 Dec", "2026", "Fri 1 Jan", "2027", "Sat 2 Jan"]),
    ],
)
def test_the_axis_follows_the_shops_wall_clock(start, hours, marks):
    shown = texts(lined_up(op("P", duration=hours), start=start, time_unit="hours", timezone="Europe/Berlin"))
    assert shown[: len(marks)] == marks
    assert "time in Europe/Berlin" in shown


@pytest.mark.parametrize(
    ("objective", "optimal"), [("tardiness", "weighted tardiness 3 (optimal)"), ("makespan", "makespan 4 (optimal)")]
)
def test_the_heading_names_late_products_and_calls_only_the_objective_optimal(objective, optimal):
    operations = [op(f"P{n}", f"M{n}") | {"due": 2 + n} for n in range(20)]
    shown = "\n".join(texts(ddc.solve({"operations": operations, "objective": objective}, "ddc")))
    assert (optimal in shown, shown.count("optimal")) == (True, 1)
    assert "2 of 20 products late" in shown
    assert "the 15 most overdue of 20 products" in shown


def test_listed_machines_come_first_and_the_rest_in_natural_order():
    operations = [op("P", "M10"), op("Q", "M2"), op("R", "Saw")]
    assert lanes_from_the_top(lined_up(*operations)) == ["M2", "M10", "Saw"]
    assert lanes_from_the_top(lined_up(*operations, machines=["Saw", "Idle"])) == ["Saw", "Idle", "M2", "M10"]


def test_a_schedule_without_its_problem_has_one_colour_for_work():
    alone = Schedule.parse(lined_up(op("P", type_name="a"), op("Q", type_name="b")).model_dump())
    assert {"P", "Q", "operation", "changeover"} <= set(texts(alone))


def test_labels_appear_only_where_they_fit():
    shown = texts(lined_up(op("long", duration=1000), op("short", duration=1)))
    assert "long" in shown
    assert "short" not in shown


@pytest.mark.parametrize("name", ["$x^$", "$5 and $6", "_hidden", "<b>&amp;", "50% \\frac"])
def test_names_stay_text(name):
    shown = texts(lined_up(op(name, name, type_name=name), problem=name))
    assert shown.count(name) == 3
    assert f"type {name}" in shown


def test_characters_that_xml_forbids_are_replaced():
    assert "a\ufffd" in texts(lined_up(op("a\uffff")))


def test_long_names_keep_both_ends():
    names = ["W" * 199 + end for end in "12"]
    schedule = lined_up(*(op(name, name, type_name=name) for name in names), problem=names[0])
    assert [re.sub("W+", "W", lane) for lane in lanes_from_the_top(schedule)] == ["W…W1", "W…W2"]


def test_hundreds_of_types_share_one_legend_entry():
    assert "300 types (colours repeat)" in texts(large(300, 5, types=300))


@pytest.mark.parametrize(
    "schedule",
    [
        lined_up(op("P", duration=0), op("Q", duration=0), changeover=0, lower_bound=0),
        lined_up(op("P", duration=0), op("Q")),
        lined_up(op("P", duration=0.000001)),
        lined_up(op("P", duration=10**12)),
        Schedule(makespan=0, operations=[]),
        Schedule(makespan=-1, operations=[{"id": "P", "machine": "Mill", "start": -3, "end": -5}]),
        lined_up(op("P", duration=10**12), start="2026-01-01", time_unit="days"),
    ],
    ids=["makespan 0", "zero duration", "tiny", "huge", "empty", "invalid", "beyond any date"],
)
def test_odd_times_are_drawn(schedule):
    assert any(text.startswith("makespan") for text in texts(schedule))
    assert pixels(schedule).std() > 0


@pytest.mark.parametrize(
    ("operations", "machines", "megabytes"), [(10_000, 20, 1), (10_000, 100, 1), (100_000, 2000, 5)]
)
def test_a_large_chart_stays_small(operations, machines, megabytes):
    schedule = large(operations, machines)
    assert len(gantt.draw(schedule, "svg")) < megabytes * 1_000_000
    assert max(pixels(schedule).shape) < 3000


def test_a_hundred_machines_are_all_named():
    assert lanes_from_the_top(large(100, 100)) == [f"M{number}" for number in range(100)]


@pytest.mark.parametrize("image_format", ["svg", "png"])
@pytest.mark.parametrize("operations", [14, 2000])
def test_the_bytes_depend_only_on_the_schedule(operations, image_format):
    schedule = large(operations, 5)
    expected = gantt.draw(schedule, image_format)
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}), ThreadPoolExecutor(3) as pool:
        assert set(pool.map(gantt.draw, [schedule] * 3, [image_format] * 3)) == {expected}
        assert matplotlib.rcParams["font.size"] == 30


def test_missing_glyphs_give_one_warning_and_only_for_png(monkeypatch, caplog):
    monkeypatch.setattr(fonts, "_installed_cjk_fonts", list)
    schedule = lined_up(op("车削", "车床", type_name="粗加工"), problem="支架")
    assert "车床" in texts(schedule)
    assert caplog.messages == []
    gantt.draw(schedule, "png")
    (message,) = caplog.messages
    assert "Noto Sans CJK" in message


def test_an_installed_fallback_font_fills_in(monkeypatch, caplog):
    # STIX comes with matplotlib and has this one kana, which DejaVu lacks.
    schedule = lined_up(op("の"))
    monkeypatch.setattr(fonts, "_installed_cjk_fonts", lambda: ["STIXGeneral"])
    with_fallback = gantt.draw(schedule, "png")
    assert caplog.messages == []
    monkeypatch.setattr(fonts, "_installed_cjk_fonts", list)
    assert gantt.draw(schedule, "png") != with_fallback
