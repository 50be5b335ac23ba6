"""Plug-ins in this process and under `ddc solve`."""

import json
import os

import pytest

import ddc
from ddc_worker.plugins import registry
from tests.harness import EXAMPLES, PRODUCT_A, ROOT, run_ddc

ZOO = ROOT / "tests" / "plugins" / "zoo.py"
SHOP = ddc.Problem(
    operations=[
        {
            "id": "a",
            "alternatives": [{"machine": "Fast", "duration": 1}, {"machine": "Slow", "duration": 5}],
            "successor": "b",
        },
        {"id": "b", "machine": "Fast", "duration": 2},
    ]
)


@pytest.fixture
def answering(monkeypatch):
    monkeypatch.setattr(registry, "_known", {})

    def solve(answer, problem=SHOP):
        ddc.algorithm("mine")(lambda problem, options: answer)
        return ddc.solve(problem, "mine")

    return solve


def timed(*rows):
    return ddc.Schedule(makespan=rows[-1][-1], operations=[ddc.ScheduledOperation(*row) for row in rows])


@pytest.mark.parametrize(
    ("answer", "makespan"),
    [
        (["a", "b"], 3),
        (SHOP.operations, 3),
        ([("a", "Slow"), "b"], 7),
        (timed(("a", "Fast", 4, 5), ("b", "Fast", 9, 11)), 11),
        (timed(("a", "Slow", 0.5, 5.5), ("b", "Fast", 9, 11)), 7),
    ],
)
def test_an_answer_is_an_order_or_pairs_or_a_schedule(answering, answer, makespan):
    schedule = answering(answer)
    assert (schedule.algorithm, schedule.makespan, schedule.lower_bound) == ("mine", makespan, 3)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (["b", "a"], '"b" stands before its feeder "a"'),
        (["a", "a", "c"], 'no operation: "c"; it repeats: "a"; it lacks: "b"'),
        ([("a", "Fast"), ("b", "Slow")], '"b" cannot run on "Slow"'),
        ({"a", "b"}, "was expected"),
        (None, "returned None"),
        (timed(("a", "Fast", 0, 1), ("b", "Fast", 0, 2)), "invalid schedule"),
    ],
)
def test_a_bad_answer_fails_with_its_reason(answering, answer, words):
    with pytest.raises(ddc.DdcError) as failure:
        answering(answer)
    assert words in str(failure.value)


def test_a_slow_choice_gets_the_shifts_that_it_needs(answering):
    ways = [{"machine": "Fast", "duration": 1}, {"machine": "Slow", "duration": 8 * 300}]
    machines = [{"id": "Slow", "shifts": [{"from": "00:00", "to": "08:00"}]}]
    problem = ddc.Problem(
        operations=[{"id": "a", "alternatives": ways}], machines=machines, start="2026-01-05", time_unit="hours"
    )
    assert answering([("a", "Slow")], problem).makespan == 299 * 24 + 8


@pytest.mark.parametrize("name", ["search", "a b", "", print])
def test_a_name_must_be_new_and_plain(name):
    with pytest.raises(ddc.InputError, match="the name"):
        ddc.algorithm(name)


def test_the_command_loads_files_and_a_broken_one_harms_no_other(tmp_path):
    (tmp_path / "broken.py").write_text("import missing_module")
    plugins = os.pathsep.join(map(str, [tmp_path / "broken.py", ZOO, EXAMPLES / "plugins" / "deepest_first.py"]))
    assert json.loads(run_ddc("solve", PRODUCT_A, "-a", "improves", "--json", plugins=plugins).stdout)["makespan"] == 32
    assert "by deepest-first" in run_ddc("solve", PRODUCT_A, "-a", "deepest-first", plugins=plugins).stdout
    refused = run_ddc("solve", PRODUCT_A, "-a", "deepest", plugins=plugins)
    said = " ".join(refused.stderr.split())
    assert refused.returncode == 2 and 'did you mean "deepest-first"' in said and "missing_module" in said


def test_a_package_names_its_algorithms_as_entry_points(tmp_path, monkeypatch):
    (tmp_path / "my_rules.py").write_text("def listed(problem, options):\n    return ['a', 'b']\n")
    (info := tmp_path / "my_rules-3.1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-rules\nVersion: 3.1\n")
    (info / "entry_points.txt").write_text("[ddc.algorithms]\nlisted = my_rules:listed\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "_known", {})
    monkeypatch.setattr(registry, "load", registry.load.__wrapped__)
    assert ddc.solve(SHOP, "listed").makespan == 3
    assert registry.find("listed").version.startswith("my-rules 3.1, my_rules.py sha256:")


def test_the_peer_finds_product_as_optimum():
    peer = EXAMPLES / "plugins" / "pyjobshop_peer.py"
    done = run_ddc("solve", PRODUCT_A, "-a", "pyjobshop", "--threads", 2, "-t", 60, "--json", plugins=peer)
    assert json.loads(done.stdout)["makespan"] == 28
