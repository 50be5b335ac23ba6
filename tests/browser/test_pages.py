"""The served pages, as a planner uses them."""

import json

from playwright.sync_api import expect

import ddc
from tests.browser.steps import MARKUP, TOKEN, button, download, spot, tile, upload
from tests.harness import product_a

ONE_OPERATION = "id,machine,duration\ncut,Saw,4\n"


def row(page, name):
    return page.get_by_role("row").filter(has=page.get_by_role("link", name=name, exact=True))


def use_the_papers_algorithm(page):
    page.get_by_text("Options", exact=True).click()
    page.get_by_label("Algorithm").select_option("ddc")


def test_the_login_takes_only_the_right_token_and_keeps_it_for_the_tab(visitor, server):
    visitor.goto(f"{server.url}/#/batches")
    visitor.get_by_label("Token").fill("wrong")
    button(visitor, "Log in").click()
    expect(visitor.get_by_text("The server refused that token.")).to_be_visible()
    visitor.get_by_label("Token").fill(TOKEN)
    button(visitor, "Log in").click()
    expect(visitor.get_by_role("heading", name="Batches")).to_be_visible()

    visitor.reload()
    expect(visitor.get_by_role("link", name="Flower")).to_have_attribute("href", f"{server.flower_url}/")
    assert visitor.evaluate("[Object.values(sessionStorage), localStorage.length]") == [[TOKEN], 0]
    button(visitor, "Log out").click()
    expect(visitor.get_by_label("Token")).to_be_visible()
    assert visitor.evaluate("sessionStorage.length") == 0


def test_upload_wait_chart_and_download(planner, server):
    files = {
        "齿轮箱.csv": f"工序,设备,加工时间,紧后工序,加工类型\n粗车,车床,4,{MARKUP},粗\n{MARKUP},车床,4,,精\n",
        "齿轮箱.changeovers.csv": "from,to,duration\n粗,精,2\n",
    }
    use_the_papers_algorithm(planner)
    with server.paused():
        upload(planner, files)
        expect(planner.get_by_text("Waiting for a worker.")).to_be_visible()
    expect(tile(planner, "Makespan").locator("strong")).to_have_text("10")
    expect(planner.get_by_role("heading", level=1)).to_have_text("齿轮箱")
    expect(tile(planner, "Machine use")).to_contain_text("80%")
    expect(tile(planner, "Changeover share")).to_contain_text("20%")
    for share, title in ((0.2, "粗车"), (0.5, "Changeover"), (0.8, MARKUP)):
        planner.locator("canvas").hover(position=spot(planner, "车床", share))
        expect(planner.get_by_role("tooltip").locator("strong")).to_have_text(title)
    expect(planner.locator(".tree .virtual text")).to_have_text("V 2")
    expect(planner.locator("main img")).to_have_count(0)

    name, data = download(planner, "JSON")
    assert (name, [each["id"] for each in json.loads(data)["operations"]]) == ("齿轮箱.json", ["粗车", MARKUP])
    name, data = download(planner, "Excel")
    assert (name, data[:2]) == ("齿轮箱.xlsx", b"PK")
    name, data = download(planner, "HTML")
    assert (name, data[:15]) == ("齿轮箱.html", b"<!doctype html>")


def test_the_examples_run(planner):
    use_the_papers_algorithm(planner)
    button(planner, "The paper’s product A").click()
    expect(tile(planner, "Makespan").locator("strong")).to_have_text("32")
    planner.go_back()
    button(planner, "Three gearboxes").click()
    expect(planner.get_by_label("Product", exact=True).locator("option")).to_have_count(3)


def test_dropped_files_become_a_batch(planner):
    make = """text => {
        const dropped = new DataTransfer();
        for (const name of ["left.csv", "right.csv"]) dropped.items.add(new File([text], name));
        return dropped;
    }"""
    planner.dispatch_event(".drop", "drop", {"dataTransfer": planner.evaluate_handle(make, ONE_OPERATION)})
    expect(planner.get_by_text("2 succeeded")).to_be_visible()
    expect(planner.get_by_role("list", name="Understood")).to_contain_text("2 products, 2 operations")
    name, data = download(planner, "CSV")
    assert (name, len(data.splitlines())) == ("left and 1 more-summary.csv", 3)
    planner.get_by_label("Filter by name").fill("RIG")
    expect(planner.locator("tbody a")).to_have_text(["right"])


