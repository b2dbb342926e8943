"""The misclassification page."""

import random
import re
from dataclasses import replace

import pytest

from metabayes_core import load_example
from metabayes_core.examples import examples
from pages.session import link
from pages.session.state import Workspace
from tests.helpers import expected, run
from tests.pages.helpers import charts, frame, parts, random_move, upload, visit, words

VIEWS = ["Studies", "Penalty points", "One study", "Each error"]
EXAMPLE = examples()["passive_smoking_assumed"]
PRESET = EXAMPLE.preset
RATED = "study,events1,total1,events0,total0,risk of bias\n" + "".join(
    f"{name},1200,20000,2000,20000,{risk}\n"
    for name, risk in zip("ABCDEF", ["Low", "Some concerns", "High"] * 2, strict=True)
)


def tab(app, view=VIEWS[0], *folds):
    app.session_state["view"] = view
    for fold in folds:
        app.session_state[fold] = True
    return app.run()


def control(app, name):
    """The page's own, or else the sidebar's."""
    found = [widget for widget in app.controls if re.search(rf"[.:]{name}#", widget.key or "")]
    return min(found, key=lambda widget: ":" not in widget.key)


def move(app, name, value, view=VIEWS[0], *folds):
    control(app, name).set_value(value)
    return tab(app, view, *folds)


def texts(app, chart):
    data = charts(app.main)[chart]["data"]
    return [mark["text"] for mark in data.get("texts") or data["labels"]]


def tips(app, chart):
    return [point["tip"] for point in charts(app.main)[chart]["data"]["points"]]


def adjusted(**changes):
    scenario = PRESET.replace(misclassification={**dict(PRESET.misclassification), **changes})
    return expected(run("passive_smoking_assumed", **scenario.to_dict()))


def says(app, **changes):
    estimate, interval, _ = adjusted(**changes)
    return f"{estimate} (95% credible interval {interval})" in words(app)


def own_table(text):
    return upload(visit("data"), text).switch_page("pages/misclassification.py").run()


@pytest.mark.parametrize("name", examples())
def test_every_view_of_every_example(name):
    app = visit("misclassification", name)
    assert [label.label for label in app.main.tabs] == VIEWS
    assert "adjusted_studies" in charts(app.main)
    is_trial = load_example(name).rows[0].design == "trial"
    move(app, "treatment_skipped" if is_trial else "exposure_missed", 1.0)  # the smoking counts rule out 2%
    for view in VIEWS:
        assert "Adjusting" in words(tab(app, view))
        assert charts(app.main)
        assert not any("refusal" in part for part in parts(app).values())


def test_every_view_works_before_any_rate_is_set_and_on_another_measure():
    app = visit("misclassification", "mammography")
    for view in VIEWS:
        assert "did not take their treatment" in words(tab(app, view))
        assert charts(app.main)
        assert not any("refusal" in part for part in parts(app).values())


def test_the_showcase_tells_the_papers_story_and_calls_it_chosen():
    text = words(visit("misclassification", "passive_smoking_assumed"))
    for phrase in ("from 1.30 to 1.38", "chosen to match", "| 1.375 | 1.374 |", "1.66 to 16.3, give 1.38 to 1.07"):
        assert phrase in text


def test_each_error_alone_is_the_analysis_with_only_that_rate():
    app = tab(visit("misclassification", "passive_smoking_assumed"), "Each error")
    estimate, interval, _ = adjusted(exposure_missed=0, exposure_false=0, case_missed=0)
    labels = texts(app, "each_error")
    assert labels[labels.index("Denial rate 5%") + 1] == f"{estimate} ({interval.replace(' to', ',')})"


@pytest.mark.parametrize("name", ["passive_smoking_assumed", "passive_smoking", "beta_blockers"])
def test_denial_opens_with_bias_in_both_directions(name):
    ends = [float(text[-4:]) for text in texts(tab(visit("misclassification", name), "Each error"), "denial")]
    assert min(ends) < 1.28 < 1.32 < max(ends)


def test_trials_are_spoken_of_as_trials():
    app = move(own_table(RATED), "treatment_skipped", 20.0)
    assert "from 0.57 to 0.47" in words(app)
    assert "effect of taking the treatment, if those who switched" in words(app)
    labels = texts(tab(app, "One study"), "flows")
    assert {"As assigned", "1,200 cases", "400 from another cell"} <= {*labels}  # 4,000 untreated, at a risk of 10%
    assert not any("ineligible" in label.lower() for label in labels)


def test_one_click_takes_points_from_a_risk_of_bias_column():
    app = tab(move(own_table(RATED), "treatment_skipped", 20.0), "Penalty points")
    app.button(key="points.assume 0").click()
    assert "**Assumed** from risk of bias, best to worst: Low → Some concerns → High" in words(tab(app, VIEWS[1]))
    assert tips(app, "penalty_rates") == ["A and D: 2.5%", "B and E: 7.1%", "C and F: 20.0%"]
    assert app.dataframe[1].value["Treatment skipped"].tolist()[:3] == ["2.5%", "7.1%", "20.0%"]
    assert "Exposure false" not in app.dataframe[1].value
    assert tips(move(app, "penalty_factor", 4.0, VIEWS[1]), "penalty_rates")[1] == "B and E: 2.5%"
    assert "C: 0.57 → 0.47" in tips(app, "penalty_estimates")
    app.button(key="points.reverse").click()
    assert tips(tab(app, VIEWS[1]), "penalty_rates")[2] == "A and D: 20.0%"


