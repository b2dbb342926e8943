"""The bias page's view of people lost to follow-up."""

import math

import numpy as np

from metabayes_core import Scenario
from metabayes_core.sensitivity.maps import LOST_SIDES, result_map
from pages.charts.result_map import map_chart
from pages.wording.maps import map_verdict
from tests.helpers import expected, run, trials
from tests.pages.helpers import charts, frame, parts, visit, words

ARM1 = "bias:lost:missing.odds_ratio1"


def opened(app):
    app.session_state["bias"] = "Lost patients"
    return app.run()


def test_the_map_and_its_special_cases_are_analyses():
    app = opened(visit("bias", "haloperidol"))
    assert "43 (8.8%) with haloperidol, and 59 (13.7%) with placebo" in words(app)
    assert "Its 95% interval lies above 1 everywhere" in words(app)
    estimate, interval, _ = expected(run("haloperidol", measure="RR", missing={"odds_ratio1": 0, "odds_ratio0": 1e6}))
    assert f"(worst case)\n{estimate} ({interval.replace(' to', ',')})" in words(app).replace("\xa0", " ")
    labels = charts(app.main)["lost_map"]["data"]["labels"]
    assert [label["text"] for label in labels if (label["x"], label["y"]) == (0, 10)] == [estimate, "E"]


def test_the_line_runs_between_the_cells_whose_conclusions_differ():
    studies = trials(*[(20, 200, 32, 200)] * 6, missing1=15, missing0=15)
    surface = result_map(studies, Scenario(), *LOST_SIDES)
    assert "The conclusion changes along the thick line" in map_verdict(surface)
    *edges, _ = map_chart(surface, ("", ""), (1, 1), {}).data["lines"]
    assert edges
    for edge in edges:
        across, up = sum(edge["xs"]) / 2, sum(edge["ys"]) / 2
        beside = np.s_[math.floor(across) : math.ceil(across) + 1, math.floor(up) : math.ceil(up) + 1]
        assert any(end[beside].min() < 0 < end[beside].max() for end in (surface.lower, surface.upper))


def test_no_line_crosses_a_figure_when_the_setting_lies_between_cells():
    surface = result_map(trials(*[(20, 200, 32, 200)] * 6, missing1=15, missing0=15), Scenario(), *LOST_SIDES)
    for line in map_chart(surface, ("", ""), (0.7, 1.4), {}).data["lines"]:
        assert all(abs(value - round(value)) > 0.4 for value in line["xs"] + line["ys"])


def test_a_slider_switches_the_allowance_on_and_its_frame_is_what_the_release_shows():
    app = opened(visit("bias", "haloperidol"))
    played = frame(app, ARM1, "×0.2")
    app.control(ARM1).set_value("×0.2")
    shown = parts(opened(app))
    assert {key: shown[key] for key in played} == played
    estimate, interval, _ = expected(run("haloperidol", measure="RR", missing={"odds_ratio1": 0.2}))
    assert f"is {estimate} (95% credible interval {interval})" in words(app)


def test_the_map_says_what_it_had_to_change():
    app = visit("bias", "haloperidol")
    app.control("exposure_error").set_value(1.0).run()
    assert "the map also changes: normal" in words(opened(app))


def test_without_counts_of_the_lost_it_says_so_and_offers_to_take_them():
    app = opened(visit("bias"))
    assert "this has not been checked" in words(app)
    assert len(app.dataframe) == 1
