"""Sliders that redraw the charts while they are dragged."""

import re

from playwright.sync_api import expect

from tests.browser import harness
from tests.browser.harness import along, chart, check_figures, open_in, settle
from tests.helpers import run

SCALE = "Scale of σ"
PLACES = """() => [...document.querySelectorAll('svg.marks, .role-axis-label text')]
    .map(element => element.getBoundingClientRect()).map(box => [box.x, box.y].map(Math.round))"""


def result_at(slider):
    scale = float(slider.get_attribute("aria-valuetext"))
    return run("beta_blockers", prior={"family": "half_normal", "scale": scale})


def marks(drawing):
    """Every mark and its attributes, in no order, and without the names that Vega gives to its own parts."""
    found = re.findall(r"<(?:path|line|text) ([^>]*)>([^<]*)", drawing.inner_html())
    return sorted((sorted(re.findall(r'\S+="[^"]*"', attributes)), text) for attributes, text in found)


def hold(page, slider, share):
    page.mouse.move(*along(slider, 0.5))
    page.mouse.down()
    page.mouse.move(*along(slider, share), steps=10)


def test_everything_follows_with_no_rerun_and_nothing_moves_out_of_place(browser, address):
    page, sent = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("websocket", lambda socket: socket.on("framesent", sent.append))
    harness.open_in(page, address)
    slider, charts = page.get_by_role("slider", name=SCALE).first, page.locator(".part.chart").all()
    before, places = [marks(drawing) for drawing in charts], page.evaluate(PLACES)
    sent.clear()
    hold(page, slider, 0.02)
    check_figures(page, result_at(slider))
    assert float(slider.get_attribute("aria-valuetext")) < 0.1
    assert len(charts) == 2  # the wide picture, and σ in the sidebar
    played = [marks(drawing) for drawing in charts]
    assert all(new != old for new, old in zip(played, before, strict=True))
    assert page.evaluate(PLACES) == places
    assert not [message for message in sent if b"move" in message]

    page.mouse.up()
    expect(page).to_have_url(re.compile("state="))
    assert len([message for message in sent if b"move" in message]) == 1
    harness.open_in(page, page.url)  # a chart that is drawn afresh is the same as one that frames have changed
    assert [marks(drawing) for drawing in charts] == played
    page.close()


def test_releases_leave_the_page_as_a_reload_finds_it(browser, address):
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    open_in(page, address)
    first, outliers = (page.get_by_role("slider", name=name) for name in (SCALE, "Outlier threshold"))
    correction = page.get_by_role("slider", name="Continuity correction")
    harness.press(page, SCALE, "Home")
    for slider, key in ((outliers, "ArrowLeft"), (correction, "End"), (first, "PageUp")):
        before = page.url
        slider.press(key)
        expect(page).not_to_have_url(before)

    def shown():
        settle(page)
        values = [slider.get_attribute("aria-valuetext") for slider in (first, outliers, correction)]
        charts = [marks(drawing) for drawing in page.locator(".part.chart").all()]
        return values, charts, page.locator(".st-key-sentence").inner_text()

    released, link = shown(), page.url
    check_figures(page, result_at(first))
    from_storage = open_in(page.context.new_page(), address).get_by_role("slider", name=SCALE).first
    expect(from_storage).to_have_attribute("aria-valuetext", released[0][0])
    open_in(page, link)
    assert shown() == released
    page.context.close()


def test_reset_after_two_releases_brings_everything_back(visit):
    page = visit()
    slider, forest = page.get_by_role("slider", name=SCALE).first, page.locator(".st-key-forest")
    start, address = marks(forest), page.url
    for key in ("Home", "PageUp"):
        before = page.url
        slider.press(key)
        expect(page).not_to_have_url(before)
    page.get_by_role("button", name="Reset").first.click()
    expect(slider).to_have_attribute("aria-valuetext", "0.5")
    expect(page).to_have_url(address)
    settle(page)
    assert marks(forest) == start


def test_a_release_while_the_connection_is_down_arrives_when_it_returns(browser, address):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(
        "WebSocket = class extends WebSocket { constructor(...given) { super(...given); window.socket = this; } }"
    )
    slider = open_in(page, address).get_by_role("slider", name=SCALE).first
    for key, drops in (("Home", False), ("PageUp", False), ("PageUp", True), ("PageUp", False)):
        before = page.url
        slider.press(key)
        if drops:
            page.evaluate("socket.close()")
            slider.blur()
        expect(page).not_to_have_url(before)
        settle(page)
    value = slider.get_attribute("aria-valuetext")
    check_figures(page, result_at(slider))
    open_in(page, page.url)
    expect(slider).to_have_attribute("aria-valuetext", value)
    page.close()


def test_a_second_slider_plays_the_scenario_that_the_first_has_left(visit):
    page = visit("?example=rosiglitazone")
    correction, scale = (page.get_by_role("slider", name=name).first for name in ("Continuity correction", SCALE))
    hold(page, scale, 0.9)
    page.mouse.up()
    correction.press("End")
    hold(page, scale, 0.9)  # at once, and back to a step whose old frame the browser has had
    prior = {"scale": float(scale.get_attribute("aria-valuetext"))}
    check_figures(page, run("rosiglitazone", prior=prior, correction={"amount": 1}))


