import codecs
import json

import pytest

from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats import json_text

PROBLEM = """{
 "format": 1,
 "name": "支架",
 "time_unit": "hours",
 "operations": [
  {"id":"cut","machine":"Mill","duration":4,"type":"rough","successor":"bore","teardown":1},
  {"id":"bore","machine":"Mill","duration":2.5,"type":"fine","setup":0.5}
 ],
 "changeovers": [
  {"machine":"Mill","from":"rough","to":"fine","duration":2},
  {"duration":0}
 ],
 "machines": [
  {"id":"Mill","initial_type":"rough"}
 ]
}
"""
SCHEDULE = """{
 "format": 1,
 "problem": "支架",
 "makespan": 3,
 "optimal": false,
 "operations": [
  {"id":"bore","machine":"Mill","start":0.5,"end":3}
 ],
 "changeovers": [
  {"machine":"Mill","after":null,"before":"bore","start":0,"end":0.5}
 ]
}
"""


def read(text):
    return json_text.read_problem(text.encode(), "fallback")


def with_duration(literal):
    return PROBLEM.replace('"duration":4', f'"duration":{literal}')


def test_a_problem_is_written_as_it_was_read():
    assert json_text.dump_problem(read(PROBLEM)).decode() == PROBLEM


def test_a_schedule_is_written_as_it_was_read():
    assert json_text.dump_schedule(json_text.read_schedule(SCHEDULE.encode())).decode() == SCHEDULE


def test_whole_numbers_are_written_without_a_point():
    assert json_text.dump_problem(read(with_duration("4.0"))).decode() == PROBLEM


@pytest.mark.parametrize("literal", ["0.000001", "123456789.123456", "1e2"])
def test_decimals_survive_a_round_trip(literal):
    again = read(json_text.dump_problem(read(with_duration(literal))).decode())
    assert again.operations[0].duration == float(literal)


def test_a_problem_without_a_name_takes_the_one_given():
    assert read('{"operations": [{"id": "P", "machine": "M", "duration": 1}]}').name == "fallback"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_chooses_the_encoding(encoding):
    data = ("\ufeff" + PROBLEM.replace("\n", "\r\n")).encode(encoding)
    assert json_text.read_problem(data, "fallback") == read(PROBLEM)


def test_a_legacy_code_page_is_refused_with_its_line():
    with pytest.raises(InputError, match="line 3 is not UTF-8 text: save the file as UTF-8"):
        json_text.load(PROBLEM.encode("gbk"))


def test_cut_off_utf_16_is_refused():
    with pytest.raises(InputError, match="is not UTF-16"):
        json_text.load(codecs.BOM_UTF16_LE + b"{")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_a_mark_is_refused_with_the_remedy(encoding):
    with pytest.raises(InputError, match="save the file as UTF-8"):
        json_text.load('{"name": "bracket"}'.encode(encoding))


def test_a_repeated_key_is_refused_rather_than_overwritten():
    with pytest.raises(InputError, match='the field "duration" is given twice in "cut"'):
        read(with_duration('4,"duration":5'))


def test_a_null_duration_is_missing():
    with pytest.raises(InputError, match='operation "cut": duration is missing'):
        read(with_duration("null"))


@pytest.mark.parametrize("literal", ["NaN", "Infinity", "-Infinity", "1e999", "true", "false", '"4"'])
def test_a_duration_must_be_a_finite_number(literal):
    with pytest.raises(InputError, match='operation "cut": duration must be a number from 0 to'):
        read(with_duration(literal))


def test_a_bad_time_in_a_schedule_names_its_operation():
    with pytest.raises(InputError, match='operation "bore": end must be a number'):
        json_text.read_schedule(SCHEDULE.replace('"end":3', '"end":NaN').encode())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "it is empty"),
        ('{\n "name": oops}', "line 2, column 10: not valid JSON"),
        (PROBLEM[:-10], "not valid JSON"),
        (PROBLEM + "{}", "not valid JSON"),
        ("[]", "must be an object with named fields"),
        (with_duration("9" * 5000), "thousands of digits"),
        (SCHEDULE, "this is a schedule, where a problem was expected"),
    ],
    ids=["empty", "syntax", "cut off", "two documents", "list", "huge number", "schedule"],
)
def test_text_that_is_no_problem_is_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_problem_is_not_taken_for_a_schedule():
    with pytest.raises(InputError, match="this is a problem, where a schedule was expected"):
        json_text.read_schedule(PROBLEM.encode())


@pytest.mark.parametrize("depth", [limits.JSON_DEPTH + 1, 100_000])
@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a":', "}")])
def test_deep_nesting_is_refused(opening, closing, depth):
    with pytest.raises(TooLargeError, match="nested deeper than the limit of 32 levels"):
        json_text.load((opening * depth + "1" + closing * depth).encode())


def test_brackets_inside_strings_are_not_nesting():
    value = ['\\"' + "[" * 100]
    assert json_text.load(json.dumps(value).encode()) == value


def test_too_many_values_are_refused_before_they_are_built():
    with pytest.raises(TooLargeError, match="more than the limit of 6,000,000 values"):
        json_text.load(b"[" + b"0," * (limits.JSON_VALUES + 1) + b"0]")
