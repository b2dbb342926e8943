import math

import numpy as np
import pytest
from pytest import approx

from metabayes_core import Scenario, Studies, analyze, load_example, sensitivity
from metabayes_core.sensitivity import Inquiry, appraise
from metabayes_core.sensitivity.appraisal import quick_appraisal
from metabayes_core.sensitivity.flaws import flawed_rule, preset_bias, risk_columns
from metabayes_core.studies import Names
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
    assert gravest.beside.label == ("Row 13" if exclude else "Row 15")


@pytest.mark.parametrize(
    ("name", "scenario", "label", "share", "expected"),
    [
        ("magnesium", {}, "ISIS-4 1995", 0.93, [1.059, 0.996, 1.127]),
        ("magnesium", {"exclude": ["ISIS-4 1995"]}, "LIMIT-2 1992", 0.51, [0.741, 0.556, 0.988]),
        ("haloperidol", {"measure": "RR"}, "the 5 largest trials", 0.52, [1.300, 1.011, 1.672]),
    ],
)
def test_a_trend_with_size_brings_what_the_largest_trials_found(name, scenario, label, share, expected):
    gravest = quick_appraisal(Inquiry(analyze(load_example(name), Scenario(**scenario)))).gravest
    found = gravest.beside.outcome
    assert (gravest.beside.label, gravest.beside.share) == (label, approx(share, abs=0.005))
    assert np.exp([found.median, found.lower, found.upper]) == approx(expected, abs=5e-4)
    assert "{:.2f} ({:.2f} to {:.2f})".format(*expected) in gravest.reason


def test_rosiglitazone_leans_towards_harm_and_reaches_it_by_the_methods_for_rare_events():
    inquiry = Inquiry(analyze(load_example("rosiglitazone")))
    sweeps = sensitivity.tornado(inquiry)
    found = appraise(inquiry, sweeps)
    assert found.headline == "The result is inconclusive, but leans towards harm (91% likely)."
    assert "Mantel-Haenszel gives 1.43 (1.03 to 1.98) and Peto gives 1.43 (1.03 to 1.98)" in found.findings[5].reason
    assert found.findings[5].status == "concern"
    assert "Mantel-Haenszel, Peto" in str(sensitivity.verdict(inquiry, sweeps))


@pytest.mark.parametrize("count", [22, 9], ids=["no trend", "too few to tell"])
def test_a_quiet_small_study_check_gives_the_publication_ratio_that_overturns_the_result(count):
    studies = Studies(load_example("beta_blockers").rows[:count]) if count > 9 else trials(*STEADY[:count])
    finding = appraise(Inquiry(analyze(studies)), sweeps=[]).findings[2]
    assert finding.status != "concern"
    assert "as likely to be published" in finding.reason
    ratio = finding.publication_ratio or 200  # the end of the search
    upper = run(studies, publication={"ratio": ratio, "favours": "below"})["bayes"]["mean"]["upper"]
    assert upper == approx(0, abs=1e-4) if finding.publication_ratio else upper < 0


def test_a_benefit_that_varies_but_is_expected_everywhere_is_called_a_benefit_first():
    studies = trials(*[(events, 2000, 600, 2000) for events in (180, 220, 260, 300, 200, 240, 280, 320)])
    named = Studies(studies.rows, names=Names(event_is_bad=True))
    assert quick_appraisal(Inquiry(analyze(named))).headline.startswith("Benefit is expected in a new place too, but")


@pytest.mark.parametrize("measure", ["OR", "RR"])
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("bcg", "varies greatly from place to place, with a stronger effect farther from the equator"),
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
        alarms += quick_appraisal(Inquiry(analyze(trials(*tables)))).findings[2].status == "concern"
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
