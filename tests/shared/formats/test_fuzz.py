"""Good files, damaged at random: a parser gives a result or an `InputError`. `make fuzz` tries many more."""

import os
import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path, PurePath

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddc_shared.errors import InputError
from ddc_shared.formats.readers import read_problem, read_schedule
from ddc_shared.formats.source import Hints, Source
from ddc_shared.formats.writers import PROBLEM_WRITERS, SCHEDULE_WRITERS
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.dates import iso_date
from ddc_shared.store.packing import PackedProblem
from tests.shared.formats.sheets.books import packed, parts_of, workbook
from tests.shared.formats.sheets.test_layouts import SPELLINGS

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 0))
fuzz = settings(max_examples=EXAMPLES or 20, derandomize=not EXAMPLES, deadline=10_000 if EXAMPLES else None)

DATED = {"start": "2026-03-23T06:00", "timezone": "Europe/Berlin", "time_unit": "minutes"}
PROBLEM = Problem.parse(
    DATED
    | {
        "operations": [
            {"id": "a", "machine": "M", "duration": 2.5, "type": "x", "successor": "b", "lag": 1, "fixed_start": 5},
            {"id": "b", "alternatives": [{"machine": "M", "duration": 1}, {"machine": "N", "duration": 2}]}
            | {"type": "y", "release": "2026-03-23T07:00", "due": "2026-03-25", "weight": 2},
        ],
        "changeovers": [{"from": "x", "to": "y", "duration": 3}],
        "machines": [{"id": "M", "shifts": [{"from": "06:00", "to": "14:00"}], "unavailable": [[900, "2026-03-24"]]}],
    }
)
ROWS = [{"id": "a", "machine": "M", "start": 5, "end": 7.5}, {"id": "b", "machine": "N", "start": 60, "end": 62}]
SCHEDULE = Schedule.parse(DATED | {"makespan": 62, "operations": ROWS}).of(PROBLEM)
SIDES = {
    "Settings": [["setting", "value"], ["start", datetime(2026, 3, 23, 6)], ["time_unit", "min"], ["timezone", "UTC"]],
    "Changeovers": [["M", "x", "y"], ["x", 0, 1], ["y", 2, 0]],
    "Machines": [["id", "initial_type"], ["M", "x"]],
    "Shifts": [["machine", "days", "from", "to"], ["*", "mon-fri", time(6), "14:00"]],
    "Unavailable": [["machine", "from", "to"], ["M", date(2026, 4, 1), "2/4/2026 12:00"], ["M", "25/4/2026", ""]],
}
TABLES = {
    "Operations": [
        ["id", "machine", "duration", "type", "predecessors", "alternatives", "due", "weight", "fixed_start"],
        ["a", "M", "1:30", "x", "", "", "", "", 5],
        ["b", "", "", "y", "a", "M: 1; N: 2", date(2026, 3, 25), 2, ""],
    ]
}
ERP = {
    "Orders": [["order", "item", "quantity", "due"], ["A", "Pump", 2, date(2026, 3, 25)]],
    "BOM": [["parent", "component", "quantity"], ["Pump", "Seal", 2]],
    "Routings": [["item", "step", "machine", "time (h)", "type"], ["Pump", 10, "M", 1, "x"], ["Seal", 10, "M", 1, "y"]],
}
TEXTS = {
    "notation.txt": "# title\na/2/M/b/x\nb/1,5/N//y\n",
    "jobshop.txt": "2 2\n0 1 1 2\n1 3 0 4 -1 -1\n",
    "flexible.txt": "2 2 1.5\n2 1 1 3 2 1 4 2 5\n1 1 2 6\n",
    "assembly.txt": "3 2 2\n0 2\n1 2\n1 0 3\n2 0 1 1 2\n1 1 4\n",
    "setups.dat": "1 2 2\n1 3 1 1\n1 4 1 2\n1 2\n0 3\n4 0\n0\n0\n",
    "table.csv": 'id;machine;duration (min);next;due\n"a";M;1,5;b;\nb;N;1:30;;1.200,5\n',
    "problem.json": PROBLEM_WRITERS[".json"](PROBLEM).decode(),
    "schedule.json": SCHEDULE_WRITERS[".json"](SCHEDULE).decode(),
    "schedule.csv": SCHEDULE_WRITERS[".csv"](SCHEDULE).decode(),
}
BOOKS = {"problem.xlsx": PROBLEM_WRITERS[".xlsx"](PROBLEM), "schedule.xlsx": SCHEDULE_WRITERS[".xlsx"](SCHEDULE)}
ORDINARY = Path(__file__).parent / "ordinary" / "layouts"
BOOKS["table.ods"] = (ORDINARY / "saved-as-ods.ods").read_bytes()
XLS = (ORDINARY / "saved-as-xls.xls").read_bytes()
LAYOUTS = [
    *SPELLINGS.values(),
    *(file.read_text() for file in sorted(ORDINARY.iterdir()) if file.suffix in (".csv", ".txt", ".fjs", "")),
]

