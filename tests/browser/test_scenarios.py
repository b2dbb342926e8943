from playwright.sync_api import expect

from tests.browser.harness import check_figures, go_to, settle
from tests.helpers import run


def test_a_click_returns_to_a_scenario_of_the_usual_set(visit):
    page = visit("scenarios?example=magnesium")
    name = page.locator(".st-key-scenarios").get_by_text("Without the largest study", exact=True)
    expect(name).to_be_visible()
    settle(page)
    name.click(force=True)  # the row's clickable band lies over its name
    settle(page)
    go_to(page, "Explore")
    check_figures(page, run("magnesium", exclude=["ISIS-4 1995"]))
