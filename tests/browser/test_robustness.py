from playwright.sync_api import expect

from tests.browser.harness import chart, settle


def test_from_the_verdict_to_a_tipping_point(visit):
    page = visit("robustness?example=magnesium")
    answer = page.locator(".st-key-answer")
    expect(answer).to_contain_text("Small trials show far more benefit than large ones")
    settle(page)
    chart(page, "Tornado").get_by_text("Prior scale of σ").click(force=True)
    expect(chart(page, "as one assumption changes")).to_contain_text("Prior scale of σ")

    page.get_by_role("tab", name="Tipping points").click()
    row = page.locator(".st-key-tip_prior_scale")
    expect(row).to_contain_text("Changes at 0.0468")
    settle(page)
    row.get_by_role("button", name="Apply").click()
    expect(answer).to_contain_text("that probability is 97.5%")
    page.get_by_role("link", name="Explore").click()
    expect(page.locator(".st-key-sentence")).to_contain_text("to 1.00)")


def test_a_click_in_each_influence_chart_excludes_a_study(visit):
    page = visit("robustness?example=smoking_lung_cancer")
    chart(page, "Tornado").get_by_text("One study left out").click(force=True)
    changed = page.locator(".st-key-comparison")

    def exclude_by(mark):
        expect(mark).to_be_attached()
        settle(page)
        mark.click(force=True)
        expect(changed).to_contain_text("without Study 11")
        page.get_by_role("button", name="Reset").click()
        expect(page.get_by_text("without Study 11")).to_have_count(0)

    exclude_by(chart(page, "The result of each analysis").get_by_text("Study 11"))
    page.get_by_text("Against the model").click()
    for description in ("deleted residuals", "Baujat", "weighted normal"):
        points = chart(page, description).locator(".mark-symbol path")
        expect(points).to_have_count(14)
        exclude_by(points.nth(10))
