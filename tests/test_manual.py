"""The manual's links lead somewhere, and the planner's guide works as it is written."""

import re
import shlex

import pytest
from typer.testing import CliRunner

from ddc.cli import app
from tests.harness import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDE = (ROOT / "docs" / "planner.md").read_text()


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """Each as its file and its anchor."""
    targets = (target.partition("#") for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def words(text):
    """Without the widths of columns, and with JOB for a job's id."""
    return " ".join(re.sub(r"[\da-f]{8}-[\da-f-]{27}", "JOB", text).split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    assert [(file, at) for file, at in links(page) if not file.exists() or (at and at not in anchors(file))] == []


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {file for file, _ in links(PAGES[0])}


def test_the_guide_shows_its_files_as_they_are():
    shown = re.findall(r"`(docs/week/[\w-]+\.csv)`[^`]*```csv\n(.*?)```", GUIDE, flags=re.DOTALL)
    assert len(shown) == GUIDE.count("```csv") > 0
    for name, beginning in shown:
        assert (ROOT / name).read_text().startswith(beginning)


def test_the_guides_commands_answer_as_it_says(stack, tmp_path, monkeypatch):
    for folder in ("docs", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DDC_URL", stack.url)
    session = "".join(re.findall(r"```console\n(.*?)```", GUIDE, flags=re.DOTALL))
    steps, answer = re.split(r"^\$ ddc ", session, flags=re.MULTILINE)[1:], ""
    assert steps
    for command, *shown in map(str.splitlines, steps):
        if "JOB" in command:
            command = command.replace("JOB", re.search(r"ddc shop accept \S+ (\S+)", answer)[1])
        done = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
        answer = done.output
        assert done.exit_code == 0, answer
        assert [line for line in shown if words(line) not in words(answer)] == [], answer
        for written in re.findall(r"-o (\S+)", command):
            assert (tmp_path / written).stat().st_size
