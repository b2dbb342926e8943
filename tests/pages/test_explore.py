import json
import math

import pytest

from metabayes_core import load_example
from metabayes_core.assumptions import assumption
from metabayes_core.examples import examples
from pages.views.explore import SHOWCASES
from pages.wording.markup import plain
from tests.helpers import expected, run
from tests.pages.helpers import charts, frame, keep_as_reference, more_settings, parts, shown, text_of, visit, words


def test_it_opens_on_the_beta_blockers_with_the_answer_first():
    app = visit()
    assert shown(app) == ["0.78", "0.69 to 0.89", "0.56 to 1.11"]  # bayesmeta, with a half-normal prior
    assert "**Odds ratio for death 0.78** (95% credible interval 0.69 to 0.89)" in text_of(parts(app)["sentence"])
    assert "within a factor of 3.0" in words(app)
    assert list(charts(app.main)) == ["forest"]


def test_the_six_sliders_need_no_switch_and_idle_buttons_are_not_shown():
    app = visit()
    sliders = [control.key.rstrip("#") for control in app.controls if control.type == "live"]
    assert sliders == [
        "prior.scale",
        "correction.amount",
        "outlier_z",
        "misclassification.denial_rate",
        "exposure_error",
        "misclassification.penalty_factor",
    ]
    assert not {"reset", "undo_edit", "accept"} & {button.key for button in app.button}


def test_the_prior_slider_moves_the_result_and_reset_undoes_it():
    app = visit()
    app.control("prior.scale").set_value(0.05).run()
    assert shown(app) == expected(run("beta_blockers", prior={"scale": 0.05}))
    assert "The pooled result was 0.78 (0.69 to 0.89)" in words(app)
    assert "σ² prior half-normal (0.05)" in words(app)
    app.button(key="reset").click().run()
    assert (app.control("prior.scale").value, shown(app)[2]) == (0.5, "0.56 to 1.11")


def test_the_current_analysis_can_become_the_reference():
    app = visit()
    keep_as_reference(app.control("prior.scale").set_value(0.01).run())
    app.control("prior.scale").set_value(1.0).run()
    assert "The pooled result was 0.77 (0.70 to 0.85)" in words(app)


@pytest.mark.parametrize(
    ("family", "prior"),
    [
        ("Half-Cauchy", {"family": "half_cauchy"}),
        ("Flat on σ²", {"family": "flat_variance"}),
        ("Flat on σ", {"family": "flat_sd"}),
        ("Log-normal", {"family": "log_normal"}),
        ("Inverse gamma", {"family": "inverse_gamma", "shape": 1, "scale": 0.1}),
        ("Turner's, by outcome type", {"family": "log_normal", "meanlog": -3.95, "sdlog": 1.34}),
    ],
)
def test_each_prior_family(family, prior):
    app = visit()
    app.control("prior.family").set_value(family).run()
    assert shown(app) == expected(run("beta_blockers", prior=prior))
    assert app.control("prior.family").value == family


def test_turner_priors_go_by_outcome_type():
    app = visit()
    app.control("prior.family").set_value("Turner's, by outcome type").run()
    app.control("prior.Outcome type").set_value("Pain").run()
    assert "log-normal (−1.83, 1.52)" in words(app)


def test_fixed_variance_runs_from_complete_pooling_to_none():
    app = visit()
    app.control("prior.family").set_value("Fixed: you choose σ²").run()
    app.control("prior.tau2").set_value("0: complete pooling").run()
    assert shown(app) == ["0.77", "0.70 to 0.85", "0.70 to 0.85"]
    assert "Complete pooling" in words(app)
    app.control("prior.tau2").set_value("no pooling").run()
    assert "each study stands on its own" in words(app)


def test_a_correction_that_cannot_matter_offers_data_where_it_does():
    app = visit()
    assert app.button(key="try_catheters").label.startswith("No zeros: try")
    app.button(key="try_catheters").click().run().control("correction.amount").set_value(0.1).run()
    assert shown(app) == expected(run("catheters", correction={"amount": 0.1}))
    assert "0.1 was added to each cell in 5 studies" in words(app)


def test_the_outlier_slider_names_what_it_drops():
    app = visit(data_set="smoking_lung_cancer")
    app.control("outlier_z").set_value("2.5").run()
    assert "in 13 studies" in words(app)
    assert "Excludes Study 11." in words(app)


