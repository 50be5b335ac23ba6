"""A kept shop's page, used from day to day. The shop opens on Monday 1 March 2027, at 07:00."""

import io
import re
from datetime import datetime

import openpyxl
import pytest
from playwright.sync_api import expect

from tests.browser.steps import MARKUP, button, download, region, row, tile, upload

TABLES = {
    "orders.csv": "Order,Item,Quantity,Due,Customer\nSO-1,Gear unit,10,2027-03-02,Works A\n",
    "bom.csv": "Parent,Component,Quantity\nGear unit,Shaft,1\n",
    "routings.csv": "Item,Step,Work center,Run time per unit (min),Needs\n"
    "Shaft,10,Saw,6,\nShaft,20,Lathe,30,Turner\nGear unit,10,Bench,6,\n",
    "resources.csv": "resource,capacity\nTurner,1\n",
    "shifts.csv": "machine,days,from,to\n*,mon-fri,07:00,15:00\n",
    "settings.csv": "setting,value\nstart,2027-03-01 07:00\ntime_unit,minutes\n",
}
SAW, TURN = "SO-1/Gear unit/Shaft/10", "SO-1/Gear unit/Shaft/20"
RUSH = {"rush.csv": "Order,Item,Quantity,Due\nSO-2,Shaft,2,2027-03-03\n"}


def at(day, hour, minute=0):
    return datetime(2027, 3, day, hour, minute)


class Home:
    def __init__(self, page, name):
        self.page, self.name = page, name
        cards = ("Replan", "Files", "Orders", "Still to do today", "Down times and absences", "New order or enquiry")
        self.bar, self.files, self.orders, self.today, self.absences, self.order = (region(page, n) for n in cards)
        self.log = region(page, "Log")

    def make(self, tables):
        self.page.get_by_role("link", name="Shops").click()
        card = region(self.page, "New shop")  # the page that is being left has a field "Call it" too
        card.get_by_label("Call it").fill(self.name)
        self.hurry(card)
        upload(self.page, tables)

    def hurry(self, card):
        card.get_by_text("Options", exact=True).click()
        card.get_by_label("Time limit").fill("0.1")
        card.get_by_text("Options", exact=True).click()

    def set_now(self, now):
        self.bar.get_by_label("Now").fill(f"{now:%Y-%m-%dT%H:%M}")

    def replan(self, now):
        chart = self.page.get_by_role("link", name="its chart")
        earlier = chart.get_attribute("href")
        self.set_now(now)
        button(self.bar, "Replan").click()
        expect(self.page.get_by_role("link", name="the plan that it continues")).to_have_attribute("href", earlier)

    def drop(self, files, use="Work lists or changes"):
        upload(self.page, files)
        button(self.files, use).click()
        expect(self.files.locator(".answer .callout")).to_be_visible()

    def enter_absence(self, who, until):
        self.absences.get_by_label("Machine or person").select_option(who)
        self.absences.get_by_label("Until").fill(f"{until:%Y-%m-%dT%H:%M}")
        button(self.absences, "Enter").click()
        expect(self.absences.locator(".absences")).to_contain_text(who)

    def type_order(self, action, **cells):
        for label, text in cells.items():
            self.order.get_by_label(label).fill(text)
        button(self.order, action).click()

    def work_lists(self, cells=None):
        """The workbook with these cells filled in, and the reports that it came with."""
        name, data = download(self.page, "Download the work lists")
        book, saved, reports = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO(), {}
        for sheet in (each for each in book if "started" in (cell.value for cell in each[1])):
            for line in sheet.iter_rows(min_row=2):
                own = {head.value: cell for head, cell in zip(sheet[1], line, strict=True)}
                if own["started"].value:
                    reports[own["id"].value] = own["started"].value, own["finished"].value
                for column, value in (cells or {}).get(own["id"].value, {}).items():
                    own[column].value = value
        book.save(saved)
        return {name: saved.getvalue()}, reports


@pytest.fixture
def home(planner, request):
    shop = Home(planner, f"Works #{request.node.name[5:25]}")
    shop.make(TABLES)
    expect(row(shop.orders, "SO-1")).to_contain_text(
        re.compile(r"Works ATue, 2 Mar 2027Tue, 2 Mar 2027, [\d:]{5}Mon, 1 Mar 2027, 14:00on time")
    )
    shop.hurry(shop.bar)
    shop.set_now(at(1, 7))
    return shop


def test_today_is_the_day_that_is_typed_as_now(home):
    home.enter_absence("Lathe", at(2, 7))
    home.replan(at(1, 7))
    expect(row(home.today, "Saw")).to_be_visible()
    expect(row(home.today, "Lathe")).to_have_count(0)
    home.set_now(at(2, 7))
    expect(row(home.today, "Lathe")).to_be_visible()
    button(home.bar, "Back to the present").click()
    expect(row(home.today, "Lathe")).to_have_count(0)


