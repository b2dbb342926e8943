"""Wolpert and Mengersen (2004)."""

import math

import numpy as np
import pytest
from pytest import approx

from metabayes_core import InputError, analyze, load_example
from metabayes_core.examples import examples
from metabayes_core.likelihoods.feasibility import exposure_errors
from metabayes_core.likelihoods.jeffreys import jeffreys_density
from metabayes_core.sensitivity.adjustment import apparent_log_odds_ratio
from tests.helpers import noted, pick, run, trials

# The paper puts a hierarchical prior on case rates. Ours are independent, which moves the log odds ratio by 0.002.
CASE_RATE_PRIOR = 0.005
PRESET = examples()["passive_smoking_assumed"].preset


def adjusted_stages(relative_risk):
    """The pooled odds ratio adjusted for eligibility, and for everything."""
    everything = PRESET.with_field("misclassification.ineligible_relative_risk", relative_risk)
    eligibility = PRESET.replace(misclassification={"denial_rate": 0.05, "ineligible_relative_risk": relative_risk})
    studies = load_example("passive_smoking_assumed")
    return [math.exp(analyze(studies, stage).bayes.mean.median) for stage in (eligibility, everything)]


@pytest.mark.parametrize(("case_control", "expected"), [(True, [0.1690, 0.0487]), (False, [0.4490, 0.1146])])
def test_simple_pooling(case_control, expected):  # 3.1. The printed 0.6951 rests on totals that are not Table 1's sums
    studies = load_example("passive_smoking")
    a, b, c, d = studies.cells[:, studies.case_control == case_control].sum(axis=1)
    row = run(trials((a, a + b, c, c + d)), correction={"apply_to": "all", "amount": 0})["studies"][0]
    assert pick(row, "effect se") == approx(expected, abs=6e-5)


def test_fixed_effect():  # 3.1; by MCMC the paper has 0.2072
    assert pick(run("passive_smoking")["classical"]["common"], "estimate se") == approx([0.2041, 0.0471], abs=6e-5)


def test_unadjusted_hierarchy():  # 4.1; from 2,500 draws the paper has 1.301 (0.800 to 2.066) and 0.851
    bayes = run("passive_smoking", **examples()["passive_smoking"].preset.to_dict())["bayes"]
    assert pick(bayes["mean"], "median lower upper") == approx(np.log([1.300, 0.803, 2.105]), abs=CASE_RATE_PRIOR)
    assert bayes["mean"]["p_positive"] == approx(0.858, abs=CASE_RATE_PRIOR)
    assert max(bayes["groups"], key=lambda name: bayes["groups"][name]["mean"]) == "GR"


def test_adjustment_under_the_assumed_columns():  # 4.2; the paper's own 1.291 and 1.374 need unpublished inputs
    assert [round(ratio, 2) for ratio in adjusted_stages(5)] == [1.24, 1.30]


def test_the_preset_keeps_its_calibration():
    """The smokers' relative risk was chosen to match the printed 1.291 and 1.374, so this validates nothing."""
    assert PRESET.misclassification.ineligible_relative_risk == 2
    assert adjusted_stages(2) == approx([1.289, 1.375], abs=6e-4)
    assert [adjusted_stages(risk)[1] for risk in (1.66, 16.3)] == approx([1.38, 1.07], abs=0.005)


def test_random_effects():  # 3.1; by MCMC the paper has 0.2849 ± 0.1958, and does not state its σ²
    mean = run("passive_smoking", likelihood="binomial", prior={"family": "fixed", "tau2": 1})["bayes"]["mean"]
    assert pick(mean, "mean sd") == approx([0.2865, 0.1998], abs=6e-5)


def test_ecmo():  # 1.1: 9 of 9 survived with ECMO, and 6 of 10 without
    x = np.linspace(-25, 0, 5001)
    assert np.trapezoid(jeffreys_density(np.array([9.0, 0, 6, 4]), x), x) == approx(0.01073, abs=6e-6)
    assert np.trapezoid(jeffreys_density(np.array([6.0, 4, 9, 0]), -x[::-1]), x) == approx(0.01073, abs=6e-6)


def test_which_group_is_highest():  # section 5; from 2,500 draws the paper has 0.40, 0.11 and 0.69
    ours = analyze(load_example("passive_smoking"), examples()["passive_smoking"].preset).compare_groups()
    assert [*pick(ours["highest"], "GR US"), ours["exceeds"]["GR"]["US"]] == approx([0.41, 0.10, 0.68], abs=0.01)


def test_error_rates_from_predictive_values():  # 3.2.3
    assert exposure_errors(0.36, 0.25, 0.10) == approx([0.334, 0.1916, 0.1351], abs=6e-5)


def test_hirayamas_counts_rule_out_the_higher_rates():  # 4.3
    def adjusted(missed, false):
        errors = {"exposure_missed": missed, "exposure_false": false}
        hirayama = trials((163, 69_645, 37, 21_895), design="cohort")
        return run(hirayama, likelihood="binomial", misclassification=errors, mean_prior={"sd": 1})

    with pytest.raises(InputError, match="cannot have arisen in S1"):
        adjusted(0.7474, 0.1970)
    assert not noted(adjusted(0.1, 0.1351), "rule out")


def test_denial_that_differs_by_exposure():  # Figure 9, whose own numbers need the unpublished inputs
    analysis = analyze(load_example("passive_smoking_assumed"), PRESET)
    double, equal, half = (
        np.exp(apparent_log_odds_ratio(analysis, math.log(1.3), np.array([0, 0.1]), ratio)) for ratio in (2, 1, 0.5)
    )
    assert [double[0], equal[0], half[0]] == approx([1.3] * 3)
    assert double[1] < 1.3 < equal[1] < half[1]