def test_a_step_that_cannot_be_analyzed_says_why_and_shows_no_figures(visit):
    page = visit("?example=passive_smoking_assumed")
    slider = page.get_by_role("slider", name="Exposure error")
    hold(page, slider, 1)
    expect(slider).to_have_attribute("aria-valuetext", re.compile("ruled out by the counts"))
    expect(page.locator(".refusal")).to_contain_text("rule")
    expect(page.locator(".st-key-forest .part")).to_have_attribute("inert", "")
    page.mouse.move(*along(slider, 0.1))
    expect(page.locator(".refusal, .part[inert]")).to_have_count(0)


def test_a_curve_marks_the_step_where_the_conclusion_changes(visit):
    page = visit("?example=magnesium")
    tip = page.locator('[class*="prior-scale"] #help').last
    expect(tip).to_contain_text("leaves out no effect from")
    first = re.search(r"leaves out no effect from ([\d.]+\d)", tip.text_content())[1]
    slider = page.get_by_role("slider", name=SCALE).first
    slider.press("Home")
    while (scale := slider.get_attribute("aria-valuetext")) != first:
        assert run("magnesium", prior={"scale": float(scale)})["bayes"]["mean"]["upper"] > 0
        slider.press("ArrowRight")
    assert run("magnesium", prior={"scale": float(first)})["bayes"]["mean"]["upper"] < 0


def test_the_concern_fades_during_a_drag_and_returns_with_the_release(visit):
    page = visit("?example=magnesium")
    concern = page.locator(".st-key-concern")
    hold(page, page.get_by_role("slider", name=SCALE).first, 0.9)
    expect(concern).to_have_css("opacity", "0.4")
    page.mouse.up()
    expect(concern).to_have_css("opacity", "1")


def test_a_tooltip_shows_a_study(visit):
    page = visit()
    page.get_by_role("slider", name="Trial 7").hover(position={"x": 800, "y": 8}, force=True)
    expect(page.locator(".chart-tip")).to_contain_text("98/945 and 152/939")


def test_frames_play_under_a_base_path(browser, monkeypatch):
    monkeypatch.setenv("STREAMLIT_SERVER_BASE_URL_PATH", "course/week3")
    with harness.server() as address:
        page = harness.visit(browser, f"{address}/course/week3/heterogeneity")
        hold(page, page.get_by_role("slider", name=SCALE).first, 0)
        expect(page.locator(".st-key-difference")).to_contain_text("Changed")
        page.context.close()


def test_a_fast_drag_ends_on_its_last_value_and_reset_moves_the_slider_back(visit):
    page = visit()
    slider = page.get_by_role("slider", name=SCALE).first
    page.mouse.move(*along(slider, 0.25))
    page.mouse.down()
    for share in (1, 0.1, 0.9, 0):
        page.mouse.move(*along(slider, share), steps=8)
    page.mouse.up()
    expect(slider).to_have_value("0")
    check_figures(page, result_at(slider))
    open_in(page, page.url)
    expect(slider).to_have_value("0")
    page.get_by_role("button", name="Reset").first.click()
    expect(slider).to_have_attribute("aria-valuetext", "0.5")
    check_figures(page, result_at(slider))


def test_a_finger_drags_it(visit):
    page = visit(has_touch=True)
    slider, screen = page.get_by_role("slider", name=SCALE).first, page.context.new_cdp_session(page)
    for kind, share in (("touchStart", 0.25), ("touchMove", 0.15), ("touchMove", 0.05), ("touchMove", 0.02)):
        x, y = along(slider, share)
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    expect(slider).not_to_have_attribute("aria-valuetext", "0.5")
    settle(page)
    check_figures(page, result_at(slider))


def test_the_icons_follow_the_baseline_risk(visit):
    page = visit("clinician")
    slider, icons = page.get_by_role("slider", name="baseline risk"), chart(page, "1,000 people")
    before = marks(icons)
    page.mouse.move(*along(slider, 0.5))
    page.mouse.down()
    page.mouse.move(*along(slider, 0.9), steps=10)
    risk = slider.get_attribute("aria-valuetext").split()[0]
    expect(page.locator(".st-key-bedside")).to_contain_text(f"against {risk} without")
    settle(page)
    assert marks(icons) != before


def test_the_first_chart_stays_put_while_the_rest_arrives_and_a_slider_keeps_the_focus(browser, address):
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.add_init_script(
        """new MutationObserver((_, watcher) => {
            window.forest = document.querySelector('.st-key-forest .mark-text text')?.closest('svg');
            if (!forest) return;
            watcher.disconnect();
            window.first = forest.getBoundingClientRect().toJSON();
        }).observe(document, {subtree: true, childList: true})"""
    )
    harness.open_in(page, address)
    first, now = page.evaluate("[first, forest.getBoundingClientRect().toJSON()]")
    assert (first["x"], first["width"]) == (now["x"], now["width"])
    harness.press(page, SCALE, "ArrowLeft")
    expect(page).to_have_url(re.compile("state="))
    expect(page.get_by_role("slider", name=SCALE).first).to_be_focused()
    page.close()
