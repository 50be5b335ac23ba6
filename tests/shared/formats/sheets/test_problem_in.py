import io
import zipfile
from datetime import date, time, timedelta

import pytest

import ddc
from ddc_shared.errors import TooLargeError
from tests.shared.formats.sheets.books import workbook

CLEAN = "id,machine,duration,type,successor\n10,Fräse,1.5,rough,30\n20,Drill,2,fine,30\n30,Fräse,0.333333,fine,\n"
CHINESE = "工序,设备,加工时间,加工类型,紧后工序\n粗车,车床,4,粗加工,装配\n装配,钳工台,2,精加工,无\n"
SHORT = {"车": "gbk", "镗": "gbk", "車床": "cp950", "Вал": "cp1251", "ação": "cp1252", "Maß ÄÖ": "cp1252"}
RULES = [("Fräse", "rough", "fine", 5), ("Fräse", "fine", "rough", 7.5)]


def rules(problem):
    return [(*rule.key, rule.duration) for rule in problem.changeovers]


HEADER = ["id", "machine", "duration", "type", "successor"]
ROWS = [HEADER, [10, "Fräse", 1.5, "rough", 30.0], ["20", " Drill ", "2", "fine", "30"], [30, "Fräse", 1 / 3, "fine"]]

SAME = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ","),
    "announced": "sep=|\n" + CLEAN.replace(",", "|"),
    "title": "Plan, week 12; draft\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "spaces": CLEAN.replace(",", " ,\u00a0"),
    "floats": CLEAN.replace("0,", "0.0,").replace("30\n", "30.0\n"),
    "float successors": CLEAN.replace("30\n", "30.0\n"),
    "long fraction": CLEAN.replace("0.333333", "0.333333333"),
    "dash for none": CLEAN.replace("fine,\n", "fine,-\n"),
    "totals": CLEAN + "Total,,3.833333,,\n",
    "comment": CLEAN + "# checked\n",
    "header again": CLEAN.replace("30,Fr", ",".join(HEADER) + "\n30,Fr"),
    "other headers": CLEAN.replace(",".join(HEADER), "OPERATION,Work  Center,processing_time,Family,Next"),
    "predecessors": "op,resource,time,type,predecessors\n10,Fräse,1.5,rough\n20,Drill,2,fine\n"
    '30,Fräse,0.333333,fine,"10, 20.0"\n',
    "workbook": workbook(Notes=[["Made by planning"]], Plan=[["Week 12"], [], *([None, *row] for row in ROWS)]),
}


@pytest.mark.parametrize("variant", SAME)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, variant):
    clean = read(CLEAN)
    assert [(op.id, op.duration, op.successor) for op in clean.operations] == [
        ("10", 1.5, "30"),
        ("20", 2, "30"),
        ("30", 0.333333, None),
    ]
    assert read(SAME[variant], "shop.xlsx" if variant == "workbook" else "shop.csv") == clean


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CHINESE, "gbk"),
        ("id,machine,duration\nGröße,Säge,1\n", "cp1252"),
        ("id,machine,duration\nwałek,tokarka,1\nkoło,frezarka,1\n", "cp1250"),
        *((f"id,machine,duration\na,{name},1\n", page) for name, page in SHORT.items()),
        ("id,machine,duration\nТочение вала,Токарный станок,1\nСборка редуктора,Верстак,1\n", "cp1251"),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_shown(read, text, encoding):
    problem = read(text.encode(encoding))
    assert problem == read(text)
    assert "--encoding" in problem.warnings()[0]


def test_the_papers_notation(read):
    problem = read("# product\n粗车/4/车床/装配/粗加工\n\n装配 / 2 / 钳工台 / 0 / 精加工\n", "shop.txt")
    assert problem == read(CHINESE)
    with pytest.raises(ddc.InputError, match='line 2: "b/2/M" is not name/duration'):
        read("a/1/M/b/1\nb/2/M\n", "shop.txt")


