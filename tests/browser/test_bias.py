from playwright.sync_api import expect

from tests.browser.harness import chart, press


def test_the_funnel_shades_in_as_the_slider_moves(visit):
    page = visit("bias?example=magnesium")
    funnel = chart(page, "funnel plot")
    expect(funnel).to_be_in_viewport(ratio=1)
    press(page, "Publication ratio", "ArrowRight", 7)
    expect(funnel).to_contain_text("1/2 as likely to be published")
    expect(page.locator(".st-key-answer")).to_contain_text("about 10 studies would be missing")
