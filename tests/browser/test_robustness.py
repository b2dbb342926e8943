from playwright.sync_api import expect

from tests.browser.harness import chart, choose, settle


def test_from_the_verdict_to_a_tipping_point(visit):
    page = visit("robustness")
    choose(page, "Data and measure", "Magnesium")
    answer = page.locator(".st-key-answer")
    expect(answer).to_contain_text("Small trials show far more benefit than large ones")
    page.get_by_role("tab", name="Tornado").click()
    settle(page)
    chart(page, "Tornado").get_by_text("Prior scale of σ").click(force=True)
    expect(chart(page, "as one assumption changes")).to_contain_text("Prior scale of σ")

    page.get_by_role("tab", name="Tipping points").click()
    row = page.locator(".st-key-tip_prior_scale")
    expect(row).to_contain_text("The verdict changes at 0.0468")
    settle(page)
    row.get_by_role("button", name="Apply").click()
    expect(answer).to_contain_text("that probability is 97.5%")
    page.get_by_role("link", name="Explore").click()
    expect(page.locator(".st-key-sentence")).to_contain_text("97.5%")


def test_a_click_in_each_influence_chart_excludes_a_study(visit):
    page = visit("robustness")
    choose(page, "Data and measure", "Smoking and lung cancer")
    page.get_by_role("tab", name="Influence and fit").click()
    changed = page.locator(".st-key-comparison")
    for description in ("The result of each analysis", "deleted residuals", "Baujat", "weighted normal"):
        points = chart(page, description).locator(".mark-symbol path")
        expect(points).to_have_count(14) if description != "The result of each analysis" else expect(
            points.first
        ).to_be_attached()
        settle(page)
        points.nth(10).click(force=True)
        expect(changed).to_contain_text("without Study 11")
        page.get_by_role("button", name="Reset").click()
        expect(changed).to_contain_text("This is the reference")
