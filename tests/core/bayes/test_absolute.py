"""A baseline risk that comes from the studies is uncertain, and the interval for the change carries that."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import special

from metabayes_core import Scenario, Studies, analyze, load_example
from metabayes_core.bayes.absolute import Doubt, absolute, baseline_doubt, control_risks, risks_at, typical_risk
from pages.exports.findings import summary_of_findings
from pages.wording.biases import confounding
from tests.helpers import trials

COMMON = {"family": "fixed", "tau2": 0}


def at_the_studies_risk(studies, scenario, worthwhile=0.01):
    analysis = analyze(studies, scenario)
    doubt = baseline_doubt(studies, scenario, [row.weight or 0 for row in analysis.rows])
    baseline = typical_risk(control_risks(studies, scenario))
    return absolute(analysis.bayes, studies, scenario, baseline, worthwhile, True, doubt), doubt, analysis


@pytest.mark.parametrize("measure", ["OR", "RR", "RD"])
@pytest.mark.parametrize(("treated", "control"), [(1000, 2000), (2000, 1000)])
def test_one_trial_gets_the_interval_of_its_own_risk_difference(measure, treated, control):
    found, _, _ = at_the_studies_risk(
        trials((treated, 10_000, control, 10_000)), Scenario(measure=measure, prior=COMMON)
    )
    p1, p0 = treated / 10_000, control / 10_000
    margin = 1.96 * math.sqrt((p1 * (1 - p1) + p0 * (1 - p0)) / 10_000)
    assert [found.lower, found.upper] == approx([p1 - margin, p1 + margin], abs=margin / 25)


def test_the_interval_and_the_chances_agree_with_draws():
    found, doubt, analysis = at_the_studies_risk(load_example("magnesium"), Scenario(), worthwhile=0.04)
    effects, rng = analysis.draws(100_000, seed=1)["mean"], np.random.default_rng(2)
    scores = special.ndtri((effects.argsort().argsort() + 0.5) / len(effects))
    link = doubt.covariance / (doubt.sd * np.ptp(np.quantile(effects, special.ndtr([-1, 1]))) / 2)
    logits = special.logit(found.baseline) + doubt.sd * rng.normal(link * scores, math.sqrt(1 - link**2))
    changes = special.expit(logits + effects) - special.expit(logits)
    assert [found.lower, found.upper] == approx(found.baseline + np.quantile(changes, [0.025, 0.975]), abs=6e-4)
    assert found.average.enough == approx((changes < -0.04).mean(), abs=0.005)


def test_it_covers_the_true_change_where_a_known_baseline_does_not():
    rng, scenario, carried, ignored = np.random.default_rng(3), Scenario(prior=COMMON), 0, 0
    truth = special.expit(-2 - 0.7) - special.expit(-2)
    for _ in range(200):
        logits = rng.normal(-2, 0.6, 12)
        treated, control = (rng.binomial(1000, special.expit(logits + effect)) for effect in (-0.7, 0))
        studies = trials(*((a, 1000, c, 1000) for a, c in zip(treated, control, strict=True)))
        found, _, analysis = at_the_studies_risk(studies, scenario)
        known = absolute(analysis.bayes, studies, scenario, found.baseline, 0.01)
        carried += found.lower <= found.baseline + truth <= found.upper
        ignored += known.lower <= known.baseline + truth <= known.upper
    assert 180 <= carried <= 198
    assert ignored < 120


@pytest.mark.parametrize("upper", [-1e-4, 1e-4])
def test_doubt_about_the_baseline_never_moves_a_limit_across_no_effect(upper):
    found = risks_at((-0.3, -0.6, upper), Scenario(), 0.1, Doubt(0.8))
    assert (found.upper > found.baseline) == (upper > 0)


@pytest.mark.parametrize(("measure", "baseline", "expected"), [("HR", 0.3, 1 - 0.7**0.5), ("IRR", 2.4, 1.2)])
def test_hazard_and_rate_ratios(measure, baseline, expected):
    studies = Studies([{"measure": measure, "log_ratio": math.log(0.5), "se": 0.1, "design": "cohort"}] * 5)
    analysis = analyze(studies)
    found = absolute(analysis.bayes, studies, analysis.scenario, baseline, worthwhile=baseline - expected)
    assert (found.median, found.average.enough) == approx((expected, 0.5), abs=1e-4)
    assert "a risk ratio of 3.41 " in confounding(analysis)  # 2 + √2
    assert not any("Risk with" in heading for heading in summary_of_findings(analysis).header)


def test_the_report_puts_the_largest_trial_under_the_pooled_result():
    summary = summary_of_findings(analyze(load_example("magnesium")))
    assert [(row[0], row[2]) for row in summary.rows] == [
        ("Death", "Odds ratio 0.48 (0.29 to 0.73)"),
        ("Death: ISIS-4 1995, the largest", "Odds ratio 1.06 (1.00 to 1.13)"),
    ]
    assert "The studies of death date from 1984 to 1995." in summary.notes
