import math

import numpy as np
import pytest
from pytest import approx

from metabayes_core import Scenario, Studies, analyze, load_example, sensitivity
from metabayes_core.sensitivity import Inquiry, appraise
from metabayes_core.sensitivity.flaws import flawed_rule, preset_bias, risk_columns
from tests.helpers import run, trials

STEADY = [(100 + n % 5, 1000 + 50 * n, 150 + n % 3, 1000 + 50 * n) for n in range(12)]


def disguised(name):
    """An example's counts and columns, in another order and with none of its names."""
    rows = [
        {"study": f"Row {n}", "design": row.design, **dict(row.extras)}
        | dict(
            zip(("exposed_cases", "exposed_controls", "unexposed_cases", "unexposed_controls"), row.cells, strict=True)
        )
        for n, row in enumerate(load_example(name).rows)
    ]
    return Studies(rows[::-1])


def appraisal(studies, **scenario):
    return appraise(Inquiry(analyze(studies, Scenario(**scenario))))


def statuses(studies, **scenario):
    return [finding.status for finding in appraisal(studies, **scenario).findings]


@pytest.mark.parametrize("measure", ["OR", "RR", "RD"])
@pytest.mark.parametrize("exclude", [[], ["Row 15"]], ids=["with ISIS-4", "without"])
def test_magnesium_is_a_matter_of_small_trials(measure, exclude):
    gravest = appraisal(disguised("magnesium"), measure=measure, exclude=exclude).gravest
    assert gravest.summary == "small trials show a far stronger effect than large ones"
    assert ("2,316 people" if exclude else "58,050 people") in gravest.reason


def test_the_large_study_estimate_is_given():
    assert "the odds ratio is 0.99 (0.56 to 1.38)" in appraisal(load_example("magnesium")).gravest.reason


@pytest.mark.parametrize("measure", ["OR", "RR"])
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bcg", "varies greatly from place to place, and goes with abs latitude"),
        ("mammography", "not clear in the 4 trials judged adequately randomized"),
        ("beta_blockers", "No concern was found, but 2 of the 6 checks could not be made"),
    ],
)
def test_the_gravest_concern_comes_from_the_data_alone(name, words, measure):
    assert words in appraisal(disguised(name), measure=measure).headline


def test_observational_studies_are_called_so():
    assert appraisal(disguised("passive_smoking")).headline == "The studies are observational."


def test_the_adequately_randomized_trials_are_pooled_alone():
    finding = appraisal(load_example("mammography"), measure="RR").gravest
    sound = run("mammography", **finding.scenario.to_dict())
    assert [math.exp(sound["classical"]["MH"][end]) for end in ("estimate", "lower", "upper")] == approx(
        [0.90, 0.79, 1.02],
        abs=0.006,  # Gøtzsche and Jørgensen (2013)
    )
    assert f"{math.exp(sound['bayes']['mean']['median']):.2f}" in finding.reason


@pytest.mark.parametrize(("count", "effect", "tau", "risk"), [(10, 0, 0, 0.1), (20, -0.3, 0.2, 0.1), (15, 0, 0.6, 0.3)])
def test_with_no_bias_the_small_study_alarm_sounds_at_most_one_time_in_ten(count, effect, tau, risk):
    rng, alarms = np.random.default_rng(count), 0
    for _ in range(100):
        sizes = np.exp(rng.uniform(np.log(30), np.log(2000), count)).astype(int)
        odds = risk / (1 - risk) * np.exp(rng.normal(effect, tau, count))
        tables = zip(rng.binomial(sizes, odds / (1 + odds)), sizes, rng.binomial(sizes, risk), sizes, strict=True)
        alarms += appraise(Inquiry(analyze(trials(*tables))), sweeps=[]).findings[2].status == "concern"
    assert alarms <= 10


def test_sound_data_raise_no_concern_and_gaps_are_not_passed():
    assert statuses(trials(*STEADY, rob="Low", missing1=2, missing0=3)) == ["no concern found"] * 6
    assert statuses(trials(*STEADY[:1]))[1:5] == ["not assessed"] * 4


def test_no_effect_is_inconclusive_and_only_a_sound_narrow_interval_rules_out_a_large_one():
    large = [(200 + n, 2000, 200 + n, 2000) for n in range(8)]  # 1.00 (0.92 to 1.08)
    narrow = "The result is inconclusive, but on average a relative change of over 10% is unlikely."
    assert appraisal(trials(*large)).headline == narrow
    assert appraisal(trials(*large), measure="RR").headline == narrow
    for doubtful in (
        appraisal(trials(*large[:3])),
        appraisal(trials(*large[:3]), level=0.5),
        appraisal(trials(*large[:3]), measure="RD"),
        appraisal(trials(*large, design="cohort")),
        appraisal(trials(*large, missing1=600, missing0=600)),
    ):
        assert doubtful.headline == "The result is inconclusive."


def test_heavy_losses_can_change_the_conclusion():
    finding = appraisal(trials(*STEADY, rob="Low", missing1=600, missing0=600)).gravest
    assert (finding.topic, finding.scenario.missing.odds_ratio1) == ("Missing outcomes", 2)
    assert run(trials(*STEADY, missing1=600, missing0=600), **finding.scenario.to_dict())["bayes"]["mean"]["upper"] > 0


def test_every_choice_that_fails_is_named():
    studies = trials(*[(10, 100, 16, 100)] * 5, (15, 100, 14, 100))
    reason = appraisal(studies, prior={"scale": 0.25}).findings[5].reason
    assert "if any one of 5 studies is left out (S1, S2, S3, S4 and S5)" in reason


@pytest.mark.parametrize(("name", "ratio"), [("magnesium", 5.1), ("beta_blockers", 4.8)])
def test_the_publication_ratio_at_which_the_interval_reaches_1(name, ratio):
    points = {point.dial.name: point for point in sensitivity.tipping_points(Inquiry(analyze(load_example(name))))}
    assert points["publication"].value == approx(ratio, abs=0.05)
    # A bias in every study moves the whole posterior.
    assert points["study_bias"].value == approx(run(name)["bayes"]["mean"]["upper"], abs=1e-5)


def test_risk_of_bias_columns_are_told_from_others_that_say_low_and_high():
    levels = ["Low", "High", "low"]
    studies = trials(*STEADY[:3], dose=levels, quality=levels, Blinding=levels, D2=["Low risk", "Low", "Some concerns"])
    assert risk_columns(studies) == {"Blinding": ["low", "high", "low"], "D2": ["low", "low", "some"]}
    assert flawed_rule(studies).labels(studies) == {"S2", "S3"}
    assert flawed_rule(trials(*STEADY[:3], dose=levels)) is None
    overall = trials(*STEADY[:3], Blinding="High", Overall=["Low", "Unclear", ""])
    assert flawed_rule(overall).labels(overall) == {"S2", "S3"}


def test_a_published_size_of_bias():
    assert preset_bias("sequence generation", "mortality", flatters_below=True) == approx(
        {"shift": math.log(0.92), "shared_sd": math.hypot(0.14, math.log(1.18 / 0.75) / 3.92), "own_sd": 0.14}, abs=5e-4
    )
    assert preset_bias("blinding", "any outcome", flatters_below=False)["shift"] == approx(-math.log(0.88), abs=1e-3)
