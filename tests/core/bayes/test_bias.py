"""Publication bias and flawed studies, against dense grids, full covariance matrices and planted biases."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from metabayes_core import InputError, Scenario, analyze, load_example
from metabayes_core.bayes.bias import e_value, flagged, large_study_estimate, unpublished_studies
from metabayes_core.bayes.model import overall_distribution
from tests.helpers import defined, noted, pick, run, trials

TABLES = [(4, 60, 13, 60), (10, 150, 24, 150), (30, 400, 38, 400), (3, 40, 9, 42), (55, 600, 60, 600), (7, 90, 18, 90)]
RISKS = ["High", "high", "Low", "Unclear", "Low", "High"]
SMALL = trials(*TABLES, risk=RISKS, site=["a", "b", "a", "b", "b", "a"])
FLAGS = np.array([1, 1, 0, 1, 0, 1])
BIAS = {"column": "risk", "values": ["High", "Unclear"], "shift": -0.3, "shared_sd": 0.25, "own_sd": 0.15}
TAU = np.arange(0.005, 2.4, 0.01)


def observed(analysis):
    return np.array([(row.effect, row.se) for row in analysis.rows if row.shrunk]).T


def ends(values, mass):
    mass = mass / mass.sum()
    return np.interp([0.5, 0.025, 0.975], mass.cumsum() - mass / 2, values)


def interval(posterior):
    return [posterior.median, posterior.lower, posterior.upper]


def moments(mass, means, variances):
    mean = (mass * means).sum() / mass.sum()
    return [mean, ((mass * (variances + (means - mean) ** 2)).sum() / mass.sum()) ** 0.5]


def log_published_density(y, se, centre, extra_variance, publication):
    """Of an estimate about `centre`, given that it was published. Studies lie along the last axis."""
    sd, sign = np.sqrt(se**2 + extra_variance), 1 if publication["favours"] == "above" else -1
    significant = special.ndtr((sign * centre - 1.96 * se) / sd)
    return -np.log(sd * (significant + (1 - significant) / publication["ratio"])) - ((y - centre) / sd) ** 2 / 2


def selected_trials(seed, size, effect, ratio, bias=0.0):
    """Every other trial is flawed. One that is not significantly below 0 is published 1 time in `ratio`."""
    rng, tables = np.random.default_rng(seed), []
    while len(tables) < size:
        n, shift = int(rng.integers(200, 1500)), bias if len(tables) % 2 else 0
        a, c = rng.binomial(n, special.expit(np.array([rng.normal(effect + shift, 0.15), 0]) - 1))
        z = np.log(a * (n - c) / (c * (n - a))) / np.sqrt(1 / a + 1 / c + 1 / (n - a) + 1 / (n - c))
        if z < -1.96 or rng.random() < 1 / ratio:
            tables.append((a, n, c, n))
    return trials(*tables, risk=["Low", "High"] * (size // 2))


@pytest.mark.parametrize(
    ("studies", "measure", "ratio", "favours"),
    [
        (load_example("magnesium"), "OR", 4, "below"),
        (load_example("magnesium"), "OR", 1000, "below"),
        (load_example("smoking_lung_cancer"), "OR", 30, "above"),
        (load_example("bcg"), "RR", 10, "above"),
        (selected_trials(1, 60, 0, 20), "OR", 20, "below"),
    ],
)
def test_publication_against_a_dense_grid(studies, measure, ratio, favours):
    publication = {"ratio": ratio, "favours": favours}
    analysis = analyze(studies, Scenario(measure=measure, publication=publication))
    fit, (y, se) = analysis.bayes, observed(analysis)
    mu, tau = fit.mean.mean + fit.mean.sd * np.linspace(-9, 9, 451)[:, None], TAU * fit.tau.upper
    log_mass = log_published_density(y, se, mu[..., None], tau[:, None] ** 2, publication).sum(axis=2) - 2 * tau**2
    mass = special.softmax(log_mass)
    assert interval(fit.mean) == approx(ends(mu[:, 0], mass.sum(axis=1)), abs=0.001)
    assert interval(fit.tau) == approx(ends(tau, mass.sum(axis=0)), abs=0.002)
    assert [fit.prediction.mean, fit.prediction.sd] == approx(moments(mass, mu, tau**2), abs=0.001)
    for i, study in enumerate(fit.studies):
        own = tau**2 / (tau**2 + se[i] ** 2)
        expected = moments(mass, own * y[i] + (1 - own) * mu, own * se[i] ** 2)
        assert [study.mean, study.sd] == approx(expected, abs=0.001)


def test_publication_that_pushes_the_mean_far_beyond_every_study():
    publication, fixed = {"ratio": 1000, "favours": "below"}, {"family": "fixed", "tau2": 1.7}
    studies = trials((9, 150, 10, 150), (110, 2000, 95, 2000), (230, 3000, 145, 3000), (160, 2000, 92, 2000))
    analysis = analyze(studies, Scenario(publication=publication, prior=fixed))
    mu = np.linspace(-8, 10, 3601)
    mass = np.exp(log_published_density(*observed(analysis), mu[:, None], 1.7, publication).sum(axis=1))
    assert interval(analysis.bayes.mean) == approx(ends(mu, mass), abs=0.002)


def test_publication_with_the_conditional_likelihood_and_t_tails():
    publication, fixed = {"ratio": 6, "favours": "below"}, {"family": "fixed", "tau2": 0.09}
    studies = trials(*TABLES, (0, 30, 4, 30), (0, 20, 0, 20))
    analysis = analyze(studies, Scenario(likelihood="conditional", tail_df=5, prior=fixed, publication=publication))
    theta, mu = np.linspace(-12, 12, 1201), np.linspace(-2.5, 2, 901)
    kernel, mass = stats.t.pdf(theta, 5, mu[:, None], 0.3), np.ones_like(mu)
    for (a, b, c, d), row in zip(studies.cells.T[:-1].astype(int), analysis.rows, strict=False):
        likelihood = stats.nchypergeom_fisher.pmf(a, a + b + c + d, a + b, a + c, np.exp(theta))
        significant = special.ndtr(-theta / row.se - 1.96)
        mass *= kernel @ likelihood / (kernel @ (significant + (1 - significant) / 6))
    assert interval(analysis.bayes.mean) == approx(ends(mu, mass), abs=0.001)


def test_publication_within_groups():
    publication, fixed = {"ratio": 6, "favours": "below"}, {"family": "fixed", "tau2": 0.04}
    analysis = analyze(SMALL, Scenario(prior=fixed, groups={"column": "site", "prior": fixed}, publication=publication))
    (y, se), x, in_a = observed(analysis), np.linspace(-3, 3, 1201), np.array(SMALL.column("site")) == "a"
    by_study, kernel = log_published_density(y, se, x[:, None], 0.04, publication), stats.norm.pdf(x, x[:, None], 0.2)
    a, b = (np.exp(by_study[:, members].sum(axis=1)) for members in (in_a, ~in_a))
    assert interval(analysis.bayes.mean) == approx(ends(x, (kernel @ a) * (kernel @ b)), abs=0.001)
    assert interval(analysis.bayes.groups["a"]) == approx(ends(x, a * (kernel @ kernel @ b)), abs=0.001)


@pytest.mark.parametrize("mean_prior", [None, {"mean": 0.1, "sd": 0.4}])
@pytest.mark.parametrize("everyone", [False, True])
def test_flawed_studies_against_the_full_covariance_matrix(everyone, mean_prior):
    bias, x = ({**BIAS, "column": None, "values": []}, np.ones(6)) if everyone else (BIAS, FLAGS)
    analysis = analyze(SMALL, Scenario(study_bias=bias, mean_prior=mean_prior))
    fit, (y, se) = analysis.bayes, observed(analysis)
    centre, spread = (mean_prior["mean"], mean_prior["sd"] ** 2) if mean_prior else (0, 1e5)
    # The mean, the six true effects and the six estimates are jointly normal.
    true = spread + TAU[:, None, None] ** 2 * np.diag([0, 1, 1, 1, 1, 1, 1])
    covariance = true[:, 1:, 1:] + np.diag(se**2 + 0.15**2 * x) + 0.25**2 * np.outer(x, x)
    residual, inverse = y + 0.3 * x - centre, np.linalg.inv(covariance)
    mass = special.softmax(-(np.linalg.slogdet(covariance)[1] + residual @ inverse @ residual) / 2 - 2 * TAU**2)
    gain = true[:, :, 1:] @ inverse
    means, variances = centre + gain @ residual, (true - gain @ true[:, 1:]).diagonal(axis1=1, axis2=2)
    for i, posterior in enumerate([fit.mean, *fit.studies]):
        assert [posterior.mean, posterior.sd] == approx(moments(mass, means[:, i], variances[:, i]), abs=1e-4)
    assert fit.prediction.sd == approx(moments(mass, means[:, 0], variances[:, 0] + TAU**2)[1], abs=1e-4)
    assert interval(fit.tau) == approx(ends(TAU, mass), abs=0.001)
    assert fit.weights == approx(mass @ (gain[:, 0] / gain[:, 0].sum(axis=1, keepdims=True)), abs=1e-4)


@pytest.mark.parametrize(
    "bias",
    [BIAS, {**BIAS, "shift": 1.5, "shared_sd": 0.1}, {"shift": -0.2, "shared_sd": 0.4}, {"own_sd": 1}, {"shift": 0.5}],
    ids=str,
)
def test_flawed_studies_on_the_grid_equal_the_closed_form(bias):
    one_group = {"column": "design", "prior": {"family": "fixed", "tau2": 0}}
    exact, on_grid = (analyze(SMALL, Scenario(study_bias=bias, groups=groups)).bayes for groups in (None, one_group))
    parts = ([fit.mean, fit.prediction, fit.tau, *fit.studies] for fit in (on_grid, exact))
    for ours, theirs in zip(*parts, strict=True):
        assert defined(ours.to_dict()) == approx(defined(theirs.to_dict()), abs=0.002)
    assert on_grid.weights == approx(exact.weights, abs=0.001)


@pytest.mark.parametrize("name", ["magnesium", "bcg"])
def test_a_bias_shared_by_every_study_only_shifts_and_widens_the_mean(name):
    publication, studies = {"ratio": 1.0001, "favours": "below"}, load_example(name)
    plain = analyze(studies).bayes
    biased = analyze(studies, Scenario(publication=publication, study_bias={"shift": -0.2, "shared_sd": 0.3})).bayes
    assert [biased.mean.mean, biased.mean.sd] == approx([plain.mean.mean + 0.2, np.hypot(plain.mean.sd, 0.3)], abs=1e-3)
    assert interval(biased.tau) == approx(interval(plain.tau), abs=0.001)
    exact = analyze(studies, Scenario(study_bias={"shift": -0.2, "shared_sd": 0.3})).bayes
    for ours, theirs in zip([biased.mean, *biased.studies], [exact.mean, *exact.studies], strict=True):
        assert interval(ours) == approx(interval(theirs), abs=0.002)


def test_a_shared_bias_too_costly_for_the_grid_is_refused_by_name():
    studies, bias = trials(*TABLES * 80), {"shared_sd": 0.2}
    with pytest.raises(InputError, match=r"'study_bias\.shared_sd'.*'tail_df'"):
        run(studies, study_bias=bias, tail_df=4)
    assert run(studies, study_bias=bias)["bayes"]["mean"]["sd"] == approx(0.2, abs=0.005)


def test_both_biases_at_once():
    publication, fixed = {"ratio": 8, "favours": "below"}, {"family": "fixed", "tau2": 0.04}
    analysis = analyze(SMALL, Scenario(study_bias=BIAS, publication=publication, prior=fixed))
    (y, se), mu, shared = observed(analysis), np.linspace(-2, 2, 801), np.linspace(-2, 1.5, 141)
    centres = mu[:, None, None] + shared[:, None] * FLAGS
    log_mass = log_published_density(y, se, centres, 0.04 + 0.15**2 * FLAGS, publication).sum(axis=2)
    mass = np.exp(log_mass) * stats.norm.pdf(shared, -0.3, 0.25)
    assert interval(analysis.bayes.mean) == approx(ends(mu, mass.sum(axis=1)), abs=0.001)
    own = 0.04 / (0.04 + se[0] ** 2 + 0.15**2)
    first = moments(mass, mu[:, None] + own * (y[0] - centres[..., 0]), 0.04 * (1 - own))
    assert [analysis.bayes.studies[0].mean, analysis.bayes.studies[0].sd] == approx(first, abs=0.001)


@pytest.mark.parametrize("likelihood", ["normal", "conditional"])
@pytest.mark.parametrize(("ratio", "bias"), [(10, 0), (1, -0.4), (10, -0.4)])
def test_a_planted_bias_is_undone(ratio, bias, likelihood):
    studies = selected_trials(2, 80, -0.05, ratio, bias)
    flaws = {"column": "risk", "values": ["High"], "shift": bias}
    scenario = Scenario(likelihood=likelihood, publication={"ratio": ratio, "favours": "below"}, study_bias=flaws)
    plain, adjusted = analyze(studies, Scenario(likelihood=likelihood)), analyze(studies, scenario)
    assert plain.bayes.mean.upper < -0.15
    assert adjusted.bayes.mean.lower < -0.05 < adjusted.bayes.mean.upper
    assert adjusted.bayes.tau.mean == approx(0.15, abs=3 * adjusted.bayes.tau.sd)
    assert adjusted.classical == plain.classical
    assert overall_distribution(studies, scenario, "mean").cdf(0) == approx(1 - adjusted.bayes.mean.p_positive)


def test_no_bias_changes_nothing():
    plain = run(SMALL)["bayes"]["mean"]
    assert run(SMALL, publication={"ratio": 1, "favours": "above"})["bayes"]["mean"] == plain
    assert run(SMALL, study_bias={"column": "risk", "values": ["High"]})["bayes"]["mean"] == approx(plain)
    nobody = analyze(SMALL, Scenario(study_bias={**BIAS, "values": ["Critical"]}))
    assert nobody.bayes.mean.to_dict() == approx(plain)
    assert "No study in use is flagged" in nobody.cautions[0]


def test_a_vast_shared_bias_equals_dropping_the_studies():
    fixed = {"family": "fixed", "tau2": 0.05}
    discounted = run(SMALL, prior=fixed, study_bias={**BIAS, "shared_sd": 10})["bayes"]["mean"]
    assert discounted == approx(run(SMALL, prior=fixed, exclude=["S1", "S2", "S4", "S6"])["bayes"]["mean"], abs=0.001)


def test_flags_and_notes():
    by_hand = Scenario(study_bias={"column": "study", "values": ["S2", "S5"], "shift": 0.1})
    assert np.flatnonzero(flagged(SMALL, by_hand.study_bias)).tolist() == [1, 4]
    result = run(SMALL, study_bias=BIAS, publication={"ratio": 3, "favours": "below"}, covariates=["site"])
    assert noted(result, "bias is assumed in S1, S2, S4 and S6")
    assert noted(result, "3 times", "about 6 studies")
    assert noted(result, "regression", "ignores publication bias and the bias of flawed studies")
    with pytest.raises(InputError, match=r"'blinding'.*risk"):
        run(SMALL, study_bias={"column": "blinding", "values": ["High"]})


def test_each_study_that_is_not_significant_stands_for_the_ratio():
    assert unpublished_studies(SMALL, Scenario(publication={"ratio": 3, "favours": "above"})) == 12
    assert unpublished_studies(SMALL, Scenario(publication={"ratio": 3, "favours": "below"}, exclude=["S3"])) == 4
    assert unpublished_studies(SMALL, Scenario()) == 0


@pytest.mark.parametrize(
    ("name", "expected"), [("magnesium", [0.99, 0.56, 1.38]), ("beta_blockers", [0.77, 0.64, 0.94])]
)
def test_the_large_study_estimate(name, expected):
    studies = load_example(name)
    large, people = large_study_estimate(studies, Scenario()), studies.cells.sum(axis=0)
    assert np.exp(interval(large.estimate)) == approx(expected, abs=0.005)
    assert (large.size, large.label) == (people.max(), studies.labels[people.argmax()])
    assert large.overall["mean"].cdf(large.estimate.upper) == approx(0.975)
    assert 0.5 < large.overall["prediction"].cdf(large.estimate.upper) < 0.97
    assert (large.slope.upper < 0) == (name == "magnesium")


def test_the_large_study_slope_is_a_regression_on_one_over_root_n():
    with_column = trials(*TABLES, x=[(n1 + n0) ** -0.5 for _, n1, _, n0 in TABLES])
    slope = run(with_column, covariates=["x"])["regression"]["bayes"]["terms"]["x"]
    assert interval(large_study_estimate(SMALL, Scenario()).slope) == approx(pick(slope, "median lower upper"))
    assert large_study_estimate(trials(*TABLES[:2]), Scenario()) is None
    assert large_study_estimate(trials((3, 50, 6, 50), (4, 50, 9, 50), (8, 50, 7, 50)), Scenario()) is None


@pytest.mark.parametrize("ratio", [0.4, 1, 1.3, 3.9])
def test_a_confounder_as_strong_as_the_e_value_just_explains_the_ratio(ratio):
    """At its worst, everyone exposed has the confounder, and 1 in E of the others."""
    strength = e_value(ratio, "RR", baseline_risk=0.4)
    assert strength / (1 + (strength - 1) / strength) == approx(max(ratio, 1 / ratio))
    assert e_value(ratio, "PETO") == strength
    assert e_value(ratio * 0.8 / (1 - 0.2 * ratio), "OR", baseline_risk=0.2) == approx(strength)
    with pytest.raises(InputError, match="risk difference"):
        e_value(ratio, "RD")
