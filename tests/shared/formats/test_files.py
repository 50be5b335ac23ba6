from pathlib import Path

import pytest

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats import files
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.json"))
NAMELESS = '{"operations": [{"id": "车削", "machine": "Lathe", "duration": 2}]}'
PROBLEM = Problem.model_validate_json(NAMELESS)
SCHEDULE = Schedule(makespan=2, operations=[{"id": "车削", "machine": "Lathe", "start": 0, "end": 2}])


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_an_example_has_no_warnings_and_survives_a_round_trip(example, tmp_path):
    problem = files.read(example)
    files.write(problem, tmp_path / "copy.json")
    assert files.read(tmp_path / "copy.json") == problem
    assert problem.warnings() == []


def test_a_schedule_survives_a_round_trip_into_a_new_folder(tmp_path):
    path = str(tmp_path / "new" / "folder" / "schedule.json")
    files.write(SCHEDULE.of(PROBLEM), path)
    assert files.read_schedule(path) == SCHEDULE


@pytest.mark.parametrize(("name", "start"), [("a.json", b"{"), ("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG")])
def test_the_suffix_chooses_the_format(name, start, tmp_path):
    files.write(SCHEDULE, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_from_windows_editors_are_read(encoding, tmp_path):
    (tmp_path / "problem.JSON").write_text(NAMELESS + "\n", encoding=encoding, newline="\r\n")
    assert files.read(tmp_path / "problem.JSON") == PROBLEM


@pytest.mark.parametrize(("stem", "name"), [("pump 2.1", "pump 2.1"), ("a\tb", "a?b"), ("x" * 220, "x" * 200)])
def test_a_nameless_problem_is_named_after_its_file(stem, name, tmp_path):
    (tmp_path / f"{stem}.json").write_text(NAMELESS, encoding="utf-8")
    assert files.read(tmp_path / f"{stem}.json").name == name


@pytest.mark.parametrize("read", [files.read, files.read_schedule])
def test_a_missing_file_is_named(read, tmp_path):
    with pytest.raises(InputError) as caught:
        read(tmp_path / "gone.json")
    assert str(caught.value) == f"{tmp_path / 'gone.json'}: No such file or directory"


def test_a_folder_is_not_a_file(tmp_path):
    (tmp_path / "folder.json").mkdir()
    with pytest.raises(InputError, match=r"folder\.json: Is a directory"):
        files.read(tmp_path / "folder.json")
    with pytest.raises(InputError, match=r"folder\.json: Is a directory"):
        files.write(PROBLEM, tmp_path / "folder.json")
    assert [path.name for path in tmp_path.iterdir()] == ["folder.json"]


def test_a_refusal_names_the_file_and_keeps_its_faults(tmp_path):
    (tmp_path / "bad.json").write_text('{"operations": [{"id": "P"}]}')
    with pytest.raises(InputError, match=r"bad\.json: 2 faults") as caught:
        files.read(tmp_path / "bad.json")
    assert [fault.location[-1] for fault in caught.value.faults] == ["machine", "duration"]


def test_an_unknown_suffix_is_refused_with_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"plan\.doc: the file name must end in one of: \.json.*\.svg"):
        files.write(SCHEDULE, tmp_path / "plan.doc")
    with pytest.raises(InputError, match=r"plan\.png: the file name must end in one of: \.json"):
        files.write(PROBLEM, tmp_path / "plan.png")
    assert list(tmp_path.iterdir()) == []


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(TooLargeError, match=r"huge\.json: the file is larger than the limit of 250,000,000"):
        files.read(tmp_path / "huge.json")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fill_the_disk():
        yield b"new"
        raise OSError(28, "No space left on device")

    (file := tmp_path / "plan.json").write_text("old")
    with pytest.raises(InputError, match=r"plan\.json: No space left on device"), files.naming(file):
        files.write_bytes(file, fill_the_disk())
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"plan.json": "old"}
