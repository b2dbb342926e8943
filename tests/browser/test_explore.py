import re

import pytest
from playwright.sync_api import expect

from metabayes_core.assumptions import assumption
from metabayes_core.examples import examples
from pages.views import shell
from tests.browser import harness
from tests.browser.harness import check_figures, choose, click_study, press
from tests.helpers import run


def test_each_kind_of_slider(visit):
    page = visit()
    check_figures(page, run("beta_blockers"))
    press(page, "Scale of σ", "ArrowLeft", 20)  # a decade
    check_figures(page, run("beta_blockers", prior={"scale": 0.05}))

    choose(page, "Data", "Rosiglitazone")
    press(page, "Continuity correction", "End")
    check_figures(page, run("rosiglitazone", correction={"amount": 1}))

    choose(page, "Data", "Magnesium")
    press(page, "Outlier threshold", "Home")
    check_figures(page, run("magnesium", outlier_z=1))
    expect(page.locator(".st-key-forest").get_by_text("outlier", exact=True).first).to_be_visible()

    choose(page, "Data", "Passive smoking, adjusted")
    scenario = examples()["passive_smoking_assumed"].preset.to_dict()
    for slider, key, fields in [
        ("Denial rate", "End", {"denial_rate": assumption("misclassification.denial_rate").range[1]}),
        ("Exposure error", "Home", {"exposure_missed": 0, "exposure_false": 0}),
        ("Penalty", "Home", {"penalty_factor": 1}),
    ]:
        press(page, slider, key)
        scenario["misclassification"] |= fields
        check_figures(page, run("passive_smoking_assumed", **scenario))


def test_a_click_excludes_a_study_and_another_brings_it_back(visit):
    page = visit()
    for exclude in (["Trial 14"], [], ["Trial 14"]):
        click_study(page, "Trial 14")
        check_figures(page, run("beta_blockers", exclude=exclude))
    expect(page.locator(".st-key-forest").get_by_text("excluded", exact=True)).to_be_visible()
    page.get_by_role("button", name="Reset").click()
    check_figures(page, run("beta_blockers"))
    click_study(page, "Trial 14")
    check_figures(page, run("beta_blockers", exclude=["Trial 14"]))


def test_the_answer_fits_the_screen_and_nothing_jumps(visit):
    page = visit()
    forest = page.locator(".st-key-forest .foot svg.marks")
    box, element = forest.bounding_box(), forest.element_handle()
    assert box["y"] + box["height"] <= 768
    press(page, "Scale of σ", "Home")
    check_figures(page, run("beta_blockers", prior={"scale": 0.01}))
    assert element.evaluate("svg => svg.isConnected")  # redrawn in place
    assert forest.bounding_box() == box


@pytest.mark.parametrize("path", ["data", "explore"])
def test_a_page_address_on_a_cold_server_and_then_a_warm_one(browser, path):
    with harness.server() as address:
        for _ in range(2):
            page = harness.visit(browser, f"{address}/{path}")
            expect(page.locator(".st-key-sentence")).to_contain_text(" 0.78 (")
            expect(page.get_by_role("slider", name="Scale of σ").first).to_be_attached()
            expect(page.get_by_test_id("stDataFrame")).to_have_count(int(path == "data"))
            expect(page.get_by_test_id("stSidebarNav")).to_have_count(0)
            expect(page.get_by_role("dialog")).to_have_count(0)
            page.context.close()


def test_no_request_leaves_the_server_and_the_console_is_clean(browser, address):
    page = browser.new_page(viewport={"width": 1600, "height": 900})
    requests, errors = [], []
    page.on("pageerror", errors.append)
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
    page.goto(f"{address}/?example=passive_smoking_assumed")
    page.get_by_text("How this is computed").click()
    expect(page.locator(".katex").first).to_be_visible()
    others = {path.stem for path in (harness.ROOT / "pages").glob("[a-z]*.py")} - {"explore"}
    assert set(shell.TITLES) == others
    for name, title in shell.TITLES.items():
        harness.go_to(page, title)
        expect(page).to_have_url(re.compile(f"/{name}"))
        for tab in page.get_by_role("tab").all():
            tab.click()
            harness.settle(page)
    page.close()
    assert [url for url in requests if not url.startswith((address, "data:", "blob:"))] == errors == []


def test_settings_do_not_leak_into_another_data_set_when_the_visitor_hurries(visit):
    page = visit("heterogeneity")
    page.get_by_text("More settings").click()
    page.get_by_role("button", name="Use Carlin's settings").click()
    expect(page.get_by_role("combobox", name="Measure", exact=True)).to_have_value("Peto odds ratio")
    page.get_by_role("combobox", name="Data", exact=True).click()
    page.get_by_role("option", name="Magnesium").click()
    expect(page.locator(".st-key-answer")).to_contain_text("pooled odds ratio")
    page.get_by_role("link", name="Explore").click()
    check_figures(page, run("magnesium"))
    expect(page.get_by_role("combobox", name="Measure", exact=True)).to_have_value("Odds ratio")
