import json
import re
import subprocess
import sys

import pytest
from rich.text import Text

import ddc
from tests.harness import PRODUCT_A, environment, free_port, product_a, run_ddc


def test_solve_prints_the_operations_and_a_summary():
    done = run_ddc("solve", PRODUCT_A, "--algorithm", "acpm")
    *table, summary = done.stdout.splitlines()
    assert done.returncode == 0
    assert table[-1].split() == ["A14", "M5", "33", "35"]
    assert summary.startswith("product-a by acpm: makespan 35, changeover time")


def test_solve_writes_each_output_and_keeps_stdout_for_json(tmp_path):
    done = run_ddc("solve", PRODUCT_A, "-a", "ddc", "--json", "-o", "new/a.json", "-o", "a.svg", cwd=tmp_path)
    schedule = ddc.Schedule.parse(json.loads(done.stdout))
    assert (done.returncode, schedule.makespan) == (0, 32)
    assert ddc.read_schedule(tmp_path / "new" / "a.json") == schedule
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_check_accepts_a_schedule_and_names_what_a_changed_one_breaks(tmp_path):
    file = tmp_path / "schedule.json"
    ddc.write(ddc.solve(product_a(), "ddc"), file)
    done = run_ddc("check", PRODUCT_A, file)
    assert (done.returncode, done.stdout) == (0, "valid: makespan 32\n")

    document = json.loads(file.read_text())
    document["operations"][-1].update(start=0, end=2)
    file.write_text(json.dumps(document))
    done = run_ddc("check", PRODUCT_A, file)
    assert (done.returncode, done.stderr) == (1, "")
    assert "A14" in done.stdout


def test_solve_replans_twice_from_a_date_and_from_a_number(tmp_path):
    problem = ddc.generate(40, products=3, shifts=2, alternatives=2, due_factor=1)
    ddc.write(problem, tmp_path / "shop.json")
    ddc.write(plan := ddc.solve(problem, "ddc"), tmp_path / "plan.json")
    for now, minutes in (("2026-01-05 08:00", 120), ("200", 200)):
        flags = "--from", "plan.json", "--now", now, "--iterations", 20, "-o", "plan.json"
        done = run_ddc("solve", "shop.json", *flags, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        earlier, plan = plan, ddc.read_schedule(tmp_path / "plan.json")
        before, after = ({row for row in each.operations if row.start < minutes} for each in (earlier, plan))
        assert before == after != set()
        assert (ddc.check(problem, plan), plan.tardiness <= earlier.tardiness) == ([], True)


def test_explain_shows_the_numbers_of_the_paper():
    lines = [" ".join(line.split()) for line in run_ddc("explain", PRODUCT_A).stdout.splitlines()]
    assert {
        "Leaf paths, general tree: A1 27, A4 31, A8 21, A9 18",
        "First order: A4 A5 A6 A1 A2 A3 A7 A8 A10 A13 A9 A11 A12 A14",
        "Leaf paths, converted tree: A1 23, A4 27, A8 17, A9 18, V2 15, V3 12",
        "Converted order: A4 A5 A6 A1 A2 V1 A3 A7 A8 A10 A13 A9 V2 A11 V3 A12 V4 A14",
        "Makespan: acpm 35, acpm-pure 32, ddc 32",
    } <= set(lines)
    pairs = [line.rpartition(" ")[0] for line in lines if line.startswith("V")]
    assert pairs == ["V1 A1-A3 M1 1", "V2 A10-A11 M4 4", "V3 A8-A12 M1 3", "V4 A13-A14 M5 5"]


def test_explain_as_json():
    steps = json.loads(run_ddc("explain", PRODUCT_A, "--json").stdout)
    assert steps["general"]["leaf_paths"] == {"A1": 27, "A4": 31, "A8": 21, "A9": 18}


def test_convert_keeps_the_problem(tmp_path):
    assert run_ddc("convert", PRODUCT_A, "-o", tmp_path / "copy.json").returncode == 0
    assert ddc.read(tmp_path / "copy.json") == ddc.read(PRODUCT_A)


def test_generate_gives_the_same_problem_as_the_library(tmp_path):
    recipe = {"operations": 60, "machines": 3, "types": 2, "shape": "routed", "products": 2, "seed": 9}
    flags = [f"--{name}={value}" for name, value in recipe.items()]
    assert run_ddc("generate", *flags, "-o", tmp_path / "tree.json").returncode == 0
    assert ddc.read(tmp_path / "tree.json") == ddc.generate(**recipe)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("solve missing.json", "missing.json: No such file"),
        ("solve bad.json", 'operation "Frame": duration'),
        ("solve a.json --algorithm best", "algorithm must be"),
        ("solve a.json -o a.doc", "a.doc: the file name must end in"),
        ("solve a.json -o a.json", "would replace the problem"),
        ("solve", "Missing argument"),
        ("check a.json a.json", "a.json: "),
        ("generate --operations 0 -o tree.json", "operations must be"),
        ("run bad.json", "no file could be read"),
        ("run a.json -o .", "would replace the problems"),
        ("jobs", "start one with `ddc up`"),
        ("api", "set DDC_REDIS_URL"),
    ],
)
def test_a_mistake_gets_a_plain_message_and_exit_code_2(tmp_path, command, words):
    (tmp_path / "a.json").write_text(json.dumps(product_a()))
    (tmp_path / "bad.json").write_text('{"operations": [{"id": "Frame", "machine": "M", "duration": -1}]}')
    done = run_ddc(*command.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("arguments", "needed"),
    [
        (["-m", "ddc", "--help"], "typer"),
        (["-c", "from ddc_api.app import Settings, create_app; create_app(Settings.load()).openapi()"], "fastapi"),
    ],
    ids=["help", "api"],
)
def test_neither_numba_nor_matplotlib_is_imported(tmp_path, arguments, needed):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments],
        cwd=tmp_path,
        env=environment(redis_url=f"redis://127.0.0.1:{free_port()}"),
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert imported & {needed, "numba", "matplotlib"} == {needed}


@pytest.mark.parametrize(
    ("group", "five"), [([], "solve lists why up shop"), (["shop"], "put add plan lists promise")], ids=["ddc", "shop"]
)
def test_the_help_begins_with_a_planners_five_commands(group, five):
    first_panel = Text.from_ansi(run_ddc(*group, "--help").stdout).plain.split("╭")[2]
    assert "Start here" in first_panel
    assert re.findall(r"^│ (\w+)", first_panel, flags=re.MULTILINE) == five.split()
