"""The wide picture: its proportions, and editing in it by pointer and by keyboard."""

import re

import pytest
from playwright.sync_api import expect

from metabayes_core import Studies, analyze, load_example
from tests.browser.harness import along, check_figures, open_in, settle

TICKS = "() => [...document.querySelectorAll('.foot .role-axis-label text')].map(t => t.getBoundingClientRect().x)"


def study(page, label):
    return page.get_by_role("slider", name=label, exact=True)


def with_counts(changes, name="magnesium"):
    """The example with some studies' four counts replaced, analyzed without the dashboard."""
    rows = []
    for row in load_example(name).rows:
        a, b, c, d = row.cells
        counts = changes.get(row.label, (a, a + b, c, c + d))
        rows.append({"study": row.label, **dict(zip(("events1", "total1", "events0", "total0"), counts, strict=True))})
    return analyze(Studies(rows)).to_dict()


def centre(element):
    box = element.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_dragged_square_plays_frames_and_is_a_marked_edit_that_is_kept_and_undone(visit):
    page = visit("?example=magnesium")
    row, ticks, line = study(page, "Feldstedt 1988"), page.evaluate(TICKS), page.locator(".st-key-difference")
    x, y = centre(row.locator(".square"))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 200, y, steps=10)
    expect(line).to_contain_text("What-if counts, not data: Feldstedt 1988")
    check_figures(page, with_counts({"Feldstedt 1988": (3, 150, 8, 148)}))
    expect(page.get_by_role("button", name="Undo")).to_have_count(0)  # nothing is committed yet
    page.mouse.up()
    expect(row).to_have_attribute("aria-valuetext", "3 of 150, against 8 of 148")
    settle(page)
    assert page.evaluate(TICKS) == ticks
    assert centre(row.locator(".square")) == pytest.approx((x - 200, y), abs=25)

    page.reload()
    expect(line).to_contain_text("What-if counts")
    page.get_by_role("button", name="Undo").click()
    expect(row).to_have_attribute("aria-valuenow", "10")
    expect(line).not_to_contain_text("What-if")
    check_figures(page, with_counts({}))


def test_counts_are_typed_over_and_an_impossible_one_says_why(visit):
    page = visit("?example=magnesium")
    row, box = study(page, "Golf 1991"), page.locator(".typing input")
    row.locator(".count").first.click()
    page.keyboard.type("24\n")
    expect(page.locator(".typing [role=alert]")).to_contain_text("24 out of 23 is impossible")
    expect(box).to_have_value("24")
    expect(row).to_have_attribute("aria-valuenow", "5")
    for text, key in (("7", "Tab"), ("1,204", "Tab"), ("", "Tab"), ("40", "Enter")):
        page.keyboard.type(text)
        page.keyboard.press(key)
    expect(row).to_have_attribute("aria-valuetext", "7 of 1204, against 13 of 40")
    check_figures(page, with_counts({"Golf 1991": (7, 1204, 13, 40)}))
    page.get_by_role("button", name="Accept as data").click()
    expect(page.locator(".st-key-difference")).not_to_contain_text("What-if")


def test_the_whole_page_can_be_used_by_keyboard(visit):
    page = visit("?example=magnesium")
    focused = """() => {
        const element = document.activeElement.shadowRoot?.activeElement ?? document.activeElement;
        return element.ariaLabel ?? element.labels?.[0]?.textContent ?? element.textContent;
    }"""
    reached = []
    for _ in range(70):
        page.keyboard.press("Tab")
        reached.append(page.evaluate(focused).strip())
    sliders = ["Prior scale", "Continuity correction", "Outlier threshold", "Denial rate", "Exposure error", "Penalty"]
    for name in (*sliders, "half-normal", "More settings", "Share", "correction", "Morton 1984", "Other methods"):
        assert any(name in label for label in reached), (name, reached)

    study(page, "Morton 1984").focus()
    for key in ("ArrowDown", "ArrowRight", "ArrowRight", "ArrowDown", "ArrowLeft"):
        page.keyboard.press(key)
    changes = {"Rasmussen 1986": (11, 135, 23, 135), "Smith 1986": (1, 200, 7, 200)}
    expect(study(page, "Smith 1986")).to_have_attribute("aria-valuenow", "1")
    check_figures(page, with_counts(changes))
    page.keyboard.press("x")
    expect(page.locator(".st-key-difference")).to_contain_text("without Smith 1986")
    expect(study(page, "Smith 1986")).to_be_focused()


@pytest.mark.parametrize("example", ["passive_smoking_assumed", "rosiglitazone", "mammography"])
def test_the_axis_is_wide_and_the_pooled_result_and_six_sliders_are_in_view(visit, example):
    page = visit(f"?example={example}")
    assert page.locator(".foot .role-axis-domain line").bounding_box()["width"] >= 520
    expect(page.locator(".foot")).to_be_in_viewport(ratio=0.99)
    sliders = page.get_by_test_id("stSidebar").get_by_role("slider")
    expect(sliders).to_have_count(6)
    expect(sliders.last).to_be_in_viewport(ratio=1)


def test_an_error_rate_brings_in_its_model_and_takes_it_away_again(visit):
    page = visit("?example=passive_smoking")
    slider, line = page.get_by_role("slider", name="Exposure error"), page.locator(".st-key-difference")
    ticks = page.evaluate(TICKS)
    page.mouse.click(*along(slider, 0.25))
    expect(line).to_contain_text(re.compile("adjusted for misclassification.*exposure missed 10%; exposure false 10%"))
    settle(page)
    assert page.evaluate(TICKS) == ticks
    slider.press("Home")
    expect(line).to_contain_text("Drag a square")


def test_on_a_phone_the_pooled_result_is_in_view_during_an_edit_and_a_drag(visit, address):
    page = visit("?example=magnesium", viewport={"width": 390, "height": 800}, has_touch=True)
    study(page, "Morton 1984").locator(".square").tap()
    expect(page.locator(".typing input")).to_be_focused()
    expect(page.locator(".foot").get_by_text("0.48 (0.29, 0.73)")).to_be_in_viewport()
    open_in(page, f"{address}/?example=magnesium").get_by_test_id("stExpandSidebarButton").tap()
    page.get_by_role("slider", name="Prior scale").press("Home")
    expect(page.locator(".st-key-sidebar_result")).to_contain_text("Pooled: 1.01")
    expect(page.locator(".st-key-sidebar_result")).to_be_in_viewport()