def test_a_job_is_cancelled_and_retried_from_the_list(planner, server):
    with server.paused():
        server.client.submit(product_a(MARKUP), algorithm="ddc")
        planner.get_by_label("Filter by name").fill("onerror")
        button(row(planner, MARKUP), "Cancel").click()
        button(row(planner, MARKUP), "Retry").click()
        expect(row(planner, MARKUP).locator(".badge")).to_have_text(["queued", "cancelled"])
    expect(row(planner, MARKUP).locator(".badge")).to_have_text(["succeeded", "cancelled"])
    planner.get_by_label("Status").select_option("cancelled")
    expect(row(planner, MARKUP).locator(".badge")).to_have_text(["cancelled"])
    expect(planner.locator("main img")).to_have_count(0)


def test_a_running_job_shows_its_best_so_far_and_keeps_it_when_cancelled(planner, server):
    job = server.client.submit(ddc.generate(200, shape="routed"), time_limit=120)
    planner.goto(f"{server.url}/#/jobs/{job.id}")
    expect(tile(planner, "Makespan so far")).to_be_visible()
    button(planner, "Cancel").click()
    expect(planner.get_by_text("The job ended early.")).to_be_visible()
    expect(planner.locator("canvas")).to_be_visible()


def test_the_list_shows_tardiness_where_it_is_the_objective(planner, server):
    late = {"id": "cut", "machine": "Saw", "duration": 4, "due": 1, "weight": 2}
    server.client.submit({"name": "overdue", "objective": "tardiness", "operations": [late]}, algorithm="ddc")
    expect(row(planner, "overdue").locator("b")).to_have_text("6")
    expect(row(planner, "overdue")).to_contain_text("optimal tardiness")
    expect(row(planner, "overdue").get_by_role("cell").nth(4)).to_have_text("1")


def test_a_failed_job_says_why(planner, server):
    job = server.failed_job()
    planner.goto(f"{server.url}/#/jobs/{job.id}")
    expect(planner.locator(".callout.error")).to_have_text(job.error)
    button(planner, "Retry").click()
    expect(planner.get_by_role("link", name="the job it retries")).to_have_attribute("href", f"#/jobs/{job.id}")


def test_a_campaign_is_cancelled_resumed_paged_and_charted(planner, server):
    spec = {"name": "sweep", "algorithms": ["ddc"], "seeds": 51, "trees": {"operations": [12]}}
    with server.paused():
        answer = planner.request.post(
            f"{server.url}/v1/campaigns", data=spec, headers={"Authorization": f"Bearer {TOKEN}"}
        )
        planner.get_by_role("link", name="Campaigns").click()
        button(row(planner, "sweep"), "Cancel all").click()
        expect(row(planner, "sweep")).to_contain_text("51 cancelled")
    planner.get_by_role("link", name="sweep").click()
    expect(button(planner, "Report")).to_be_visible()
    assert planner.url.endswith(answer.json()["id"])
    button(planner, "Retry failed and cancelled").click()
    expect(planner.get_by_text("51 succeeded")).to_be_visible()

    button(planner, "Older").click()
    expect(planner.locator("tbody tr")).to_have_count(1)
    planner.locator("tbody a").click()
    expect(planner.get_by_text("Only the schedule is known")).to_be_visible()
    expect(planner.get_by_label("Critical path")).to_be_disabled()
    expect(planner.get_by_label("Colour by")).to_have_value("machine")


def test_an_unknown_job_is_reported(planner, server):
    planner.goto(f"{server.url}/#/jobs/nothing")
    expect(planner.get_by_role("alert")).to_contain_text('there is no job "nothing"')


def test_the_openapi_page_works_without_the_internet(visitor, server):
    visitor.goto(f"{server.url}/docs")
    visitor.get_by_text("/healthz").click()
    button(visitor, "Try it out").click()
    button(visitor, "Execute").click()
    expect(visitor.locator(".live-responses-table")).to_contain_text('"ok"')
