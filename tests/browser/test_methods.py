from playwright.sync_api import expect

from pages.charts.theme import Ink
from tests.browser.harness import chart, choose, press, settle


def test_the_regression_predicts_and_a_click_excludes(visit):
    page = visit("regression?example=bcg")
    page.get_by_text("More settings").click()
    page.get_by_role("button", name="Use Berkey's settings").click()
    settle(page)
    page.get_by_text("More settings").click()  # it has a method of its own
    expect(page.get_by_role("combobox", name="Method")).to_have_count(0)
    page.locator("summary", has_text="Method").click()
    choose(page, "Method", "Paule-Mandel")
    press(page, "Predict at", "ArrowRight", 9)
    expect(page.get_by_test_id("stMain")).to_contain_text("Predicted risk ratio 0.42")
    chart(page, "Bubble plot").locator(".mark-symbol path").nth(6).click(force=True)
    expect(page.locator(".st-key-comparison")).to_contain_text("without Trial 7")


def test_one_table_follows_typing_and_presets(visit):
    page = visit("single_table")
    choose(page, "Start from", "Two treatments (Fleiss and Berlin)")
    page.get_by_label("Events", exact=True).first.fill("8")
    page.keyboard.press("Enter")
    expect(page.get_by_role("row", name="Risk ratio")).to_contain_text("0.250")  # 8 of 40, against 56 of 70
    choose(page, "Start from", "ECMO trial (Wolpert and Mengersen)")
    page.get_by_role("tab", name="Posterior").click()
    expect(page.get_by_test_id("stMain")).to_contain_text("ECMO is worse is 1.1%")
    page.get_by_role("tab", name="How measures behave").click()
    settle(page)
    press(page, "Baseline risk", "Home")
    expect(chart(page, "as the baseline risk grows")).to_contain_text("RR 11.7")  # 13.15 / (0.99 + 0.01 × 13.15)


def test_the_simulation_marks_its_misses(visit):
    page = visit("simulation")
    choose(page, "Start from", "Berkey: no covariate")
    chart(page, "Coverage, bias").get_by_text("Common effect").click(force=True)
    expect(page.get_by_role("combobox", name="Method")).to_have_value("Common effect")
    settle(page)
    crosses = chart(page, "first hundred").locator(f'.mark-symbol path[fill="{Ink.ALERT}"]')
    many = crosses.count()
    expect(page.get_by_test_id("stMain")).to_contain_text(f"marks its {many} misses")
    press(page, "Heterogeneity", "Home")
    expect(page.get_by_test_id("stMain")).not_to_contain_text(f"marks its {many} misses")
    settle(page)
    assert crosses.count() < 15 < 50 < many
