"""Starting a campaign from the page, and reading its report."""

from playwright.sync_api import expect

from tests.browser.steps import MARKUP, button, download


def test_a_form_starts_a_campaign_whose_report_opens_while_it_is_partial(planner, server):
    planner.get_by_role("link", name="Campaigns").click()
    planner.get_by_label("Name", exact=True).fill(MARKUP)
    planner.get_by_label("Operations").fill("30, many")
    button(planner, "Start").click()
    expect(planner.locator("ul[role=alert]")).to_contain_text('operations must be a valid integer, not "many"')
    planner.get_by_label("Operations").fill("30, 60")
    planner.get_by_label("Seeds").fill("2")
    planner.get_by_label("Time limit").fill("0.05")
    with server.paused():
        button(planner, "Start").click()
        button(planner, "Report").click()
        expect(planner.get_by_text("PARTIAL: 12 runs have no result yet")).to_be_visible()
    server.client.wait_batch(planner.url.split("/")[-2], timeout=120)
    button(planner, "Refresh").click()
    expect(planner.get_by_role("img", name="Quality against time")).to_be_visible()
    expect(planner.get_by_role("heading", level=1)).to_have_text(MARKUP)
    assert b"Time to target" in download(planner, "HTML")[1]


def test_a_spec_file_starts_one_too(planner):
    planner.get_by_role("link", name="Campaigns").click()
    spec = b'algorithms = ["bfsm", "dcp"]\n[trees]\noperations = 20\n'
    planner.get_by_label("spec file").set_input_files({"name": "two.toml", "mimeType": "text/plain", "buffer": spec})
    button(planner, "Start").click()
    expect(planner.get_by_role("heading", level=1)).to_have_text("two")
    expect(planner.get_by_text("2 succeeded")).to_be_visible()