@pytest.mark.parametrize(
    ("header", "cells", "options", "unit", "durations"),
    [
        ("duration", ["1:30", "0:00:30", "26:00"], {}, "minutes", [90, 0.5, 1560]),
        ("duration", ["01:30:00 AM", "12:20 AM", "1:00 PM"], {}, "minutes", [90, 20, 780]),
        ("duration", [time(1, 30), timedelta(hours=26), 0], {}, "minutes", [90, 1560, 0]),
        ("duration", ["1:30", 2, "20 min"], {"time_unit": "hours"}, "hours", [1.5, 2, 1 / 3]),
        ("Duration (h)", ["1:30", 2, "1h 15min"], {}, "hours", [1.5, 2, 1.25]),
        ("duration_min", [90, "1,200.5", "1,200"], {}, "minutes", [90, 1200.5, 1200]),
        ("duration", ["1,200", "2,5", "1.200"], {}, None, [1.2, 2.5, 1200]),
    ],
)
def test_durations(read, header, cells, options, unit, durations):
    rows = [["id", "machine", header], *([number, "M", cell] for number, cell in enumerate(cells))]
    problem = read(workbook(Plan=rows), "shop.xlsx", **options)
    assert (problem.time_unit, [op.duration for op in problem.operations]) == (unit, durations)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1.5", "1:30", 'row 3, column C ("duration"): the unit of "2" is ambiguous, because row 2, column C'),
        ("successor", "sucessor", 'row 1, column E ("sucessor"): unknown header (did you mean "successor"?)'),
        ("type", "tpye", 'unknown header (did you mean "type"?)'),
        ("successor", "后序工序", 'unknown header (did you mean "successor"?)'),
        ("20,Drill,2,fine,30", "#20", 'row 3, column B ("machine"): machine is missing'),
        ("machine", "cell", 'there is no column for machine; the row has "id", "cell"'),
        ("type,successor", "next,parent", 'columns D ("next") and E ("parent") both look like successor'),
        ("rough,30", "rough,300", 'row 2, column E ("successor"): operation "10": successor "300" does not exist (did'),
        ("1.5", "1,5", "row 2: it has more cells than the header"),
        ("1.5", "", 'row 2, column C ("duration"): duration is missing'),
        ("1.5", "soon", 'row 2, column C ("duration"): a number such as'),
        ("1.5", "-1", "it must be a number from 0"),
        ("rough,30", "rough,#REF!", "the cell holds the error #REF!"),
        ("rough,30", 'rough,"30', "row 2: a quotation mark is opened and never closed"),
        ("20,", "10,", 'row 3, column A ("id"): operation "10": the id is used twice'),
        (CLEAN, "id;machine;duration\na;M;1.200", '"1.200" is ambiguous'),
        (CLEAN, "id,machine,time,preds\na,M,1\nb,M,1,a\nc,M,1,a", 'operation "a" would feed both "b" and "c"'),
    ],
)
def test_what_is_doubtful_is_refused_with_its_place(read, old, new, words):
    with pytest.raises(ddc.InputError) as refusal:
        read(CLEAN.replace(old, new, 1))
    assert "shop.csv: " in str(refusal.value)
    assert words in str(refusal.value)


def test_ignored_columns_are_named_and_can_be_mapped(read, tmp_path):
    text = CLEAN.replace("successor", "Belongs to")
    with pytest.raises(ddc.InputError, match="it names other operations, and these links would be lost"):
        read(text)
    assert read(text.replace(",30\n", ",Pump\n")).warnings()[0] == 'ignored column E ("Belongs to")'
    with pytest.warns(UserWarning) as caught:
        ddc.read(tmp_path / "shop.csv")
    assert "3 separate products" in str(caught[1].message)
    assert read(text, columns={"successor": "belongs  TO"}) == read(CLEAN)


def test_decimal_ids_stay_apart(read):
    problem = read("id,machine,duration,next\n1.0,M,1,\n1.1,M,1,1\n1.10,M,1,1.1\n007,M,1,1.10\n8,M,1,7")
    assert [op.successor for op in problem.operations] == [None, "1.0", "1.1", "1.10", "007"]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Changeovers": [["Work center", "From", "To", "Time"], *RULES]},
        {"Sheet2": [["machine", "from", "to", "duration"], *RULES]},
        {"Setups": [["Fräse", "rough", "fine"], ["rough", 0, 5], ["fine", 7.5, "-"]]},
        {"Fräse": [[None, "rough", "fine"], ["rough", None, 5], ["fine", 7.5]]},
        {"Setups": [["Fräse"], ["to \\ from", "rough", "fine"], ["fine", 5], ["rough", None, 7.5]]},
        {"Setups": [["machine", "from", "rough", "fine"], ["Fräse", "rough", 0, 5], [None, "fine", 7.5, 0]]},
    ],
)
def test_changeovers_as_a_list_or_a_matrix(read, sheets):
    assert rules(read(workbook(Plan=ROWS, **sheets), "shop.xlsx")) == RULES


def test_matrices_below_each_other_with_numbers_for_types(read, tmp_path):
    (tmp_path / "times.csv").write_text("A,1,2\n1,0,2\n2,1,0\n\nB,1,2\n1,0,8\n2,9,0\n")
    problem = read("id,machine,duration,type\na,A,1,1\nb,B,1,2\n", changeovers=tmp_path / "times.csv")
    assert rules(problem) == [("A", "1", "2", 2), ("A", "2", "1", 1), ("B", "1", "2", 8), ("B", "2", "1", 9)]