def test_an_error_rate_brings_in_its_model_says_so_and_takes_it_out_again():
    app = visit(data_set="mammography")
    app.control("exposure_error").set_value(10.0).run()
    assert app.control("measure").value == "Odds ratio"
    assert "To fit that choice, also changed" in words(app)
    errors = {"exposure_missed": 0.1, "exposure_false": 0.1}
    assert shown(app) == expected(run("mammography", likelihood="binomial", misclassification=errors))
    like_with_like = expected(run("mammography", likelihood="binomial"))
    assert f"Unadjusted, it is {like_with_like[0]} ({like_with_like[1]})" in words(app)
    app.control("exposure_error").set_value(0.0).run()
    assert shown(app) == expected(run("mammography", measure="RR"))


def test_assumed_inputs_are_said_on_every_page():
    for page in ("explore", "data"):
        assert examples()["passive_smoking_assumed"].caveat in words(visit(page, "passive_smoking_assumed"))


def test_a_refusal_offers_a_way_out():
    app = visit(data_set="armitage_strata")
    app.control("prior.family").set_value("Flat on σ²").run()
    assert "at least 4 studies, and there are 3" in app.error[0].value
    app.button(key="remedy").click().run()
    assert (len(app.error), app.control("prior.family").value) == (0, "Half-normal")


def test_excluding_everything_says_so():
    app = more_settings(visit(data_set="armitage_strata")).run()
    app.control("exclude").set_value(["Stratum 1", "Stratum 2", "Stratum 3"])
    assert "Every study is excluded" in words(more_settings(app).run())


@pytest.mark.parametrize("name", examples())
def test_every_example_with_its_preset_and_all_its_numbers(name):
    app, example = visit(data_set=name), examples()[name]
    if example.preset != example.opening:
        app.button(key="preset.story").click()
    app.session_state["numbers"] = app.session_state["formulas"] = True
    app.run()
    assert shown(app)[0] == expected(run(name, **example.preset.to_dict()))[0]
    assert example.source in words(app)
    assert list(app.dataframe[1].value["Study"]) == [row[0] for row in example.sheet.rows]


@pytest.mark.parametrize("name", SHOWCASES)
def test_each_showcase_moves_the_estimate_by_a_tenth_or_changes_the_conclusion(name):
    app, showcase = visit(), SHOWCASES[name]
    app.button(key=f"showcase.{name}").click().run()
    scenario = opening = examples()[showcase.example].opening
    for field, value in showcase.values.items():
        scenario = assumption(field).applied(scenario, value)
    before, after = (run(showcase.example, **one.to_dict()) for one in (opening, scenario))
    assert shown(app)[:2] == expected(after)[:2]
    assert app.subheader[0].value == plain(examples()[showcase.example].question)
    old, new = before["bayes"]["mean"], after["bayes"]["mean"]
    is_conclusive = [mean["lower"] * mean["upper"] > 0 for mean in (old, new)]
    assert abs(math.expm1(new["median"] - old["median"])) >= 0.1 or is_conclusive[0] != is_conclusive[1]


def test_subgroups_have_subtotals_that_follow_a_slider():
    app = visit(data_set="mammography")
    app.control(":forest.subgroups").set_value("By randomization").run()
    studies = load_example("mammography")
    for scale in (0.5, 0.1):
        texts = frame(app, "prior.scale", scale)["forest"]["data"]["texts"]
        for level in set(studies.categories("randomization")):
            others = [
                label
                for label, own in zip(studies.labels, studies.categories("randomization"), strict=True)
                if own != level
            ]
            estimate, interval, _ = expected(run(studies, measure="RR", exclude=others, prior={"scale": scale}))
            assert {level, f"{estimate} ({interval.replace(' to', ',')})"} <= {text["text"] for text in texts}
    assert "difference between the subgroups" in words(app)
    assert "Risk of bias (A randomization)" in words(app)


def test_the_gravest_concern_stands_beside_the_answer():
    (link,) = visit(data_set="magnesium").get("page_link")
    assert "Small trials show far more benefit than large ones" in link.proto.label


def test_the_exposure_slider_is_hatched_from_where_the_counts_rule_both_errors_out():
    app = visit(data_set="passive_smoking_assumed")
    slider = app.control("exposure_error")
    (proto,) = [element.proto for element in app.get("bidi_component") if element.proto.id == slider.id]
    first = json.loads(proto.json)["impossible"]
    last_allowed, ruled_out = (
        frame(app, "exposure_error", step)["sentence"] for step in slider.options[first - 1 : first + 1]
    )
    assert "refusal" not in last_allowed
    assert "rule" in ruled_out["refusal"]
