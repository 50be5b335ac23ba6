"""Files as people have them. `cases.json` gives each one's right result.

A case passes by any one of its keys: `same_as` (that problem, whatever its ids and machine names), `makespan`,
`tardiness`, `refused` (with these words) or `warned` (these words, refused or not).
"""

import json
from collections import defaultdict
from pathlib import Path

import pytest

import ddc
from ddc_shared.model.replanning.request import moment_in

FOLDER = Path(__file__).parent
CASES = json.loads((FOLDER / "cases.json").read_text())


def shape(problem):
    feeders, loads = defaultdict(list), defaultdict(list)

    def choices(op):
        return [(each.machine, round(float(each.duration), 4)) for each in op.alternatives or [op]]

    for op in problem.operations:
        feeders[op.successor].append(op)
        for machine, duration in choices(op):
            loads[machine].append(duration)

    def below(successor):
        return sorted(
            repr((sorted((time, sorted(loads[on])) for on, time in choices(op)), float(op.setup), op.due, below(op.id)))
            for op in feeders[successor]
        )

    return problem.time_unit, below(None)


def says(case, key, text):
    return key in case and all(word.lower() in text.replace(case["file"], "").lower() for word in case[key])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_an_ordinary_file_means_what_its_author_meant(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    words = case.get("args", [])
    others, flags = words[: len(words) % 2], words[len(words) % 2 :]
    options = {flag[2:].replace("-", "_"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    options["changes"] = [options.pop("with")] if "with" in options else []
    replan = {"progress": options.pop("progress", None)}
    if "from" in options:
        replan |= {"replan_from": ddc.read_schedule(options.pop("from")), "now": moment_in(options.pop("now"), None)}
    try:
        problem = ddc.read(case["file"], **options)
    except ddc.InputError as refusal:
        assert says(case, "refused", str(refusal)) or says(case, "warned", str(refusal))
        return
    if says(case, "warned", " ".join(problem.warnings())):
        return
    if "same_as" in case:
        assert shape(problem) == shape(ddc.read(case["same_as"]))
    else:
        [measure] = case.keys() & {"makespan", "tardiness"} or pytest.fail(f"read with only {problem.warnings()}")
        shop = [problem, *map(ddc.read, others)] if others else problem
        assert getattr(ddc.solve(shop, **replan), measure) == pytest.approx(case[measure], rel=1e-5, abs=0)