def test_a_file_of_changeovers_is_found_by_its_name_and_its_faults_name_it(read, tmp_path):
    (tmp_path / "shop_changeovers.csv").write_text("from\\to;rough;fine\nrough;;2,5\n")
    assert rules(read(CLEAN)) == [(None, "rough", "fine", 2.5)]
    (tmp_path / "shop_changeovers.csv").write_text(",rough,fine\nrough,,long\n")
    with pytest.raises(ddc.InputError, match=r"shop_changeovers\.csv, row 2, column C: a number"):
        read(CLEAN)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda sheet: sheet.write_formula("E2", "=A9", None, "#REF!"), "holds the error #REF!"),
        (lambda sheet: sheet.write_formula("E2", "=A4", None, ""), "holds a formula without a stored result"),
    ],
)
def test_a_cell_that_only_looks_empty_is_refused(read, change, words):
    with pytest.raises(ddc.InputError, match=f'sheet "Plan", row 2, column E .*{words}'):
        read(workbook(lambda book: change(book.worksheets()[0]), Plan=ROWS), "shop.xlsx")


def test_an_id_that_became_a_date_is_refused(read):
    with pytest.raises(ddc.InputError, match="holds the date or time 2026-01-02"):
        read(workbook(Plan=[HEADER, [date(2026, 1, 2), "M", 1]]), "shop.xlsx")


def test_a_merged_cell_holds_for_all_of_its_rows(read):
    merged = workbook(lambda book: book.worksheets()[0].merge_range("E2:E3", 30), Plan=ROWS)
    assert read(merged, "shop.xlsx") == read(CLEAN)


def test_two_sheets_of_operations_need_a_choice(read):
    data = workbook(Old=ROWS[:1] + ROWS[3:], New=ROWS)
    with pytest.raises(ddc.InputError, match='"Old" and "New" each hold operations'):
        read(data, "shop.xlsx")
    assert read(data, "shop.xlsx", sheet="New").warnings() == ['ignored sheet "Old"']


def test_a_workbook_that_would_fill_the_memory_is_refused(read):
    with pytest.raises(TooLargeError, match='sheet "Plan" brings the workbook past the limit'):
        read(workbook(lambda book: book.worksheets()[0].write("XFD1048576", 1), Plan=ROWS), "shop.xlsx")
    stream = io.BytesIO(workbook(Plan=ROWS))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(101_000_000))
    with pytest.raises(TooLargeError, match="unpacks to more than the limit"):
        read(stream.getvalue(), "shop.xlsx")


@pytest.mark.parametrize("data", [b"", b"PK\x03\x04broken", workbook(Plan=ROWS)[:900]], ids=len)
def test_what_is_no_workbook_is_refused(read, data):
    with pytest.raises(ddc.InputError, match=r"not a workbook|it is empty"):
        read(data, "shop.xlsx")


@pytest.mark.parametrize("header", ["Part", "Note", "Feed", "Text", "Operation date", "Process step"])
def test_a_column_that_is_another_word_is_only_named(read, header):
    assert read(f"id,machine,duration,{header}\na,M,1,x\n").warnings() == [f'ignored column D ("{header}")']


def test_a_mapped_header_that_does_not_exist_is_named(read):
    assert read(CLEAN, columns={"type": "Tool"}).warnings() == ['--column: there is no header "Tool"']
    with pytest.raises(ddc.InputError, match=r'there is no header "Cel" \(did you mean "Cell"'):
        read(CLEAN.replace("machine", "Cell"), columns={"machine": "Cel"})


def test_a_line_that_may_be_a_comment_or_an_operation_says_which_it_became(read):
    assert read(CLEAN.replace("20,", "#20,")).warnings() == [
        'row 3, column A ("id"): "#20" is read as an operation, not as a comment'
    ]
    assert read("#1/2/M/b/x\nb/2/M//x\n", "shop.txt").warnings() == [
        'line 1: ignored "#1/2/M/b/x", because # starts a comment'
    ]


@pytest.mark.parametrize(
    "rows", [[[1.1, "M", 1], [1.10, "M", 1]], [["1.1", "M", 1], ["1.10", "M", 1], ["x", "M", 1, "a", 1.10]]]
)
def test_a_number_cell_that_may_have_lost_a_zero_is_refused(read, rows):
    with pytest.raises(ddc.InputError, match=r'a number cell cannot tell "1\.1" from "1\.10"'):
        read(workbook(Plan=[HEADER, *rows]), "shop.xlsx")


def test_a_part_that_understates_its_size_is_never_unpacked_beyond_it(read):
    stream = io.BytesIO(workbook(Plan=ROWS))
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/STYLES.xml", bytes(1_000_000))
        archive.getinfo("xl/STYLES.xml").file_size = 10
    with pytest.raises(ddc.InputError, match=r"damaged .*STYLES\.xml"):
        read(stream.getvalue(), "shop.xlsx")


def test_a_due_date_without_its_year_is_not_a_number_in_silence(read):
    [warning] = read("id,machine,duration,due\na,M,1,25.03\n").warnings()
    assert warning == 'row 2, column D ("due"): 25.03 is read as a time. If it is a date, add its year'


def test_a_changed_copy_keeps_what_its_reader_left_out(read):
    problem = read("id,machine,duration,colour\na,M,1,red\n")
    assert problem.model_copy(update={"name": "other"}).warnings() == ['ignored column D ("colour")']
