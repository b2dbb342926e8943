"""The adjusted likelihood against independent constructions."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats
from scipy.optimize.elementwise import find_root

from metabayes_core import InputError, Scenario, Studies
from metabayes_core.examples import examples
from metabayes_core.likelihoods.binomial import binomial_likelihoods
from metabayes_core.likelihoods.misclassification import true_table
from metabayes_core.scenario import Misclassification
from tests.helpers import noted, pick, run, trials

EXAMPLE = {"denial_rate": 0.05, "exposure_missed": 0.19, "exposure_false": 0.13, "case_missed": 0.35}


def recorded(risk1, risk0, exposure, errors):
    """Follow each kind of person to the cell they are recorded in. The keys are (exposed, case)."""
    e, cells = Misclassification(**errors), dict.fromkeys(itertools.product((1, 0), (1, 0)), 0)
    case_rate = exposure * risk1 + (1 - exposure) * risk0

    def chance(happens, probability):
        return probability if happens else 1 - probability

    for exposed, case in cells:
        eligible = (1 - e.ineligible_prevalence) * chance(exposed, exposure) * chance(case, risk1 if exposed else risk0)
        if exposed:
            wrong_arm = e.exposure_missed * (e.exposure_missed_ratio_cases if case else 1)
        else:
            wrong_arm = e.exposure_false * (e.exposure_false_ratio_cases if case else 1)
        for arm, outcome in cells:
            wrong_outcome = e.case_missed if case else e.case_false
            cells[arm, outcome] += eligible * chance(arm != exposed, wrong_arm) * chance(outcome != case, wrong_outcome)
        denial = e.denial_rate * (e.denial_ratio_cases if case else 1) * (1 if exposed else e.denial_ratio_unexposed)
        cells[exposed, case] += (
            e.ineligible_prevalence
            * denial
            * chance(exposed, e.concordance * exposure / (e.concordance * exposure + 1 - exposure))
            * chance(case, np.minimum(1, e.ineligible_relative_risk * case_rate))
        )
    return list(cells.values())


@given(st.floats(-18, 5), st.floats(-8, 8), st.floats(-20, 20))
def test_the_true_table_has_its_margins_and_odds_ratio(case_logit, exposure_logit, log_odds_ratio):
    case_rate, exposure = special.expit([case_logit, exposure_logit])
    a, b, c, d = true_table(case_rate, exposure, np.float64(log_odds_ratio))
    assert [a + c, a + b, a + b + c + d] == approx([case_rate, exposure, 1], rel=1e-9)
    assert np.log(a * d / (b * c)) == approx(log_odds_ratio, abs=1e-8)


@pytest.mark.parametrize(
    ("design", "errors"),
    [
        *itertools.product(
            ["cohort", "case-control"],
            [
                {},
                {"exposure_missed": 0.2},
                {"exposure_false": 0.1},
                {"exposure_missed": 0.1, "exposure_missed_ratio_cases": 2},
                {"exposure_false": 0.1, "exposure_false_ratio_cases": 2},
                {"case_missed": 0.3},
                {"denial_rate": 0.1},
                {"denial_rate": 0.1, "denial_ratio_unexposed": 2, "denial_ratio_cases": 1.5},
                {"denial_rate": 0.1, "ineligible_prevalence": 0.5, "ineligible_relative_risk": 3, "concordance": 6},
                EXAMPLE,
            ],
        ),
        ("cohort", {"case_false": 0.03}),
    ],
    ids=str,
)
def test_a_large_misclassified_study_gives_back_its_true_odds_ratio(design, errors):
    odds = 0.1 if design == "cohort" else 1e-7
    a, b, c, d = recorded(2.5 * odds / (1 + 2.5 * odds), odds / (1 + odds), 0.4, errors)
    cases, others = (1e7, 1e7) if design == "cohort" else (2e6 / (a + c), 3e6 / (b + d))
    a, b, c, d = round(a * cases), round(b * others), round(c * cases), round(d * others)
    result = run(trials((a, a + b, c, c + d), design=design), likelihood="binomial", misclassification=errors)
    assert result["studies"][0]["shrunk"]["mean"] == approx(np.log(2.5), abs=1e-4)


def arm_risks(case_rate, exposure, log_odds_ratio):
    def excess(x, exposure, case_rate):
        return exposure * special.expit(x + log_odds_ratio) + (1 - exposure) * special.expit(x) - case_rate

    x = find_root(excess, (-60.0, 60.0), args=(exposure, case_rate)).x
    return special.expit(x + log_odds_ratio), special.expit(x)


@pytest.mark.parametrize("errors", [{}, EXAMPLE], ids=["unadjusted", "adjusted"])
@pytest.mark.parametrize("model", ["vague cohort", "informed cohort", "informed case-control"])
@pytest.mark.parametrize("cells", [(9, 31, 3, 47), (0, 25, 4, 26)], ids=str)
def test_small_studies_against_brute_force(cells, model, errors):
    prior, design = model.split()
    baseline = {"case_rate": 0.05} if prior == "informed" else None
    scenario = Scenario(likelihood="binomial", misclassification=errors, baseline=baseline)
    n = np.array(cells)
    studies = trials((n[0], n[0] + n[1], n[2], n[2] + n[3]), design=design)
    likelihood = binomial_likelihoods(studies, scenario.misclassification, scenario.baseline)[0]

    e = np.arange(-7, 7, 0.1)[:, None]
    c = special.logit([0.05]) if design == "case-control" else np.arange(-10, 3, 0.1)
    exposure, case_rate = special.expit(e), special.expit(c)

    def brute_force(log_odds_ratio):
        q = recorded(*arm_risks(case_rate, exposure, log_odds_ratio), exposure, errors)
        if prior == "vague":
            fit = np.prod([(cell / sum(q)) ** count for cell, count in zip(q, n, strict=True)], axis=0)
            return (fit * np.sqrt(exposure * (1 - exposure) * case_rate * (1 - case_rate))).sum()
        pairs = [(0, 1), (2, 3)] if design == "cohort" else [(0, 2), (1, 3)]
        fit = np.prod([stats.binom.pmf(n[i], n[i] + n[j], q[i] / (q[i] + q[j])) for i, j in pairs], axis=0)
        return (fit * stats.norm.pdf(e, -0.57, 0.84) * stats.norm.pdf(c, special.logit(0.05), 6**0.5)).sum()

    x = np.array([-6.0, -2, -0.5, 0.7, 2, 4])
    expected, computed = np.array([brute_force(point) for point in x]), np.exp(likelihood.log(x))
    assert computed / computed.sum() == approx(expected / expected.sum(), abs=1e-3)


@pytest.mark.parametrize("design", ["trial", "case-control"])
def test_with_vague_priors_it_is_close_to_the_conditional_likelihood(design):
    likelihood = binomial_likelihoods(trials((1, 200, 6, 100), design=design), None, None)[0]
    x = np.linspace(-7, 1, 17)
    exact = stats.nchypergeom_fisher.pmf(1, 300, 200, 7, np.exp(x))
    computed = np.exp(likelihood.log(x))
    assert computed / computed.max() == approx(exact / exact.max(), abs=0.01)


def test_nothing_jumps_as_a_rate_leaves_zero():
    plain = run("magnesium", likelihood="binomial")["bayes"]["mean"]
    tiny = {"denial_rate": 1e-6, "exposure_missed": 1e-6, "exposure_false": 1e-6}
    assert run("magnesium", likelihood="binomial", misclassification={})["bayes"]["mean"] == plain
    assert run("magnesium", likelihood="binomial", misclassification=tiny)["bayes"]["mean"] == approx(plain, abs=1e-4)


def test_study_columns_scale_or_override_the_rates():
    table, common = (300, 1000, 200, 1100), {"likelihood": "binomial"}
    columns = {"eligibility_penalty": 1, "exposure_penalty": 0.5, "verified_fraction": 0.75}
    columns |= {"ineligible_prevalence": 0.4, "ineligible_relative_risk": 2}
    stated = {"denial_rate": 0.03, "exposure_missed": 0.45, "case_missed": 0.4, "penalty_factor": 3}
    scaled = {"denial_rate": 0.09, "exposure_missed": 0.05, "case_missed": 0.1}
    scaled |= {"ineligible_prevalence": 0.4, "ineligible_relative_risk": 2}
    computed = run(trials(table, **columns), misclassification=stated, **common)["bayes"]["mean"]
    assert computed == approx(run(trials(table), misclassification=scaled, **common)["bayes"]["mean"])


def test_a_capped_rate_and_a_blank_column_are_noted():
    studies = trials((300, 1000, 200, 1100), (90, 400, 60, 380), eligibility_penalty=[5, ""])
    result = run(studies, likelihood="binomial", misclassification={"denial_rate": 0.1})
    assert noted(result, "capped at 1: S1.")
    assert noted(result, "eligibility_penalty is blank", "S2.")


def test_false_cases_need_a_case_rate_in_case_control_studies():
    with pytest.raises(InputError, match="'case_false' needs a 'baseline'"):
        run("smoking_lung_cancer", likelihood="binomial", misclassification={"case_false": 0.01})


@pytest.mark.parametrize("family", ["half_normal", "half_cauchy", "flat_sd", "flat_variance", "log_normal"])
def test_the_adjusted_model_composes_with_priors_and_exclusions(family):
    example = examples()["passive_smoking_assumed"]
    scenario = example.preset.replace(prior={"family": family}, mean_prior=None)
    excluded = run("passive_smoking_assumed", **scenario.replace(exclude=["Akiba 1986"]).to_dict())
    deleted = run(Studies(example.sheet.check()[0][1:]), **scenario.to_dict())
    assert pick(excluded["bayes"]["mean"], "mean sd") == approx(pick(deleted["bayes"]["mean"], "mean sd"), abs=1e-6)
    assert excluded["studies"][0]["shrunk"] is None
