"""Starting a campaign from the page, and reading its report."""

import os

from playwright.sync_api import expect

from tests.browser.steps import MARKUP, button, download


def test_a_form_starts_a_campaign_whose_report_opens_while_it_is_partial(planner, server):
    planner.get_by_role("link", name="Campaigns").click()
    planner.get_by_label("Name", exact=True).fill(MARKUP)
    planner.get_by_label("Operations").fill("30, many")
    button(planner, "Start").click()
    expect(planner.locator("ul[role=alert]")).to_contain_text("Operations: “many” is not a number")
    planner.get_by_label("Operations").fill("30, 60")
    planner.get_by_label("Seeds").fill("2")
    planner.get_by_label("Time limit").fill("0.05")
    expect(planner.get_by_role("status")).to_contain_text("12 runs: 3 algorithms × 2 trees × 2 seeds")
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


def test_numbers_that_can_be_read_in_two_ways_start_nothing(planner):
    planner.get_by_role("link", name="Campaigns").click()
    grid, posts = planner.get_by_role("status"), []
    expect(grid).to_contain_text("48 runs")
    planner.on("request", lambda request: posts.append(request.url))
    for label, wrong, named, right, shown in [
        ("Changeover ratios", "0,5", "0,5", "0.5, 2", "Changeover ratios (2): 0.5, 2"),
        ("Operations", "200, 1,500", "1,500", "200, 1500", "Operations (2): 200, 1500"),
        ("Operations", "1 500", "1 500", "20 50; 1500,", "Operations (3): 20, 50, 1500"),
        ("Seeds", "1.000", "1.000", "3", "54 runs"),
    ]:
        planner.get_by_label(label).fill(wrong)
        button(planner, "Start").click()
        expect(grid).to_contain_text(f"{label}: “{named}” can be read in more than one way")
        planner.get_by_label(label).fill(right)
        expect(grid).to_contain_text(shown)
    assert not [url for url in posts if url.endswith("/upload")]


def test_a_spec_that_is_corrected_on_disk_is_asked_for_again(planner, tmp_path):
    planner.get_by_role("link", name="Campaigns").click()
    spec, outcome = tmp_path / "corrected.toml", planner.get_by_role("status")
    spec.write_text('algorithm = ["ddc"]\n[trees]\noperations = 20\n')
    os.utime(spec, (1e9, 1e9))
    planner.get_by_label("spec file").set_input_files(spec)
    expect(outcome).to_contain_text('did you mean "algorithms"')
    spec.write_text('algorithms = ["ddc"]\n[trees]\noperations = 20\n')
    button(planner, "Start").click()
    expect(outcome).to_contain_text("corrected.toml has been changed or moved since you chose it. Choose it again.")
    planner.get_by_label("spec file").set_input_files(spec)
    expect(outcome).to_contain_text("1 run: ")
    button(planner, "Start").click()
    expect(planner.get_by_text("1 succeeded")).to_be_visible()


def test_a_double_click_on_retry_does_not_cancel(planner, server):
    with server.paused():
        campaign = server.client.submit_campaign({"algorithms": ["ddc"], "trees": {"operations": [5, 6]}})
        server.client.cancel_batch(campaign.id)
        planner.goto(f"{server.url}/#/campaigns/{campaign.id}")
        button(planner, "Retry failed and cancelled").click()
        button(planner, "Cancel all").hover()
        planner.mouse.down(click_count=2)
        planner.mouse.up(click_count=2)
    expect(planner.get_by_text("2 succeeded")).to_be_visible()
