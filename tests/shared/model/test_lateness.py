"""Where a problem has dates, each summary leads with orders late and days late."""

import csv

from typer.testing import CliRunner

import ddc
from ddc.cli import app
from tests.shared.formats.sheets.books import sheets_of


def lot(name, order, hours, due):
    return {"id": name, "machine": name, "duration": hours, "due": due, "weight": 5, "labels": {"order": order}}


# SO-1 has two lots, and is as late as the later one.
LOTS = [lot("a", "SO-1", 60, 24), lot("b", "SO-1", 30, 24), lot("c", "SO-2", 36, 24), lot("d", "SO-3", 1, 24)]
PROBLEM = ddc.Problem.parse({"name": "works", "time_unit": "hours", "start": "2027-03-01", "operations": LOTS})
WORDS = "2 of 3 orders late, by 2 days in all and 1.5 at most"


def test_the_command_the_workbook_and_the_figure(tmp_path):
    [file] = ddc.write(PROBLEM, tmp_path / "works.json")
    words = ["solve", file, "--algorithm", "ddc", "-o", tmp_path / "plan.xlsx", "-o", tmp_path / "plan.svg"]
    said = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout
    assert said.index(f"works: {WORDS}") < said.index("weighted tardiness 270")
    assert [tuple(row) for row in sheets_of(tmp_path / "plan.xlsx")["Summary"][1:3]] == [
        ("orders late", 2),
        ("days late, in all", 2),
    ]
    assert WORDS in (tmp_path / "plan.svg").read_text()


def test_a_batch_lists_them(stack, http):
    client = stack.client
    batch = client.submit_batch([PROBLEM], algorithm="ddc")
    client.wait_batch(batch.id)
    assert [str(job.lateness) for job in client.jobs(batch=batch.id)] == [WORDS]
    header, row = csv.reader(http.get(f"/v1/batches/{batch.id}/summary?format=csv").text.splitlines())
    assert (header[:4], row[:4]) == (
        ["product", "status", "orders late", "days late"],
        ["works", "succeeded", "2", "2"],
    )
