import pytest

import ddc
from ddc.cli.reader import Reader
from ddc_shared.formats.sheets.export.batch_out import SUMMARY_WRITERS
from ddc_shared.formats.source import Hints
from tests.drops import read_inbox
from tests.harness import PRODUCT_A

READER = Reader(Hints(), None)


def test_notes_and_results_in_a_folder_are_skipped_but_a_bad_problem_is_not(tmp_path):
    ddc.write(problem := ddc.read(PRODUCT_A), tmp_path / "a.csv")
    for suffix in ("json", "csv", "xlsx"):
        ddc.write(ddc.solve(problem, "ddc"), tmp_path / "results" / f"a.{suffix}")
    for suffix, dump in SUMMARY_WRITERS.items():
        (tmp_path / "results" / f"summary{suffix}").write_bytes(dump([]))
    (tmp_path / "README.txt").write_text("The orders of week 12.\n")
    (tmp_path / "bad.txt").write_text("a/1/M\n")
    inbox = read_inbox([tmp_path], READER)
    assert (inbox.problems, inbox.refused) == ([problem], [tmp_path / "bad.txt"])
    with pytest.raises(ddc.InputError, match="no file could be read"):
        read_inbox([tmp_path / "README.txt"], READER)


@pytest.mark.parametrize(
    ("used", "warnings"),
    [(("Saw", "Lathe 1"), 0), (("Saw", "Lahte 2"), 2), (("Drill", "Mill"), 4)],
    ids=["other machines", "a slip", "none in common"],
)
def test_a_folders_tables_may_name_machines_that_a_file_does_not_use(tmp_path, capsys, used, warnings):
    files = {
        "pump.csv": "id,machine,duration,type,successor\na,{},1,x,b\nb,{},2,y,\n".format(*used),
        "settings.csv": "setting,value\nstart,2026-03-02\ntime_unit,hours\n",
        "changeovers.csv": "machine,from,to,duration\nSaw,,,1\nLathe 2,,,1\n",
        "shifts.csv": "machine,from,to\n*,06:00,14:00\nSaw,14:00,15:00\nLathe 2,14:00,22:00\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert len(read_inbox([tmp_path], READER).problems) == 1
    assert capsys.readouterr().err.count("warning:") == warnings
