"""One stack with a token and one Chromium. Every test fails on a script error, or on a request to anywhere else."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.steps import TOKEN
from tests.harness import Stack

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
EXPLAINED = ("Failed to load resource: the server responded", "Failed to load resource: net::ERR_UPLOAD_FILE_CHANGED")
"""The pages say these in their own words."""
expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("pages"), workers=1, api_token=TOKEN) as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert program, "these tests need chromium on PATH"
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program, args=QUIET) as chromium:
        yield chromium


@pytest.fixture
def own_addresses():
    """The beginnings of the addresses that a page may ask for."""
    return ["file:", "data:", "blob:"]


@pytest.fixture
def page(browser, own_addresses):
    requests, complaints = [], []

    def on_console(message):
        if message.type == "error" and not message.text.startswith(EXPLAINED):
            complaints.append(message.text)  # among them, whatever the Content-Security-Policy has blocked

    with browser.new_context(viewport={"width": 1366, "height": 900}, locale="en-GB", timezone_id="Asia/Tokyo") as own:
        tab = own.new_page()
        tab.on("request", lambda request: requests.append(request.url))
        tab.on("pageerror", lambda error: complaints.append(error.stack or error.message))
        tab.on("console", on_console)
        yield tab
        assert own.cookies() == []
    assert complaints == []
    assert [url for url in requests if TOKEN in url or not url.startswith(tuple(own_addresses))] == []


@pytest.fixture
def visitor(page, server, own_addresses):
    """A page that may talk to the server."""
    own_addresses.append(f"{server.url}/")
    return page


@pytest.fixture
def planner(visitor, server):
    """Logged in, on the first page."""
    visitor.goto(server.url)
    visitor.get_by_label("Token").fill(TOKEN)
    visitor.keyboard.press("Enter")
    expect(visitor.get_by_role("button", name="Choose files")).to_be_visible()
    return visitor
