"""A visitor's work outlasts a reload and a restart of the server, in a real browser."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser import harness
from tests.browser.harness import check_figures, choose, click_study, open_in, settle
from tests.helpers import run, trials

TABLES = (30, 200, 45, 210), (12, 90, 20, 88), (25, 50, 9, 50)
MINE = "study,events1,total1,events0,total0\nAlder,30,200,45,210\nBirch,12,90,20,88\nCedar,25,50,9,50\n"
ALL_STORED = "JSON.stringify([{...localStorage}, {...sessionStorage}])"


def upload(page):
    page.locator("input[type=file]").set_input_files({"name": "mine.csv", "mimeType": "", "buffer": MINE.encode()})
    check_figures(page, run(trials(*TABLES)))


def upload_and_exclude(page):
    upload(page)
    harness.go_to(page, "Explore")
    click_study(page, "Cedar")
    check_figures(page, run(trials(*TABLES[:2])))
    page.wait_for_url("**/?state=*")


def test_a_reload_two_tabs_and_forgetting(visit, address):
    first = visit("data")
    upload_and_exclude(first)
    first.reload()
    check_figures(first, run(trials(*TABLES[:2])))
    expect(first.get_by_test_id("stAlert")).to_have_count(0)

    second = open_in(first.context.new_page(), address)
    check_figures(second, run(trials(*TABLES[:2])))
    second.get_by_role("button", name="half-normal").click()
    choose(second, "σ² prior", "Half-Cauchy")
    second.keyboard.press("Escape")
    click_study(first, "Cedar")
    results = run(trials(*TABLES)), run(trials(*TABLES[:2]), prior={"family": "half_cauchy"})
    for tab, result in zip((first, second), results, strict=True):
        check_figures(tab, result)
        tab.reload()
        check_figures(tab, result)
    both = first.evaluate("Object.values(localStorage).filter(text => text.includes('Alder')).length")
    assert both == 2

    first.get_by_text("Kept in this browser", exact=True).click()
    with first.expect_event("load"), second.expect_event("load"):
        first.get_by_role("button", name="Forget my data").click()
    for tab in (first, second):
        check_figures(tab, run("beta_blockers"))
        assert "Alder" not in tab.evaluate(ALL_STORED)


def test_a_restart_of_the_server(browser):
    with harness.server() as address:
        page = harness.visit(browser, f"{address}/data")
        upload_and_exclude(page)
    with harness.server(port=urlsplit(address).port):
        expect(page.get_by_text("is as you left it")).to_be_visible(timeout=70_000)
        settle(page)
        click_study(page, "Cedar")
        check_figures(page, run(trials(*TABLES)))
        expect(page.get_by_test_id("stAlert")).to_have_count(0)
        page.context.close()


def test_full_storage_is_announced_and_a_reload_asks_first(visit):
    page = visit("data")
    page.evaluate(
        """() => {
            for (let size = 1 << 22, n = 0; size > 8; n++) {
                try { localStorage.setItem(n, "x".repeat(size)); } catch { size >>= 1; }
            }
        }"""
    )
    upload(page)
    expect(page.get_by_test_id("stAlert").filter(has_text="storage is full")).to_be_visible()
    harness.type_in_cell(page, 0, 1, "31")
    with page.expect_event("dialog") as asked:
        page.evaluate("setTimeout(() => location.reload())")  # cancelling a tab's closing can crash Chromium
    assert asked.value.type == "beforeunload"
    asked.value.dismiss()


def test_blocked_storage_is_announced(browser, address):
    page = browser.new_page()
    page.add_init_script(
        """const write = Storage.prototype.setItem;
        Storage.prototype.setItem = function (name, text) {
            if (name.startsWith("metabayes")) throw new DOMException("", "SecurityError");
            write.call(this, name, text);
        };"""
    )
    upload(open_in(page, f"{address}/data"))
    expect(page.get_by_test_id("stAlert").filter(has_text="does not let the page store")).to_be_visible()
    page.reload()
    expect(page.get_by_text("This browser had not kept your table")).to_be_visible()
    page.context.close()
