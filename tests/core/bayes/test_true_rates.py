"""One study's true and apparent rates."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from metabayes_core import Scenario, analyze
from metabayes_core.bayes.grid.true_rates import rate_posteriors
from metabayes_core.likelihoods.misclassification import true_table
from tests.helpers import trials

MISSED, FALSE, CASE_MISSED = 0.2, 0.1, 0.3


def brute_force(counts, design, baseline):
    """A dense grid over the log odds ratio, with a standard normal prior, and both margins."""
    is_cohort = design == "cohort"
    cases = np.linspace(-4, 0, 90) if is_cohort else special.logit([0.05])
    effect, exposure, case = np.meshgrid(np.linspace(-3, 4, 111), np.linspace(-5, 4, 150), cases, sparse=True)
    true = a, b, c, d = true_table(special.expit(case), special.expit(exposure), effect)
    a, c = a * (1 - MISSED) + c * FALSE, c * (1 - FALSE) + a * MISSED
    b, d = b * (1 - MISSED) + d * FALSE, d * (1 - FALSE) + b * MISSED
    seen = a, b, c, d = a * (1 - CASE_MISSED), b + a * CASE_MISSED, c * (1 - CASE_MISSED), d + c * CASE_MISSED
    if not baseline:
        totals, priors = [1] * 4, sum(np.log(stats.logistic.pdf(x)) / 2 for x in (exposure, case))
    else:
        totals = [a + b, a + b, c + d, c + d] if is_cohort else [a + c, b + d, a + c, b + d]
        priors = stats.norm.logpdf(exposure, -0.57, 0.84) + stats.norm.logpdf(case, special.logit(0.05), 6**0.5)
    log = priors - effect**2 / 2 + sum(n * np.log(p / total) for n, p, total in zip(counts, seen, totals, strict=True))
    return true, seen, special.softmax(log)


@pytest.mark.parametrize(
    ("design", "baseline", "name", "odds"),
    [
        ("cohort", None, "risk in arm 1", lambda a, b, c, d: a / b),
        ("cohort", {"case_rate": 0.05}, "risk in arm 0", lambda a, b, c, d: c / d),
        ("cohort", {"case_rate": 0.05}, "risk", lambda a, b, c, d: (a + c) / (b + d)),
        ("case-control", {"case_rate": 0.05}, "exposure in cases", lambda a, b, c, d: a / c),
        ("case-control", {"case_rate": 0.05}, "exposure", lambda a, b, c, d: (a + b) / (c + d)),
    ],
)
def test_against_a_dense_grid(design, baseline, name, odds):
    studies = trials((30, 200, 22, 300), design=design)
    errors = {"exposure_missed": MISSED, "exposure_false": FALSE, "case_missed": CASE_MISSED}
    prior = {"prior": {"family": "fixed", "tau2": 0}, "mean_prior": {"sd": 1}}
    scenario = Scenario(likelihood="binomial", misclassification=errors, baseline=baseline, **prior)
    effect = analyze(studies, scenario).rows[0].shrunk
    ours = rate_posteriors(studies, scenario.misclassification, scenario.baseline, 0, effect)[name]
    *tables, weights = brute_force(studies.cells[:, 0], design, baseline)
    for found, table in zip((ours.true, ours.apparent), tables, strict=True):
        logit = np.log(odds(*table))
        mean = (weights * logit).sum()
        sd = np.sqrt((weights * (logit - mean) ** 2).sum())
        assert found.weights @ found.values == approx(mean, abs=0.01 * sd)
        assert np.sqrt(found.weights @ (found.values - mean) ** 2) == approx(sd, rel=0.01)
        x, density = found.outline()
        assert np.trapezoid(x * density, x) == approx(mean, abs=0.03 * sd)
