"""The heterogeneity and misclassification pages."""

import random

import pytest

from metabayes_core.examples import examples
from tests.helpers import expected, run
from tests.pages.helpers import charts, more_settings, random_move, shown, upload, visit, words

VIEWS = ["Three stages", "Where people go", "Each study", "Groups", "Denial by exposure", "Map of two rates"]
SECTIONS = ["Eligibility", "Exposure", "Outcome", "Priors"]
PRESET = examples()["passive_smoking_assumed"].preset


def tabs(app, view=VIEWS[0], section=SECTIONS[0]):
    app.session_state["view"], app.session_state["fields"] = view, section
    return app.run()


def field(name):
    return f"misclassification:misclassification.{name}"


def adjusted(**changes):
    scenario = PRESET.replace(misclassification={**dict(PRESET.misclassification), **changes})
    return expected(run("passive_smoking_assumed", **scenario.to_dict()))


def test_heterogeneity_with_carlins_settings():
    app = visit("heterogeneity").button(key="preset").click().run()
    assert "is about 0.17 (95% credible interval 0.044 to 0.36)" in words(app)  # bayesmeta
    assert "a study's SD 27% smaller" in words(app)
    assert len(charts(app.main)) == 6


@pytest.mark.parametrize("name", examples())
def test_both_pages_with_every_example(name):
    app = visit("heterogeneity", name)
    assert "the SD of true effects" in words(app)
    app.switch_page("pages/misclassification.py").run()
    if app.control("misclassification").value is False:
        assert "needs *Adjust for misclassification*" in app.info[0].value
        app.button(key="adjust").click().run()
    for view, section in zip(VIEWS[:5], [*SECTIONS, SECTIONS[0]], strict=True):
        assert "Adjusting for misclassification" in words(tabs(app, view, section))
        assert charts(app.main) or app.dataframe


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
    assert "Eligibility alone gives 1.24" in words(app)
    assert "are assumed here" in words(app)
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
    table = app.dataframe[0].value.set_index("Group")
    assert table["P(highest)"].map(lambda text: float(text[:-1])).idxmax() == "GR"
    assert "interval includes 1 everywhere" in words(tabs(app, "Map of two rates"))
    app = visit("misclassification", "passive_smoking").button(key="adjust").click().run()
    assert "The conclusion changes along the thick line" in words(tabs(app, "Map of two rates"))


@pytest.mark.parametrize("page", ["heterogeneity", "misclassification"])
def test_a_random_walk(page):
    app, rng = more_settings(visit(page, "passive_smoking_assumed")).run(), random.Random(page)
    for _ in range(25):
        random_move(app, rng)
        more_settings(app)
        assert words(tabs(app, rng.choice(VIEWS[:5]), rng.choice(SECTIONS)))
