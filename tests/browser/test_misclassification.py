from playwright.sync_api import expect

from metabayes_core.examples import examples
from tests.browser.harness import chart, choose, press, settle
from tests.helpers import expected, run

PRESET = examples()["passive_smoking_assumed"].preset
SHOWCASE = "misclassification?example=passive_smoking_assumed"


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def test_a_studys_flows_and_its_own_points(visit):
    page = visit(SHOWCASE)
    open_tab(page, "One study")
    choose(page, "Study", "Hirayama 1984")
    expect(chart(page, "flow of people")).to_contain_text("163 cases")
    expect(chart(page, "Share with lung cancer")).to_contain_text("apparent 0.23%")

    open_tab(page, "Penalty points")
    points, rates = page.get_by_test_id("stDataFrame").first, page.get_by_test_id("stDataFrame").last
    expect(rates).to_contain_text("Exposure missed")
    settle(page)
    points.locator(".dvn-scroller").click(position={"x": 80, "y": 47})
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
        settle(page)
    page.locator("#portal textarea, .gdg-clip-region textarea").first.fill("2")
    page.keyboard.press("Enter")
    expect(rates).to_contain_text("20.0%")


def test_a_click_adopts_an_example_rate(visit):
    page = visit("misclassification?example=beta_blockers")
    open_tab(page, "Each error")
    page.locator(".st-key-each_error").get_by_text("Treatment skipped, if 15%").click(force=True)
    estimate, *_ = expected(run("beta_blockers", likelihood="binomial", misclassification={"treatment_skipped": 0.15}))
    expect(page.locator(".st-key-answer")).to_contain_text(f"from 0.78 to {estimate}")


def test_the_map_shows_progress_and_gives_way_to_a_control(visit):
    page = visit(SHOWCASE)
    open_tab(page, "Each error")
    settle(page)
    press(page, "Ineligible relative risk", "End")  # a map that no other test has left in the server's cache
    settle(page)
    page.get_by_text("Map of two rates").click()
    page.wait_for_function("document.querySelector('[role=progressbar]')")  # at every frame: expect() would miss it
    press(page, "Ineligible relative risk", "Home")
    scenario = PRESET.with_field("misclassification.ineligible_relative_risk", 1)
    estimate, interval, _ = expected(run("passive_smoking_assumed", **scenario.to_dict()))
    expect(page.locator(".st-key-answer")).to_contain_text(f"{estimate} (95% credible interval {interval})")
    expect(chart(page, "over two assumptions")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_count(0)