def test_the_sidebar_offers_the_tables_own_grades_as_points():
    app = move(own_table(RATED), "treatment_skipped", 20.0)
    assert "points assumed from risk of bias (Low, Some" in words(app.button(key="try_points").click().run())


def test_the_points_rates_follow_the_factor():
    app = move(visit("misclassification", "passive_smoking_assumed"), "penalty_factor", 3.0, "Penalty points")
    points, rates = (table.value for table in app.dataframe)
    chan = points["c0"].tolist().index("Chan and Fung 1982")  # 1 and 2.5 points, and 80% verified
    assert rates.loc[chan].tolist() == ["15.0%", "19.2%", "13.5%", "7.0%"]


@pytest.mark.parametrize("measure", ["OR", "HR"])
def test_a_table_without_counts_is_offered_no_rates(measure):
    app = own_table(f"study,measure,ratio,lower,upper\nAsh,{measure},0.5,0.25,1\nElm,{measure},0.8,0.4,1.6\n")
    assert "That needs counts" in words(app)
    assert not app.main.tabs


def test_a_study_without_counts_among_others_is_named():
    header = "study,events1,total1,events0,total0,measure,ratio,lower,upper\n"
    app = own_table(header + "Ash,,,,,OR,0.5,0.25,1\nElm,30,200,45,210,,,,\n")
    for view in VIEWS:
        assert charts(tab(app, view).main)
    assert "Ash" in move(app, "treatment_skipped", 2.0).error[0].value


@pytest.mark.parametrize("view", VIEWS)
def test_a_frame_is_what_the_release_shows(view):
    app = tab(visit("misclassification", "passive_smoking_assumed"), view)
    played = frame(app, "misclassification.denial_rate", 12.0)
    assert parts(move(app, "denial_rate", 12.0, view)) == played


def test_one_study():
    app = move(own_table("study,events1,total1,events0,total0\nOnly,0,20,5,21\n"), "treatment_skipped", 2.0)
    assert "improper" in words(app)
    app.button(key="remedy").click().run()
    for view in VIEWS:
        assert "Adjusting" in words(tab(app, view))


def test_the_rare_fields_use_the_examples_words_and_act():
    app = tab(visit("misclassification", "passive_smoking_assumed"), VIEWS[0], "more_errors")
    assert "that smokers have" in control(app, "concordance").help
    assert says(move(app, "concordance", 5.0), concordance=5)


def test_a_rate_becomes_an_interval_and_the_page_says_whose_it_is():
    app = tab(visit("misclassification", "passive_smoking_assumed"), VIEWS[0], "more_errors")
    control(app, "uncertain").set_value(["Denial rate"])
    assert "One value holds for all studies" in words(tab(app, VIEWS[0], "more_errors"))
    assert control(app, "denial_rate interval").value == (2.5, 7.5)
    assert "Each study has its own value" in words(move(app, "uncertainty", "Each study's own"))
    assert says(app, denial_rate=[0.025, 0.075], uncertainty="per_study")


def test_the_converter_sets_the_rates_and_impossible_ones_are_refused():
    app = tab(visit("misclassification", "passive_smoking_assumed"), VIEWS[0], "more_errors")
    for box, value in zip(app.number_input, (22.5, 47, 45), strict=True):  # the paper's untenable values, section 4.3
        box.set_value(value)
    tab(app, VIEWS[0], "more_errors").button(key="use_converted").click()
    assert control(tab(app), "exposure_missed").value == pytest.approx(74.5, abs=0.3)
    assert "The counts rule out these error rates" in words(app)
    assert "Adjusting" in words(app.button(key="remedy").click().run())


@pytest.mark.parametrize(
    ("view", "chart"),
    [
        ("Each study", "penalty_rates"),
        ("Three stages", "stages"),
        ("Where people go", "flows"),
        ("Groups", "nested"),
        ("Denial by exposure", "denial"),
        ("Map of two rates", "map"),
    ],
)
def test_an_old_link_opens_the_picture_that_it_named(view, chart):
    project = Workspace(EXAMPLE.title, EXAMPLE, EXAMPLE.names, EXAMPLE.sheet, PRESET).project()
    app = visit("misclassification", state=link.encode(replace(project, view={"view": view})))
    assert chart in charts(app.main)


def test_groups_and_the_map():
    app = tab(visit("misclassification", "passive_smoking_assumed"), VIEWS[0], "fold.groups")
    assert re.search(r"GR\s+1\.\d\d \(", words(app))
    assert "for the second it is fixed at 0.33" in words(app)
    app = move(visit("misclassification", "passive_smoking"), "exposure_missed", 2.0, "Each error", "fold.map")
    assert "The conclusion changes along the thick line" in words(app)


def test_a_random_walk():
    app, rng = visit("misclassification", "passive_smoking_assumed"), random.Random(1)
    for _ in range(25):
        random_move(app, rng)
        assert words(tab(app, rng.choice(VIEWS), "more_errors"))
