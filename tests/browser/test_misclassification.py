from playwright.sync_api import expect

from metabayes_core.examples import examples
from tests.browser.harness import chart, choose, go_to, press, settle
from tests.helpers import expected, run

PRESET = examples()["passive_smoking_assumed"].preset


def open_tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def test_a_studys_own_inputs_and_its_flows(visit):
    page = visit("heterogeneity")
    choose(page, "Data and measure", "Passive smoking, adjusted")
    choose(page, "Study to follow", "Hirayama 1984")
    go_to(page, "Misclassification")
    open_tab(page, "Three stages")
    expect(page.get_by_role("combobox", name="What one study says")).to_have_value("Hirayama 1984")
    open_tab(page, "Where people go")
    expect(chart(page, "flow of people")).to_contain_text("163 cases")

    page.get_by_role("button", name="Give studies penalty points").click()
    points, rates = page.get_by_test_id("stDataFrame").first, page.get_by_test_id("stDataFrame").last
    expect(rates).to_contain_text("Exposure missed")
    settle(page)
    points.locator(".dvn-scroller").click(position={"x": 80, "y": 47})
    for key in ("ArrowRight", "Enter"):
        page.keyboard.press(key)
        settle(page)
    page.locator("#portal textarea, .gdg-clip-region textarea").first.fill("2")
    page.keyboard.press("Enter")
    expect(page.locator(".st-key-spread")).to_contain_text("denial 3.5% to 20.0%")
    expect(rates).to_contain_text("20.0%")


def test_a_click_adopts_an_example_rate(visit):
    page = visit("misclassification")
    page.locator(".st-key-each_error").get_by_text("Exposure missed, if 15%").click(force=True)
    estimate, *_ = expected(run("beta_blockers", likelihood="binomial", misclassification={"exposure_missed": 0.15}))
    expect(page.locator(".st-key-answer")).to_contain_text(f"from 0.78 to {estimate}")


def test_the_map_shows_progress_and_gives_way_to_a_control(visit):
    page = visit()
    choose(page, "Data and measure", "Passive smoking, adjusted")
    go_to(page, "Misclassification")
    settle(page)
    press(page, "Penalty factor", "End")  # a map that no other test has left in the server's cache
    open_tab(page, "Map of two rates")
    page.wait_for_function("document.querySelector('[role=progressbar]')")  # at every frame: expect() would miss it
    press(page, "Penalty factor", "Home")
    scenario = PRESET.replace(misclassification={**dict(PRESET.misclassification), "penalty_factor": 1})
    estimate, interval, _ = expected(run("passive_smoking_assumed", **scenario.to_dict()))
    expect(page.locator(".st-key-answer")).to_contain_text(f"{estimate} (95% credible interval {interval})")
    expect(chart(page, "over two assumptions")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_count(0)
