from playwright.sync_api import expect

from pages.teaching import lessons
from tests.browser.harness import press, settle


def test_a_lesson_from_its_link_to_the_dashboard(visit):
    name = "pooling"
    page = visit(f"lessons?lesson={name}&step=3")
    page.get_by_text("It narrows").click()
    settle(page)
    press(page, "σ²", "End")
    expect(page.get_by_test_id("stMain")).to_contain_text("The answer was “It widens”")
    press(page, "σ²", "Home")
    page.get_by_role("button", name="Next").click()
    page.wait_for_url(f"**/lessons?lesson={name}&step=4")
    page.get_by_text("No effect").click()
    expect(page.get_by_test_id("stAlert")).to_contain_text(lessons()[name].questions[0].choices[2].feedback)
    page.get_by_role("button", name="Continue in the dashboard").click()
    expect(page.locator(".tile-value").nth(1)).to_have_text("0.70 to 0.85")  # complete pooling
