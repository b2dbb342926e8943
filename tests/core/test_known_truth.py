"""Counts made from a known truth, by moving people between cells at random, must give that truth back."""

import math

import numpy as np
import pytest
from pytest import approx

from metabayes_core import Scenario, Studies, analyze
from metabayes_core.bayes.absolute import absolute, control_risks, typical_risk
from metabayes_core.studies import CELLS_LAYOUT, Names
from pages.wording import clinic
from pages.wording.result import headline
from tests.helpers import trials

TRUTHS = {"no effect": 1.0, "benefit": 0.5, "harm": 2.0}
ERRORS = {
    "none": {},
    "denial": {"denial_rate": 0.2},
    "exposure": {"exposure_missed": 0.2, "exposure_false": 0.1},
    "missed cases": {"case_missed": 0.3},
    "false cases": {"case_false": 0.03},
}


def risk_with(risk, odds_ratio):
    return odds_ratio * risk / (1 - risk + odds_ratio * risk)


def one_study(rng, design, size, risk, odds_ratio, errors):
    """The recorded cells. A quarter of the population is ineligible, with five times the risk and, unless they are
    randomized, three times the odds of exposure. A case-control study samples a population of a thousand million."""
    people = 10**9 if design == "case-control" else size
    exposed = rng.binomial(people, 0.5)
    arms, risks = np.array([exposed, people - exposed]), np.array([risk_with(risk, odds_ratio), risk])
    cases = rng.binomial(arms, risks)
    table = np.array([cases, arms - cases]).T  # by arm, then outcome

    for axis, kind in enumerate(("exposure", "case")):
        sides = np.moveaxis(table, axis, 0)
        moved = rng.binomial(sides[0], errors.get(f"{kind}_missed", 0))
        moved -= rng.binomial(sides[1], errors.get(f"{kind}_false", 0))
        sides += np.array([-moved, moved])

    ineligible = rng.binomial(people // 3, errors.get("denial_rate", 0))
    exposed = rng.binomial(ineligible, 0.5 if design == "trial" else 0.75)
    arms = np.array([exposed, ineligible - exposed])
    cases = rng.binomial(arms, 5 * risks.mean())
    table += np.array([cases, arms - cases]).T

    if design == "case-control":
        exposed = rng.binomial(size // 10, table[0] / table.sum(axis=0))
        table = np.array([exposed, size // 10 - exposed])
    return table.ravel().tolist()


def analysis_of(design, truth, errors, *, k, size, risk, **scenario):
    rng = np.random.default_rng([len(design), int(10 * truth), k])
    cells = [one_study(rng, design, size, risk, truth, errors) for _ in range(k)]
    rows = [{**dict(zip(CELLS_LAYOUT, table, strict=True)), "design": design} for table in cells]
    studies = Studies(rows, names=Names(event_is_bad=True))
    return analyze(studies, Scenario(**{"likelihood": "binomial", "misclassification": errors, **scenario}))


def absolute_risks(analysis):
    baseline = typical_risk(control_risks(analysis.studies, analysis.scenario))
    return absolute(analysis.bayes, analysis.studies, analysis.scenario, baseline, worthwhile=0.001)


def check_estimate_and_words(analysis, truth, precision):
    mean = analysis.bayes.mean
    assert abs(mean.median - math.log(truth)) < 3 * mean.sd < 3 * precision
    assert not any("rule out" in caution for caution in analysis.cautions)
    if truth != 1:
        assert ("lower" in headline(analysis)) == (truth < 1)
        assert (mean.upper < 0) if truth < 1 else (mean.lower > 0)


@pytest.mark.parametrize("truth", TRUTHS.values(), ids=TRUTHS)
@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("design", ["trial", "cohort", "case-control"])
def test_large_studies(design, error, truth):
    risk, settings = 0.04, {}
    if design == "case-control" and error == "false cases":
        settings = {"baseline": {"case_rate": (risk + risk_with(risk, truth)) / 2, "exposure_logit_mean": 0}}
    elif design == "case-control":
        risk = 0.001
    analysis = analysis_of(design, truth, ERRORS[error], k=6, size=200_000, risk=risk, **settings)
    check_estimate_and_words(analysis, truth, precision=0.04)
    if design == "case-control":
        assert len(control_risks(analysis.studies, analysis.scenario)) == 0
        return

    risks = absolute_risks(analysis)
    assert [risks.baseline, risks.median] == approx([risk, risk_with(risk, truth)], rel=0.05)
    words = clinic.People.of(risks).gap(risks)
    if truth != 1:
        assert ("fewer" in words, "more" in words) == (truth < 1, truth > 1)
        assert risks.average.some == approx(float(truth < 1), abs=1e-3)


@pytest.mark.parametrize("truth", TRUTHS.values(), ids=TRUTHS)
@pytest.mark.parametrize("error", ["none", "denial", "exposure", "missed cases"])
@pytest.mark.parametrize("design", ["trial", "cohort"])
def test_sparse_studies(design, error, truth):
    analysis = analysis_of(design, truth, ERRORS[error], k=40, size=600, risk=0.015)
    check_estimate_and_words(analysis, truth, precision=0.3)
    assert control_risks(analysis.studies, analysis.scenario).mean() == approx(
        0.015, rel=0.25
    )  # about three standard errors


@pytest.mark.parametrize("truth", TRUTHS.values(), ids=TRUTHS)
@pytest.mark.parametrize("likelihood", ["normal", "conditional"])
def test_the_other_likelihoods(likelihood, truth):
    settings = {"likelihood": likelihood, "misclassification": None}
    check_estimate_and_words(analysis_of("trial", truth, {}, k=8, size=20_000, risk=0.04, **settings), truth, 0.06)


@pytest.mark.parametrize(
    ("table", "errors", "needed"),
    [((595, 10_000, 690, 10_000), {"case_false": 0.05}, 100), ((70, 2000, 140, 2000), {"case_missed": 0.3}, 20)],
)
def test_the_number_needed_to_treat_uses_the_true_baseline(table, errors, needed):
    analysis = analyze(trials(*[table] * 8), Scenario(likelihood="binomial", misclassification=errors))
    risks = absolute_risks(analysis)
    assert 1 / (risks.baseline - risks.median) == approx(needed, rel=0.02)


def test_the_baseline_does_not_move_with_the_likelihood_and_is_not_rounded_away():
    studies = trials((0, 50, 0, 50), (0, 60, 0, 60), (3, 900, 7, 900), (5, 800, 9, 700), (4, 300, 9, 300))
    for likelihood in ("normal", "conditional", "binomial"):
        assert typical_risk(control_risks(studies, Scenario(likelihood=likelihood))) == approx(7 / 900, 1e-3)
    assert typical_risk(np.array([2.345e-5])) == 2.345e-5
