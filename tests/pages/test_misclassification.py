"""The heterogeneity and misclassification pages."""

import random
import re

import pytest

from metabayes_core.examples import examples
from tests.helpers import expected, run
from tests.pages.helpers import charts, frame, more_settings, parts, random_move, shown, upload, visit, words

VIEWS = [
    "Each error",
    "Three stages",
    "Where people go",
    "Penalty points",
    "Groups",
    "Denial by exposure",
    "Map of two rates",
]
SECTIONS = ["Eligibility", "Exposure", "Outcome", "Priors"]
PRESET = examples()["passive_smoking_assumed"].preset


def tabs(app, view=VIEWS[0], section=SECTIONS[0]):
    app.session_state["view"], app.session_state["fields"] = view, section
    return app.run()


def field(name):
    return f"misclassification:misclassification.{name}"


def texts(app, chart):
    return [mark["text"] for mark in charts(app.main)[chart]["data"]["texts"]]


def adjusted(**changes):
    scenario = PRESET.replace(misclassification={**dict(PRESET.misclassification), **changes})
    return expected(run("passive_smoking_assumed", **scenario.to_dict()))


@pytest.mark.parametrize("name", examples())
def test_both_pages_with_every_example(name):
    app = visit("heterogeneity", name)
    assert "the SD of true effects" in words(app)
    app.switch_page("pages/misclassification.py").run()
    assert "Pooled odds ratio" in texts(app, "each_error")
    if app.control("misclassification").value is False:
        app.button(key="adjust").click().run()
    for view, section in zip(VIEWS[1:6], [*SECTIONS, SECTIONS[0]], strict=True):
        assert "Adjusting for misclassification" in words(tabs(app, view, section))
        assert charts(app.main) or app.dataframe


def test_every_view_works_before_any_rate_is_set_and_on_another_measure():
    app = visit("misclassification", "mammography")
    for view in VIEWS:
        assert "risk ratio" in words(tabs(app, view))
        assert charts(app.main) or app.dataframe
        assert not any("refusal" in part for part in parts(app).values())


def test_each_error_alone_is_the_analysis_with_only_that_rate():
    app = visit("misclassification", "passive_smoking_assumed")
    estimate, interval, _ = adjusted(exposure_missed=0, exposure_false=0, case_missed=0)
    labels = texts(app, "each_error")
    assert labels[labels.index("Denial rate 5%") + 1] == f"{estimate} ({interval.replace(' to', ',')})"
    assert estimate == "1.29"


def test_studies_without_counts_open_on_a_chart_and_are_named():
    app = upload(visit("data"), "study,measure,ratio,lower,upper\nAsh,OR,0.5,0.25,1\nElm,OR,0.8,0.4,1.6\n")
    assert "denial" in charts(app.switch_page("pages/misclassification.py").run().main)
    for view in VIEWS:
        named = "have none: Ash and Elm" in words(tabs(app, view))
        assert named == (view not in ("Penalty points", "Groups", "Denial by exposure"))


@pytest.mark.parametrize("view", ["Each error", "Three stages", "Map of two rates"])
def test_a_frame_is_what_the_release_shows(view):
    app = tabs(visit("misclassification", "passive_smoking_assumed"), view)
    played = frame(app, field("denial_rate"), 12.0)
    app.control(field("denial_rate")).set_value(12.0)
    assert parts(tabs(app, view)) == played


def test_the_slider_leads_to_the_points_and_their_rates_follow_the_factor():
    app = visit(data_set="passive_smoking_assumed").button(key="to_points").click().run()
    assert "Blank means 2.5" in words(app)
    app.switch_page("pages/misclassification.py").run()
    app.control("misclassification.penalty_factor").set_value(3.0)
    points, rates = (table.value for table in app.run().dataframe)
    chan = points["c0"].tolist().index("Chan and Fung 1982")  # 1 and 2.5 points, and 80% verified
    assert rates.loc[chan].tolist() == ["15.0%", "19.2%", "13.5%", "7.0%"]
    assert "denial 2.9% to 15.0%" in words(app)


def test_both_pages_with_one_study():
    app = upload(visit("data"), "study,events1,total1,events0,total0\nOnly,0,20,5,21\n")
    assert "the SD of true effects" in words(app.switch_page("pages/heterogeneity.py").run())
    app.switch_page("pages/misclassification.py").run().button(key="adjust").click().run()
    assert "improper" in words(app)
    app.button(key="remedy").click().run()
    for view in VIEWS:
        assert "Adjusting for misclassification" in words(tabs(app, view))


def test_the_fields_use_the_examples_words_and_act_on_the_whole_dashboard():
    app = visit("misclassification", "passive_smoking_assumed")
    assert "chosen to match" in words(app)
    assert app.control(field("denial_rate")).help.startswith("The share of smokers who pass as eligible")
    app.control(field("denial_rate")).set_value(10.0).run()
    app.control(field("concordance")).set_value(5.0).run()
    assert app.control("misclassification.denial_rate").value == 10
    assert shown(app.switch_page("pages/explore.py").run()) == adjusted(denial_rate=0.1, concordance=5)


def test_a_rate_becomes_an_interval_and_the_page_says_whose_it_is():
    app = visit("misclassification", "passive_smoking_assumed")
    app.control(field("denial_rate uncertain")).check().run()
    assert app.control("misclassification.denial_rate interval").value == (2.5, 7.5)
    assert "One value holds for all studies" in words(app)
    app.control("misclassification:denial_rate:misclassification.uncertainty").set_value("Each study's own").run()
    assert "Each study has its own value" in words(app)
    assert shown(app.switch_page("pages/explore.py").run()) == adjusted(
        denial_rate=[0.025, 0.075], uncertainty="per_study"
    )


def test_the_converter_sets_the_rates_and_impossible_ones_are_refused():
    app = tabs(visit("misclassification", "passive_smoking_assumed"), section="Exposure")
    for box, value in zip(app.number_input, (22.5, 47, 45), strict=True):  # the paper's untenable values, section 4.3
        box.set_value(value)
    tabs(app, section="Exposure").button(key="use_converted").click()
    assert tabs(app, section="Exposure").control(field("exposure_missed")).value == pytest.approx(74.5, abs=0.3)
    assert "The counts rule out these error rates" in words(app)
    assert "Adjusting for misclassification" in words(app.button(key="remedy").click().run())


def test_groups_and_the_map():
    app = tabs(visit("misclassification", "passive_smoking_assumed"), "Groups")
    assert re.search(r"GR\s+1\.70 \(0\.80, 3\.6\d\)\s+43%", words(app))
    assert "interval includes 1 everywhere" in words(tabs(app, "Map of two rates"))
    app = visit("misclassification", "passive_smoking").button(key="adjust").click().run()
    assert "The conclusion changes along the thick line" in words(tabs(app, "Map of two rates"))


@pytest.mark.parametrize("page", ["heterogeneity", "misclassification"])
def test_a_random_walk(page):
    app, rng = more_settings(visit(page, "passive_smoking_assumed")).run(), random.Random(page)
    for _ in range(25):
        random_move(app, rng)
        more_settings(app)
        assert words(tabs(app, rng.choice(VIEWS[:6]), rng.choice(SECTIONS)))
