import io

import pandas as pd
from playwright.sync_api import expect
from pytest import approx

from metabayes_core import analyze, load_example
from tests.browser.harness import chart, choose, press, settle
from tests.helpers import run


def test_the_handle_redraws_the_trace_without_the_server(browser, address):
    page, sent = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(frame)))
    page.goto(f"{address}/heterogeneity?example=beta_blockers")
    trace, handle = chart(page, "against σ, over"), page.locator(".st-key-trace input[type=range]")
    expect(trace).to_contain_text("At σ = 0.12")
    settle(page)
    expect(handle).to_be_in_viewport()
    before, box = len(sent), handle.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    page.mouse.down()
    page.mouse.move(box["x"], box["y"] + box["height"] / 2, steps=5)
    expect(trace).to_contain_text("At σ = 0 (σ² = 0), the mean is 0.77")  # while the button is still down
    page.mouse.up()
    page.keyboard.press("End")
    expect(trace).to_contain_text("With no pooling")
    assert 0 < before == len(sent)

    press(page, "Scale of σ", "Home")
    sigma = run("beta_blockers", prior={"scale": 0.01})["bayes"]["tau"]["median"]
    expect(page.locator(".st-key-answer")).to_contain_text(f"is about {sigma:.2g}")
    expect(trace).to_contain_text("With no pooling")
    page.close()


def test_the_chosen_study_is_followed_and_the_download_holds_the_seeded_draws(visit):
    page = visit("heterogeneity?example=beta_blockers")
    choose(page, "Study to follow", "Trial 7")
    page.get_by_role("tab", name="Posteriors").click()
    expect(chart(page, "of the chosen study")).to_contain_text("Trial 7")
    with page.expect_download() as download:
        page.get_by_role("button", name="4,000 posterior draws").click()
    found = pd.read_csv(io.BytesIO(download.value.path().read_bytes()))
    assert found.to_numpy() == approx(pd.DataFrame(analyze(load_example("beta_blockers")).draws()).to_numpy(), abs=1e-6)