def test_reports_last_and_time_only_goes_forward(home):
    monday, _ = home.work_lists({SAW: {"started": "07:10", "finished": "08:10"}})
    assert list(monday) == [f"{home.name} 2027-03-01 0700.xlsx"]
    home.set_now(at(1, 9))
    home.drop(monday)
    expect(home.files).to_contain_text("started 2027-03-01 07:10")
    expect(home.bar).to_contain_text("1 change not planned yet")
    home.replan(at(1, 9))
    expect(row(home.today, "Lathe")).to_contain_text("Mon, 1 Mar 2027, 09:00")  # nobody has reported it

    home.drop(RUSH)
    home.replan(at(1, 10))
    home.set_now(at(2, 7))
    home.drop(monday)
    home.replan(at(2, 7))
    assert home.work_lists()[1] == {SAW: (at(1, 7, 10), at(1, 8, 10))}
    expect(row(home.today, "Saw")).to_have_text([re.compile("SO-2")])

    home.set_now(at(1, 12))
    button(home.bar, "Replan").click()
    expect(home.bar.get_by_role("alert")).to_contain_text("is before")
    expect(home.page.locator(".heading")).to_contain_text("Planned from Tue, 2 Mar 2027, 07:00")


def test_begun_work_is_used_up_waits_for_its_turner_and_then_is_overdue(home):
    home.set_now(at(2, 7))
    home.drop(home.work_lists({TURN: {"started": at(1, 8), "remaining": 900}})[0])
    home.replan(at(2, 7))
    home.replan(at(3, 7))
    expect(row(home.today, "Lathe")).to_contain_text("begunWed, 3 Mar 2027, 14:00")
    expect(row(home.orders, "SO-1")).to_contain_text("15 h late")

    home.enter_absence("Turner", at(3, 8))
    home.replan(at(3, 7))
    expect(row(home.today, "Lathe")).to_contain_text("begunWed, 3 Mar 2027, 15:00")
    home.replan(at(4, 8))
    expect(region(home.page, "Overdue, and not reported finished")).to_contain_text("SO-1 Shaft, step 20")
    button(home.orders, "SO-1").click()
    expect(home.page.get_by_role("region", name="Why SO-1 is")).to_be_visible()
    home.page.get_by_role("link", name="its chart").click()
    expect(tile(home.page, "Overdue work")).to_contain_text(TURN)
    home.page.get_by_role("link", name="its shop").click()

    home.hurry(home.bar)
    home.set_now(at(4, 8))
    home.drop({"done.csv": "Order,Item,Step,Finished\nSO-1,Gear unit,10,2027-03-04 08:00\n"})
    home.replan(at(4, 8))
    expect(row(region(home.page, "Finished orders"), "SO-1")).to_contain_text("Thu, 4 Mar 2027, 08:00")


def test_a_breakdown_outlasts_an_export_and_is_shortened_and_undone(home):
    home.enter_absence("Saw", at(1, 12))
    for _ in range(2):
        home.drop(RUSH)
    expect(home.files).to_contain_text("nothing in it is new")
    home.drop({"bad.csv": "Order,Item,Quantity\nSO-3,Shaft,1\nSO-4,Shaft,many\n"})
    expect(home.files.get_by_role("alert")).to_contain_text("bad.csv: row 3")
    home.drop(TABLES, "A fresh export")
    home.replan(at(1, 7))
    expect(home.orders.get_by_role("status")).to_have_text("2 orders")
    expect(row(home.today, "Saw").first).to_contain_text("Mon, 1 Mar 2027, 12:00")

    button(home.absences, "Change its end").click()
    home.absences.get_by_label("New end").fill("2027-03-01T09:00")
    button(home.absences, "Save").click()
    expect(home.absences.locator(".absences p")).to_have_text("Saw Mon, 1 Mar 2027, 07:00 – Mon, 1 Mar 2027, 09:00")
    home.replan(at(1, 7))
    expect(row(home.today, "Saw").first).to_contain_text("Mon, 1 Mar 2027, 09:00")
    button(home.page, "What changed").click()
    region(home.page, "What changed").get_by_label("with only a new time").check()
    expect(region(home.page, "What changed")).to_contain_text("Saw Mon, 1 Mar 2027, 12:00Saw Mon, 1 Mar 2027, 09:00")

    button(home.absences, "Undo").click()
    expect(home.absences.locator(".absences")).to_contain_text("12:00")
    button(home.absences, "Undo").click()
    expect(home.absences.locator(".absences li")).to_have_count(0)
    button(home.log, "Show more").click()
    button(row(home.log, "SO-2"), "Undo").click()
    expect(home.log).to_contain_text("undo: rush.csv")
    home.replan(at(1, 7))
    expect(row(home.orders, "SO-")).to_have_text([re.compile("14:00on time")])


