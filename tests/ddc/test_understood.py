"""What the command and `ddc.read` say of how a file was read."""

import ddc
from ddc.cli.reader import Reader
from ddc_shared.formats.source import Hints
from tests.drops import read_inbox
from tests.harness import EXAMPLES

PUMP = "Op,Work centre,Run time (min),Next\nturn,Lathe,30,fit\nfit,Bench,10,\n"
COLUMNS = (
    '  operations: "Op" as id, "Work centre" as machine, "Run time (min)" as duration in minutes, "Next" as successor'
)
READER = Reader(Hints(), None)


def test_the_command_says_it_on_stderr_and_not_as_a_warning(tmp_path, capsys):
    (file := tmp_path / "pump.csv").write_text(PUMP)
    assert READER.read(file).warnings() == []
    first = f"{file}: read as a row for each operation: 1 product, 2 operations, 2 machines; times in minutes"
    assert capsys.readouterr() == ("", f"{first}\n{COLUMNS}\n")


def test_files_that_are_read_alike_are_said_once(tmp_path, capsys):
    for name in "abc":
        (tmp_path / f"{name}.csv").write_text(PUMP)
    (tmp_path / "d.csv").write_text("id,machine,duration\ncut,Saw,4\n")
    read_inbox([tmp_path], READER)
    alike, columns, other, _ = capsys.readouterr().err.splitlines()
    assert "a.csv and 2 more, in all: " in alike and "3 products, 6 operations" in alike
    assert columns == COLUMNS
    assert "d.csv: " in other and other.endswith("1 machine; times in plain numbers")


def test_only_so_many_ways_of_reading_are_said(tmp_path, capsys):
    for number in range(13):
        (tmp_path / f"{number}.csv").write_text(f"id,machine,duration{'_' * number}\ncut,Saw,4\n")
    read_inbox([tmp_path], READER)
    assert capsys.readouterr().err.splitlines()[20:] == ["... and 3 more, read in other ways"]


def test_python_is_told_of_every_table():
    told = []
    problem = ddc.read(EXAMPLES / "gearboxes.xlsx", on_understood=told.append)
    [understood] = told
    assert isinstance(understood, ddc.Understood)
    assert (understood.products, understood.operations) == (3, len(problem.operations))
    assert (understood.tables[0].sheet, understood.tables[0].columns[1].field) == ("Routing", "machine")