_WORDS = r"""
    0 -1 0.0000001 1e999 1e-999 1e12 nan NaN Infinity 4294967296 46100 20260325 1,234 24:00 99:99
    null true [] {} [[]] "" "\ud800" \ud800 a b M x id total others n/a #REF! sep= days A0 XFD1048576
    0001-01-01 1970-01-01 2999-12-31 9999-12-31 2026-03-29T02:30 2026-03-25T06:00+23:59 31/2/26
"""
WORDS = st.sampled_from(
    [
        *"\0\t\n\r \"#'*,-./:;<=>[\\]{|}²٣年🔥\ufeff\uffff",
        *_WORDS.split(),
        *("", "9" * 30, "9" * 5000, "[" * 40, "5 days", "3 pm", "下午3点", "2999-12-31 24:00", "M: 1e999"),
    ]
)
PIECES = WORDS | st.text(max_size=4) | st.integers(-2, 10**13).map(str)
CELLS = st.one_of(
    PIECES, WORDS, st.floats(-1e300, 1e300), st.booleans(), st.dates(), st.times(), st.timedeltas(timedelta(0))
)
HINTS = st.just(Hints()) | st.builds(
    Hints,
    time_unit=st.sampled_from([None, "seconds", "days"]),
    date_order=st.sampled_from([None, "dmy", "mdy"]),
    encoding=st.sampled_from([None, "utf-16", "gbk", "utf-7", "unicode_escape", "idna", "hex"]),
    columns=st.sampled_from([{}, {"id": "ignore"}, {"due": "duration"}, {"machine": "id"}]),
)
TOKEN = re.compile(r'("[^"<>\n]*"|\w+|.)', re.DOTALL)


@st.composite
def damaged(draw, text):
    tokens, random = TOKEN.findall(text), draw(st.randoms(use_true_random=True))
    for _ in range(draw(st.integers(1, 3))):
        piece, values = draw(PIECES), [at for at, token in enumerate(tokens) if re.search(r"\w", token)]
        at = random.choice(values if values and random.random() < 0.8 else range(len(tokens)))
        tokens[at] = random.choice([piece, piece, f'"{piece}"', tokens[at] + piece, random.choice(tokens), ""])
    return "".join(tokens)


def read(name, data, hints):
    source = Source(PurePath(name), data, hints)
    if name.startswith("schedule"):
        return len(read_schedule(source).operations)
    return PackedProblem.of(read_problem(source)).operations


def read_or_refuse(name, data, hints):
    try:
        read(name, data, hints)
    except InputError as error:
        assert str(error)


def test_the_undamaged_files_are_read():
    files = {name: text.encode() for name, text in TEXTS.items() if name != "table.csv"} | BOOKS
    files |= {"tables.xlsx": workbook(**TABLES, **SIDES), "erp.xlsx": workbook(**ERP, **SIDES)}
    assert all(read(name, data, Hints()) >= 2 for name, data in files.items())


def test_half_of_a_character_is_refused():
    with pytest.raises(InputError, match='it is not "utf-7" text'):
        read("problem.json", b'{"name": "+2AA-"}', Hints(encoding="utf-7"))


@pytest.mark.filterwarnings("ignore:invalid .*escape sequence")
@pytest.mark.parametrize("name", TEXTS)
@fuzz
@given(st.data(), HINTS, st.sampled_from(["utf-8"] * 5 + ["utf-16-le", "gb18030", "cp1252"]))
def test_text(name, data, hints, encoding):
    read_or_refuse(name, data.draw(damaged(TEXTS[name])).encode(encoding, "replace"), hints)


@pytest.mark.parametrize("tables", [TABLES, ERP], ids=["operations", "erp"])
@fuzz
@given(st.randoms(use_true_random=True), st.lists(CELLS, min_size=1, max_size=3), HINTS)
def test_cells(tables, random, cells, hints):
    sheets = {title: [list(row) for row in rows] for title, rows in (tables | SIDES).items()}
    places = [(row, column) for rows in sheets.values() for row in rows + 3 * rows[1:] for column in range(len(row))]
    for cell in cells:
        row, column = random.choice(places)
        row[column] = cell
    read_or_refuse("tables.xlsx", workbook(**sheets), hints)


@settings(fuzz, max_examples=10 * fuzz.max_examples)
@given(st.data(), st.sampled_from(LAYOUTS))
def test_layouts(data, text):
    read_or_refuse("table.csv", data.draw(damaged(text)).encode(errors="replace"), Hints())


@fuzz
@given(st.integers(0, len(XLS)), st.binary(min_size=1, max_size=4))
def test_records(at, noise):
    read_or_refuse("table.xls", XLS[:at] + noise + XLS[at + len(noise) :], Hints())


@pytest.mark.parametrize("name", BOOKS)
@fuzz
@given(st.data())
def test_markup(name, data):
    parts = parts_of(BOOKS[name])
    part = data.draw(st.sampled_from([part for part in parts if re.match("xl/(?!theme)|content.xml", part)]))
    read_or_refuse(name, packed(parts | {part: data.draw(damaged(parts[part].decode())).encode()}), Hints())


@fuzz
@given(st.integers(-1200, -2) | st.integers(0, 3000), st.binary(max_size=4))
def test_archive(at, noise):
    book = BOOKS["problem.xlsx"]
    read_or_refuse("problem.xlsx", book[:at] + noise + book[at:][len(noise) or 1 :], Hints())


@fuzz
@given(
    st.sampled_from(
        ["2026-03-25T06:00+01:00", "Wed, 25.3.2026 2:30 pm", "2026年3月25日 下午3点", "25 March 2026 24:00"]
    ).flatmap(damaged),
    st.sampled_from([None, "dmy", "mdy"]),
)
def test_dates(text, order):
    """Its callers turn a `ValueError` into a fault with its place."""
    found = None
    with suppress(ValueError):
        found = iso_date(text, order)
    assert found is None or iso_date(found) == found