def test_an_enquiry_gets_two_dates_and_the_accepted_one_is_held_to(home):
    home.type_order("Ask for a date", Order="Q-1", Customer=MARKUP, Item="Shfat", Quantity="2")
    expect(home.order.get_by_role("alert")).to_contain_text("Shfat")
    home.type_order("Ask for a date", Item="Shaft")
    first = tile(home.page, "If it goes first")
    expect(first).to_contain_text("Mon, 1 Mar 2027, 08:12")
    home.type_order("Add the order", Order="SO-9", Item="Shaft", Quantity="1", Due="2027-03-05")
    expect(home.order).to_contain_text("added")
    button(first, "Accept this date").click()
    expect(first.get_by_role("alert")).to_contain_text("overtaken")
    button(first, "Accept anyway").click()
    expect(row(home.orders, "Q-1")).to_contain_text(f"{MARKUP}Mon, 1 Mar 2027, 08:12")
    expect(row(home.orders, "Q-1")).to_contain_text("Mon, 1 Mar 2027, 08:12on time")

    home.enter_absence("Saw", at(1, 9))
    home.replan(at(1, 7))
    expect(home.orders.get_by_role("row").nth(1)).to_contain_text("10:122 h late")
    expect(row(home.orders, "SO-9")).to_contain_text("Fri, 5 Mar 2027")


def test_without_dates_an_enquiry_that_goes_first_names_who_pays(planner):
    home = Home(planner, "Plain")
    home.make({"plain.csv": "id,machine,duration\nA,M,4\nB,M,4\n"})
    home.hurry(home.bar)
    upload(planner, {"R.csv": "id,machine,duration\nR,M,1\n"})
    button(home.files, "An enquiry").click()
    expect(tile(planner, "If it goes first")).to_contain_text("1Who pays:A: 1 laterB: 1 later")
    harmless = tile(planner, "Without harm to any other")
    expect(harmless).to_contain_text("9Nobody pays.90% sure by")
    planner.reload()
    button(home.log, "See the dates").click()
    button(harmless, "Accept this date").click()
    expect(home.orders.get_by_role("row").last).to_have_text(re.compile(r"^R9\d*9on time$"))


def test_a_new_shop_asks_about_priorities_takes_a_draft_and_plans_nightly(planner):
    home = Home(planner, "Ranked")
    orders = "Order,Item,Quantity,Due,Priority\nA,Shaft,1,2027-03-01 07:00,5\nB,Shaft,2,2027-03-01 07:00,1\n"
    home.make(TABLES | {"orders.csv": orders})
    planner.get_by_label("Which way does Priority run?").select_option(label="1 is the most urgent")
    button(planner, "Confirm").click()
    expect(row(home.today, "Lathe").first).to_contain_text("B Shaft")

    home.bar.get_by_text("Options", exact=True).click()
    home.bar.get_by_label("Time limit").fill("0.1")
    home.bar.get_by_label("Only a draft").check()
    home.set_now(at(1, 7, 5))
    button(home.bar, "Replan").click()
    button(home.log, "Accept").click()
    expect(planner.locator(".heading")).to_contain_text("Planned from Mon, 1 Mar 2027, 07:05")

    button(planner, "Turn on").click()
    expect(region(planner, "Nightly plan")).to_contain_text("The next plan begins")
    home.make(TABLES)
    expect(planner.get_by_role("alert")).to_contain_text('There is a shop "Ranked" already')
    expect(row(planner, "Ranked")).to_contain_text("07:0522022:00")
    planner.get_by_role("link", name="Ranked").click()
    button(planner, "Turn off").click()
    expect(home.log).to_contain_text("no longer plans each night")


def test_a_shop_that_stock_serves_is_planned_and_can_be_deleted(planner):
    home = Home(planner, "Idle")
    home.make(TABLES | {"stock.csv": "Item,On hand\nGear unit,12\nShaft,N/A\n"})
    expect(row(home.orders, "SO-1")).to_contain_text("on time")
    expect(home.log).to_contain_text('there is no quantity in 1 row of "Shaft", so it counts as 0')
    home.set_now(at(1, 8))
    upload(planner, {"enquiry.csv": "Order,Item,Quantity\nSO-2,Gear unit,2\n"})
    button(home.files, "An enquiry").click()
    button(planner, "Accept this date").first.click()
    expect(row(home.orders, "SO-2")).to_contain_text("from stock")
    for view in ("Overview", "Work lists"):
        button(planner, view).click()
        expect(home.log).to_have_count(0)
        expect(planner.get_by_role("heading").first).to_contain_text("Idle")
        planner.go_back()
    planner.get_by_role("link", name="its chart").click()
    expect(planner.locator("canvas").first).to_be_visible()
    planner.go_back()
    planner.once("dialog", lambda dialog: dialog.accept())
    button(planner, "Delete").click()
    expect(region(planner, "New shop")).to_be_visible()
    expect(row(planner, "Idle")).to_have_count(0)
