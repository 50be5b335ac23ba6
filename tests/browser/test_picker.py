"""A refused or doubtful file is answered with pickers, and never with flags."""

import io
import re

from playwright.sync_api import expect
from xlsxwriter import Workbook

from tests.browser.steps import MARKUP, button, tile, upload


def card(page, name):
    return page.get_by_role("group", name=name, exact=True)


def pick(within, **fields):
    for letter, field in fields.items():
        within.get_by_label(f"Column {letter}", exact=True).select_option(field)


def jobs_named(server, name):
    return [job for job in server.client.jobs() if job.name == name]


def scheduled(page, server):
    """The problem of the job to which the page has led."""
    expect(page).to_have_url(re.compile("#/jobs/."))
    return server.client.problem(page.url.rpartition("/")[2])


def work(problem):
    return [(each.id, each.machine, each.duration) for each in problem.operations]


def expect_no_flags(page):
    assert not re.search(r"--[a-z]", page.locator("main").text_content())


def test_a_refused_file_is_answered_question_by_question(planner):
    planner.get_by_text("Options", exact=True).click()
    planner.get_by_label("Algorithm").select_option("ddc")
    files = {
        "good.csv": "id,machine,duration\ncut,Saw,4\n",
        "odd.csv": "id,Wherever,duration,type,next\ncut,Saw,1:30,a,bore\nbore,Saw,2,b,\n",
        "odd.changeovers.csv": "from,to,duration\na,b,1\n",
    }
    upload(planner, files)
    reports, odd = planner.locator(".file .title"), card(planner, "odd.csv")
    expect(reports).to_have_text(["odd.csv1 fault", "good.csvaccepted"])
    expect(odd.locator(".error li")).to_contain_text(["row 1: there is no column for machine"])
    expect(odd.get_by_label("Column C").first).to_have_value("duration")
    expect_no_flags(planner)

    odd.get_by_label("Column B").first.select_option("machine")
    button(odd, "Confirm").click()
    expect(odd.locator(".error li")).to_contain_text([re.compile(r"^row 3, column C .* ambiguous")])
    expect(reports).to_have_count(2)
    expect_no_flags(planner)

    odd.get_by_label("Time unit").select_option("hours")
    button(odd, "Confirm").click()
    expect(tile(planner, "Makespan").locator("strong")).to_have_text("4.5 h")
    understood = planner.get_by_role("list", name="Understood")
    expect(understood).to_contain_text("1 product, 2 operations, 1 machine; times in hours")
    expect(understood).to_contain_text("Wherever as machine")


def test_a_doubtful_file_makes_one_job_and_only_when_confirmed(planner, server):
    upload(planner, {"unlinked.csv": f"id,machine,duration,{MARKUP}\ncut,Saw,4,bore\nbore,Drill,2,\n"})
    expect(planner.get_by_label("Column D")).to_have_value("ignore")
    expect(planner.locator(".picker .headers td").last).to_have_text(MARKUP)
    expect(planner.locator("main img")).to_have_count(0)
    expect_no_flags(planner)
    assert jobs_named(server, "unlinked") == []
    pick(planner, D="successor")
    button(planner, "Confirm").click()
    assert scheduled(planner, server).operations[0].successor == "bore"
    assert len(jobs_named(server, "unlinked")) == 1


def test_warnings_that_are_confirmed_stay_on_the_jobs_page(planner):
    upload(planner, {"noted.csv": "id,machine,duration,<b>x</b> --sheet\ncut,Saw,4,x\nbore,Saw,1,y\n"})
    button(planner, "Confirm").click()
    warnings = planner.get_by_role("list", name="Warnings")
    expect(warnings).to_contain_text('ignored column D ("<b>x</b> --sheet")')
    expect(warnings).not_to_contain_text("--column")


def test_headers_that_are_empty_alike_and_below_a_title(planner, server):
    upload(planner, {"alike.csv": "Week 12,,,\n\nWhat,,Xyz,Xyz\ncut,Saw,9,4\n"})
    planner.get_by_label("Headers in").select_option(label="row 3")
    pick(planner, A="id", B="machine", C="ignore", D="duration")
    button(planner, "Confirm").click()
    assert work(scheduled(planner, server)) == [("cut", "Saw", 4)]


def test_a_file_without_headers(planner, server):
    upload(planner, {"bare.csv": "cut,Saw,4,bore\nbore,Drill,2,\n"})
    planner.get_by_label("Headers in").select_option(label="no row")
    pick(planner, A="id", B="machine", C="duration", D="successor")
    button(planner, "Confirm").click()
    assert work(scheduled(planner, server)) == [("cut", "Saw", 4), ("bore", "Drill", 2)]


def test_a_sheet_and_the_order_of_dates_are_chosen(planner, server):
    data = io.BytesIO()
    sheets = {
        "Old": [["id", "machine", "duration (h)"], ["cut", "Saw", 9]],
        "New": [["id", "machine", "duration (h)", "due"], ["cut", "Saw", 4, "3/4/2026"]],
        "Settings": [["setting", "value"], ["start", "2026-03-01"]],
    }
    with Workbook(data) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for position, cells in enumerate(rows):
                sheet.write_row(position, 0, cells)
    upload(planner, {"weeks.xlsx": data.getvalue()})
    weeks = card(planner, "weeks.xlsx")
    weeks.get_by_label("Sheet").select_option("New")
    button(weeks, "Confirm").click()
    weeks.get_by_label("Date order").select_option("dmy")
    expect_no_flags(planner)
    button(weeks, "Confirm").click()
    expect(weeks).to_contain_text('ignored sheet "Old"')
    button(weeks, "Confirm").click()
    [cut] = scheduled(planner, server).operations
    assert (cut.duration, cut.due, len(jobs_named(server, "weeks"))) == (4, "2026-04-03", 1)


def test_one_answer_serves_all_files_with_those_headers(planner):
    files = {f"{name}.csv": f"id,Wherever,duration\n{name},Saw,4\n" for name in "abc"}
    upload(planner, files | {"other.csv": "id,machine,duration,duration\ncut,Saw,1,2\n"})
    other = card(planner, "other.csv")
    expect(other.get_by_label("Column D")).to_have_value("duration")
    pick(other, C="ignore")
    pick(card(planner, "b.csv"), B="machine")
    button(card(planner, "b.csv"), "Confirm for all 3 files with these headers").click()
    expect(planner.locator(".file .succeeded")).to_have_count(3)
    expect(other.get_by_label("Column C")).to_have_value("ignore")
    button(other, "Confirm").click()
    expect(tile(planner, "Makespan").locator("strong")).to_have_text("2")
