import re

from playwright.sync_api import expect

from tests.browser.harness import chart, press


def test_the_clinicians_page_fits_a_screen_a_phone_and_one_sheet(visit):
    page = visit("clinician")
    expect(page.get_by_text("Not advice for one patient")).to_be_in_viewport()
    press(page, "baseline risk", "ArrowRight", 20)
    expect(page.locator(".st-key-bedside")).to_contain_text("About 163 in 1,000 die with beta-blocker, against 200")
    expect(chart(page, "1,000 people").locator(".mark-symbol path")).to_have_count(1000 + 3)  # and the key's
    blue = '.mark-symbol path:is([fill="#2580d0"], [stroke="#2580d0"])'
    expect(chart(page, "1,000 people").locator(blue)).to_have_count(37 + 2)
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) == 1
    page.emulate_media(media="print")
    for picture in ("1,000 people", "pooled result"):
        assert chart(page, picture).locator("svg.marks").bounding_box()["height"] > 80

    phone = visit("clinician?example=passive_smoking_assumed", viewport={"width": 390, "height": 800})
    assert phone.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")
    assert len(re.findall(rb"/Type\s*/Page\b", phone.pdf(format="A4"))) == 1


def test_presenting_enlarges_the_page_and_survives_a_reload(visit):
    page = visit()
    label = page.locator(".st-key-forest").get_by_text("Pooled mean")
    usual = label.bounding_box()["height"]
    page.get_by_text("Present", exact=True).click()
    page.wait_for_url("**/?present=1")
    page.reload()
    expect(label).to_be_in_viewport()
    assert label.bounding_box()["height"] > 1.15 * usual
    expect(page.get_by_text("No study here has a zero cell")).to_be_hidden()
