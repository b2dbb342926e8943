"""The normal model against brute force, and its rules on propriety."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metabayes_core import InputError, Scenario, analyze, load_example
from pages.wording.assumptions import prior_spread
from tests.helpers import noted, pick, run, trials

TABLES = [(12, 90, 20, 88), (3, 40, 9, 45), (50, 400, 48, 410), (7, 60, 15, 61), (30, 200, 22, 190), (9, 99, 14, 97)]
# Each prior with its density in σ, from SciPy.
PRIORS = [
    ({"family": "half_normal", "scale": 0.3}, stats.halfnorm(scale=0.3).pdf),
    ({"family": "half_cauchy", "scale": 0.7}, stats.halfcauchy(scale=0.7).pdf),
    ({"family": "flat_sd"}, np.ones_like),
    ({"family": "flat_variance"}, lambda tau: tau),
    (
        {"family": "log_normal", "meanlog": -2, "sdlog": 1.1},
        lambda tau: tau * stats.lognorm(1.1, scale=np.exp(-2)).pdf(tau**2),
    ),
    (
        {"family": "inverse_gamma", "shape": 1.5, "scale": 0.2},
        lambda tau: tau * stats.invgamma(1.5, scale=0.2).pdf(tau**2),
    ),
]


def on_grid(x, mass):
    mass = mass / mass.sum()
    return np.interp([0.5, 0.025, 0.975], np.cumsum(mass) - mass / 2, x)


@pytest.mark.parametrize("mean_prior", [None, {"mean": 0.2, "sd": 0.3}])
@pytest.mark.parametrize(("prior", "density"), PRIORS, ids=[prior["family"] for prior, _ in PRIORS])
def test_against_brute_force_over_the_mean_and_sigma(prior, density, mean_prior):
    result = run(trials(*TABLES), prior=prior, mean_prior=mean_prior)
    y, se = np.array([pick(row, "effect se") for row in result["studies"]]).T
    mu, tau = 0.2 * np.sinh(np.linspace(-8, 8, 1500))[:, None], np.exp(np.linspace(-16, 6, 1400))
    mass = np.prod([stats.norm.pdf(y_i, mu, np.hypot(se_i, tau)) for y_i, se_i in zip(y, se, strict=True)], axis=0)
    mass *= density(tau) * tau * np.hypot(mu, 0.2) * (stats.norm.pdf(mu, 0.2, 0.3) if mean_prior else 1)
    mass /= mass.sum()

    bayes = result["bayes"]
    assert pick(bayes["mean"], "median lower upper") == approx(on_grid(mu[:, 0], mass.sum(axis=1)), abs=2e-4)
    assert pick(bayes["tau"], "median lower upper") == approx(on_grid(tau, mass.sum(axis=0)), rel=1e-3)
    assert (mass * stats.norm.cdf(bayes["prediction"]["upper"], mu, tau)).sum() == approx(0.975, abs=1e-4)
    own = tau**2 / (tau**2 + se[1] ** 2)
    assert result["studies"][1]["shrunk"]["mean"] == approx((mass * (own * y[1] + (1 - own) * mu)).sum(), abs=1e-4)


def test_a_very_narrow_posterior_of_sigma():
    rng = np.random.default_rng(5)
    risks = 1 / (1 + np.exp(1 + rng.normal(0, 0.5, 1500)))
    result = run(trials(*((rng.binomial(9000, risk), 9000, 2400, 9000) for risk in risks)), prior={"family": "flat_sd"})
    # With this many studies, the credible interval of σ² is close to the confidence interval.
    interval = np.sqrt(pick(result["heterogeneity"], "tau2_lower tau2_upper"))
    assert pick(result["bayes"]["tau"], "lower upper") == approx(interval, rel=2e-3)


def test_one_study_leaves_the_prior_as_it_was():
    result = run(trials(TABLES[0]), prior={"family": "half_cauchy", "scale": 2})
    assert pick(result["bayes"]["tau"], "median lower upper") == approx(
        stats.halfcauchy(scale=2).ppf([0.5, 0.025, 0.975]), rel=1e-3
    )
    assert result["studies"][0]["shrunk"]["sd"] == approx(result["studies"][0]["se"])
    assert pick(result["bayes"]["mean"], "mean sd") == [None, None]


def test_fixed_variance_runs_from_complete_pooling_to_none():
    pooled, apart = (run("bcg", prior={"family": "fixed", "tau2": tau2}) for tau2 in (0, 1e8))
    for row in pooled["studies"]:
        assert pick(row["shrunk"], "mean sd") == approx(pick(pooled["classical"]["common"], "estimate se"))
    for row in apart["studies"]:
        assert pick(row["shrunk"], "mean sd") == approx(pick(row, "effect se"), abs=1e-6)


def test_the_weights_give_the_posterior_mean():
    result = run("magnesium")
    assert sum(row["weight"] * row["effect"] for row in result["studies"]) == approx(result["bayes"]["mean"]["mean"])


@pytest.mark.parametrize(("family", "proper", "finite_sd"), [("flat_sd", 3, 5), ("flat_variance", 4, 6)])
def test_flat_priors_need_enough_studies(family, proper, finite_sd):
    def with_studies(k, **more):
        return run(trials(*TABLES[:k]), prior={"family": family}, **more)

    with pytest.raises(InputError, match=f"improper.*{family}.*at least {proper} studies"):
        with_studies(proper - 1)
    assert with_studies(proper - 1, mean_prior={"sd": 1})["bayes"]["mean"]["sd"] < 1
    assert with_studies(proper)["bayes"]["mean"]["upper"] > 0
    assert with_studies(finite_sd - 1)["bayes"]["mean"]["sd"] is None
    assert noted(with_studies(finite_sd - 1), "SD is infinite")
    assert with_studies(finite_sd)["bayes"]["mean"]["sd"] > 0


def test_an_interval_beyond_floating_point_is_null_with_a_note():
    result = run(trials(TABLES[0]), prior={"family": "inverse_gamma", "shape": 0.001, "scale": 0.001})
    assert result["bayes"]["mean"]["median"] == approx(result["studies"][0]["effect"])
    assert pick(result["bayes"]["mean"], "lower upper") == [None, None]
    assert noted(result, "unbounded")


@pytest.mark.parametrize("likelihood", ["normal", "binomial"])
def test_the_densities_that_are_drawn_hold_the_intervals_that_are_reported(likelihood):
    fit = analyze(load_example("bcg"), Scenario(likelihood=likelihood, level=0.8)).bayes
    for posterior in (fit.mean, fit.prediction, fit.tau, fit.studies[0]):
        x = np.linspace(posterior.lower, posterior.upper, 400)
        assert np.trapezoid(posterior.density(x), x) == approx(0.8, abs=1e-3)


def test_what_a_prior_means_is_checked_by_simulation():
    rng = np.random.default_rng(1)
    effects = rng.normal(size=400_000) * np.abs(rng.normal(0, 0.5, 400_000))
    assert prior_spread(Scenario().prior) == approx(np.quantile(np.abs(effects), 0.95), rel=0.01)
