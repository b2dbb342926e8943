"""Hazard ratios, rate ratios and standardized mean differences, and the measure that a table implies."""

import math

import numpy as np
import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, Studies, analyze
from metabayes_core.classical.one_table import effect_between, treated_risk
from metabayes_core.measures import measures_offered
from metabayes_core.studies import Names, check_row
from pages.wording.result import headline
from tests.helpers import noted, pick, run, trials

RATIOS = [(0.71, 0.55, 0.92), (0.85, 0.7, 1.03), (0.6, 0.38, 0.95), (0.93, 0.8, 1.08), (0.78, 0.6, 1.01)]
COUNTED = trials((30, 200, 45, 210), (12, 90, 16, 88))


def reporting(measure, *others, **columns):
    rows = [
        {"study": f"R{n}", "measure": measure, "ratio": ratio, "lower": lower, "upper": upper, **columns}
        for n, (ratio, lower, upper) in enumerate(RATIOS)
    ]
    return Studies([*rows, *others], names=Names("the drug", "placebo", "death"))


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("OR", "the odds of death are 19% lower with the drug than with placebo: odds ratio 0.81"),
        ("RR", "the risk of death is 19% lower with the drug than with placebo: risk ratio 0.81"),
        ("HR", "the hazard of death is 19% lower with the drug than with placebo: hazard ratio 0.81"),
        ("IRR", "the rate of death is 19% lower with the drug than with placebo: rate ratio 0.81"),
    ],
)
def test_every_ratio_pools_alike_under_its_own_name(measure, words):
    analysis = analyze(reporting(measure.lower()))
    assert analysis.scenario == Scenario(measure=measure)
    assert words in headline(analysis)
    y, lower, upper = np.log(RATIOS).T
    common = np.average(y, weights=(upper - lower) ** -2)
    assert analysis.classical["common"].estimate == approx(common)
    assert analysis.to_dict()["bayes"] == run(reporting("OR"))["bayes"]


def test_the_measure_follows_the_table():
    assert analyze(COUNTED).scenario.measure == "OR"
    assert analyze(reporting("RR", *COUNTED.rows)).scenario.measure == "RR"
    assert measures_offered(COUNTED, "OR") == ["OR", "RR", "RD", "PETO", "PHI"]
    assert measures_offered(reporting("HR"), "OR") == ["OR", "HR"]


def test_counts_give_no_hazard_ratio():
    studies = reporting("HR", *COUNTED.rows)
    with pytest.raises(InputError, match="hold no times: S1 and S2") as refusal:
        analyze(studies)
    result = run(studies, measure="HR", **refusal.value.remedy.changes)
    assert result["bayes"] == run(reporting("HR"), measure="HR")["bayes"]
    assert (result["studies"][-1]["effect"], result["classical"]["MH"]) == (None, None)


def test_a_hazard_ratio_is_not_taken_for_a_risk_ratio():
    with pytest.raises(InputError, match="only the hazard ratio") as refusal:
        run(reporting("HR"), measure="RR")
    assert refusal.value.remedy.changes == {"measure": "HR"}


def test_a_hazard_ratio_gives_the_risk_of_simulated_lifetimes():
    lifetimes = np.random.default_rng(0).weibull(1.7, 400_000)
    risk0, risk1 = (lifetimes < 1).mean(), (lifetimes / 0.6 ** (1 / 1.7) < 1).mean()
    assert treated_risk(np.log(0.6), "HR", risk0) == approx(risk1, abs=0.002)
    assert treated_risk(np.log(3), "IRR", 0.5) == approx(1.5)


@pytest.mark.parametrize("measure", ["OR", "RR", "RD", "HR", "IRR"])
def test_an_effect_and_its_risk_undo_each_other(measure):
    assert effect_between(float(treated_risk(np.array(-0.2), measure, 0.4)), measure, 0.4) == approx(-0.2)


def test_a_standardized_mean_difference_is_the_log_odds_ratio_of_a_cut_score():
    scores = np.random.default_rng(0).logistic(0, 4, (2, 400_000)) + np.array([[3], [0]])
    d, (risk1, risk0) = (scores[0].mean() - scores[1].mean()) / scores[1].std(), (scores > 5).mean(axis=1)
    studies = Studies([*COUNTED.rows, {"study": "Scores", "measure": "SMD", "smd": d, "se": 0.2}])
    result = analyze(studies)
    cut = math.log(risk1 / (1 - risk1) * (1 - risk0) / risk0)
    assert pick(result.to_dict()["studies"][2], "effect se") == approx([cut, 0.2 * cut / d], abs=0.01)
    assert any("standardized mean difference" in note and "Scores" in note for note in result.cautions)
    assert not noted(result.to_dict(), "as published")
    assert noted(run(studies, exclude=["S1", "S2"]), "continuous outcomes needs another tool")


def test_a_fault_is_told_in_the_files_own_headings():
    row = {"events1": 30, "total1": 20, "events0": 1, "total0": 20}
    with pytest.raises(InputError, match=r"'Deaths' \(30\) is greater than total1 \(20\)"):
        check_row(row, 1, {"events1": "Deaths"})
    with pytest.raises(InputError, match="'95% CI' is missing"):
        check_row({"measure": "HR", "ratio": 0.5}, 1, {"lower": "95% CI"})


def test_a_large_control_arm_seen_twice_is_a_warning_and_a_tiny_one_is_chance():
    assert "same control arm (61 of 203)" in trials((70, 410, 61, 203), (37, 204, 61, 203)).notes[0]
    assert trials((2, 17, 0, 3), (3, 9, 0, 3), study=["Alder low", "Alder high"]).notes == ()


def test_short_names_fall_back_and_follow_their_arms():
    names = Names("a long infusion", "placebo", short1="Dex")
    assert (names.short.arm1, names.short.arm0) == ("Dex", "placebo")
    assert (names.swapped().short.arm1, names.swapped().short.arm0) == ("placebo", "Dex")
