"""The explorable, opened from a file with no network."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from metabayes_core import InputError
from metabayes_core.examples import examples
from metabayes_core.files import Project, Sheet
from pages.exports.explorable import explorable
from tests.helpers import expected, run

NASTY = "</script><img src=x onerror=alert(1)> **{{ 7*7 }}**"


def project_of(name):
    example = examples()[name]
    return Project(example.title, name, example.names, example.sheet, example.opening, example.sheet, example.opening)


def opened(browser, html, folder):
    (path := folder / "explorable.html").write_text(html, encoding="utf-8")
    page, trouble = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", trouble.append)
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
    page.goto(path.as_uri())
    expect(page.locator("svg.marks")).to_have_count(2)  # the studies, and the pooled results beneath them
    return page, trouble


def check(page, **scenario):
    estimate, interval, new = expected(run("beta_blockers", **scenario))
    for text in (f"ratio for death {estimate}", interval):
        expect(page.locator("[data-key=sentence]")).to_contain_text(text)
    for figures in (f"{estimate} ({interval})", f"({new})"):
        expect(page.locator("[data-key=forest]")).to_contain_text(figures.replace(" to", ","))


def test_each_slider_plays_the_real_analysis_alone(browser, tmp_path):
    html = explorable(project_of("beta_blockers"), ["prior.scale", "outlier_z"])
    assert len(html.encode()) < 3_000_000
    page, trouble = opened(browser, html, tmp_path)
    prior, outliers = page.get_by_role("slider").all()
    check(page)
    prior.press("Home")
    check(page, prior={"scale": float(prior.get_attribute("aria-valuetext"))})
    outliers.press("Home")
    expect(prior).to_have_attribute("aria-valuetext", "0.5")
    check(page, outlier_z=1)
    page.get_by_role("button", name="Reset").click()
    check(page)
    assert not trouble
    page.context.close()


def test_users_text_stays_text(browser, tmp_path):
    sheet = Sheet(
        ("study", "events1", "total1", "events0", "total0"),
        ((NASTY, "0", "50", "4", "50"), ("B", "9", "90", "20", "88")),
    )
    project = project_of("bcg")
    project = replace(project, title=NASTY, example=None, sheet=sheet, names=replace(project.names, outcome=NASTY))
    page, trouble = opened(browser, explorable(project, ["level"]), tmp_path)
    page.get_by_role("slider").press("Home")
    expect(page.locator("[data-key=difference]")).to_contain_text("Changed")
    expect(page.locator("h1")).to_have_text(NASTY)
    assert NASTY in page.locator("[data-key=sentence]").inner_text().replace("\u2060", "")
    expect(page.locator("img")).to_have_count(0)
    assert not trouble
    page.context.close()


def test_a_slider_that_the_scenario_lacks_is_refused_by_name():
    with pytest.raises(InputError, match=r"no slider for prior\.tau2\. It has .*prior\.scale"):
        explorable(project_of("bcg"), ["prior.tau2"])
