"""The grid engine against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metabayes_core import InputError, Scenario, load_example
from metabayes_core.bayes.bias import Biases
from metabayes_core.bayes.carlin import NormalModel
from metabayes_core.bayes.grid.evidence import Evidence
from metabayes_core.bayes.grid.fitting import GridModel
from metabayes_core.likelihoods.conditional import conditional_likelihoods
from metabayes_core.likelihoods.curves import Likelihood, normal_likelihood
from metabayes_core.likelihoods.effects import effect_and_variance
from tests.helpers import defined, noted, pick, run, trials

GRID = 0.002
MAGNESIUM = effect_and_variance(load_example("magnesium").cells + 0.5, "OR")
DATA = {
    "ISIS-4": MAGNESIUM,
    "odds ratio of 50": (MAGNESIUM[0] + np.log(50), MAGNESIUM[1]),
    "millions beside ten": (np.array([-0.2, 0.9, -1.4, -0.21, 0.1]), np.array([1e-6, 1.1, 0.8, 4e-6, 0.2])),
    "300 studies": (np.random.default_rng(2).normal(0.3, 0.4, 300), np.random.default_rng(3).uniform(0.01, 0.3, 300)),
}
PRIORS = [
    *({"family": "fixed", "tau2": tau2} for tau2 in (0, 1e-8, 1e-4, 0.3, 1e4)),
    *({"family": "half_normal", "scale": scale} for scale in (0.005, 0.5)),
    *({"family": family} for family in ("half_cauchy", "flat_sd", "flat_variance", "log_normal")),
    {"family": "inverse_gamma", "shape": 1, "scale": 0.1},
]


def fit_on_grid(likelihoods, scenario):
    zeros = np.zeros(len(likelihoods))
    evidence = Evidence(1, likelihoods, Biases(zeros, zeros, zeros), se=zeros, publication=None)
    return GridModel([evidence], [""] * len(likelihoods), scenario).fit()


@pytest.mark.parametrize("mean_prior", [None, {"sd": 1}])
@pytest.mark.parametrize("prior", PRIORS, ids=lambda prior: "-".join(map(str, prior.values())))
@pytest.mark.parametrize("data", DATA)
def test_normal_likelihoods_give_the_normal_model(data, prior, mean_prior):
    (y, v), scenario = DATA[data], Scenario(prior=prior, mean_prior=mean_prior)
    exact = NormalModel(y, v, scenario).fit()
    likelihoods = [normal_likelihood(*pair) for pair in zip(y, np.sqrt(v), strict=True)]
    on_grid = fit_on_grid(likelihoods, scenario)
    for ours, theirs in zip(
        *([fit.mean, fit.prediction, fit.tau, *fit.studies] for fit in (on_grid, exact)), strict=True
    ):
        assert defined(ours.to_dict()) == approx(defined(theirs.to_dict()), abs=GRID, rel=GRID)


def grouped_by_linear_algebra(result, within, between):
    """The log likelihood of the two variances, and the mean's posterior, from the full covariance matrix."""
    y, se = np.array([pick(row, "effect se") for row in result["studies"]]).T
    group = np.array(load_example("passive_smoking").column("country_group"))
    covariance = np.diag(se**2 + within) + between * (group[:, None] == group)
    inverse = np.linalg.inv(covariance)
    mean = inverse.sum(axis=0) @ y / inverse.sum()
    log_likelihood = -(np.linalg.slogdet(covariance)[1] + np.log(inverse.sum()) + (y - mean) @ inverse @ (y - mean)) / 2
    greece = mean + between * (group == "GR") @ inverse @ (y - mean)
    return log_likelihood, mean, 1 / inverse.sum(), greece


def test_groups_with_fixed_variances():
    groups = {"column": "country_group", "prior": {"family": "fixed", "tau2": 0.2}}
    result = run("passive_smoking", prior={"family": "fixed", "tau2": 0.05}, groups=groups)
    _, mean, variance, greece = grouped_by_linear_algebra(result, 0.05, 0.2)
    assert pick(result["bayes"]["mean"], "mean sd") == approx([mean, variance**0.5], abs=1e-5)
    assert result["bayes"]["prediction"]["sd"] == approx((variance + 0.25) ** 0.5, abs=1e-4)
    assert result["bayes"]["groups"]["GR"]["mean"] == approx(greece, abs=1e-5)
    assert sum(row["weight"] * row["effect"] for row in result["studies"]) == approx(mean)


def test_groups_with_priors_on_both_variances():
    result = run("passive_smoking", groups={"column": "country_group"})
    tau = np.arange(0.01, 2, 0.02)
    table = np.array([[grouped_by_linear_algebra(result, s**2, b**2) for b in tau] for s in tau[:35]])
    log_likelihood, mean, variance, greece = table.transpose(2, 0, 1)
    mass = np.exp(log_likelihood) * stats.norm.pdf(tau[:35, None], 0, 0.5) * stats.norm.pdf(tau, 0, 0.5)
    mass /= mass.sum()
    centre, bayes = (mass * mean).sum(), result["bayes"]
    expected = [centre, (mass * (variance + (mean - centre) ** 2)).sum() ** 0.5]
    assert pick(bayes["mean"], "mean sd") == approx(expected, abs=2e-4)
    assert bayes["groups"]["GR"]["mean"] == approx((mass * greece).sum(), abs=2e-4)
    assert [bayes["tau"]["mean"], bayes["group_tau"]["mean"]] == approx(
        [mass.sum(axis=1) @ tau[:35], mass.sum(axis=0) @ tau], abs=1e-3
    )


def test_group_problems_are_named():
    studies = trials((3, 20, 5, 20), (4, 30, 9, 31), (8, 50, 7, 52), site=["north", "", "north"])
    assert noted(run(studies, groups={"column": "site"}), "blank site", "S2")
    with pytest.raises(InputError, match=r"'region'.*site and design"):
        run(studies, groups={"column": "region"})
    with pytest.raises(InputError, match=r"improper.*between groups needs at least 3 groups, and there are 2"):
        run(studies, groups={"column": "site", "prior": {"family": "flat_sd"}})


@pytest.mark.parametrize(
    "model",
    [{"likelihood": "binomial"}, {"likelihood": "conditional"}, {"likelihood": "conditional", "tail_df": 4}],
    ids=str,
)
def test_no_events_in_one_arm_anywhere_is_improper_until_the_mean_has_a_prior(model):
    studies = trials((0, 50, 4, 50), (0, 80, 6, 75), (0, 20, 1, 22))
    with pytest.raises(InputError, match=r"improper.*proper prior") as caught:
        run(studies, **model)
    assert run(studies, **model, **caught.value.remedy.changes)["bayes"]["mean"]["upper"] < -0.5


def test_a_conflict_beyond_floating_point_is_refused_rather_than_misreported():
    studies = trials((10**6, 10**7, 10**6, 10**7), (3 * 10**6, 10**7, 10**6, 10**7))
    with pytest.raises(InputError, match="disagree"):
        run(studies, likelihood="binomial", prior={"family": "fixed", "tau2": 1e-5})


def test_a_faint_plateau_is_cut_off_and_noted():
    """Undoing denial could turn any of these odds ratios into 0, but all of them at once is very unlikely."""
    catheters = load_example("catheters")
    counts = [(a, a + b, c, c + d) for a, b, c, d in catheters.cells.T.astype(int).tolist()]
    cohorts = trials(*counts, design="cohort")
    result = run(cohorts, likelihood="binomial", misclassification={"denial_rate": 0.05})
    assert np.exp(pick(result["bayes"]["mean"], "median lower upper")) == approx([0.21, 0.09, 0.39], abs=0.005)
    assert noted(result, "flat prior", "±8")
    assert not noted(run(cohorts, likelihood="binomial"), "flat prior")
    with pytest.raises(InputError, match="improper"):
        run(cohorts, likelihood="binomial", misclassification={"denial_rate": 0.3})


@pytest.mark.parametrize(("height", "answered"), [(1e-5, True), (5e-4, True), (3e-3, False)])
def test_a_plateau_is_refused_once_it_holds_a_visible_share(height, answered):
    """A bell of SD 0.5 on a floor. From ±8 to ±16 the floor adds 12.8 times its height to the posterior."""
    floored = Likelihood(1, 0.5, False, lambda x: np.log(np.exp(-2 * (x - 1) ** 2) + height))
    model = [floored], Scenario(prior={"family": "fixed", "tau2": 0})
    if not answered:
        with pytest.raises(InputError, match="improper"):
            fit_on_grid(*model)
        return
    x = np.linspace(-8, 8, 160_001)
    cumulative = np.exp(floored.log(x)).cumsum()
    mean = fit_on_grid(*model).mean
    expected = np.interp([0.5, 0.025, 0.975], cumulative / cumulative[-1], x)
    assert [mean.median, mean.lower, mean.upper] == approx(expected, abs=0.005)


@pytest.mark.parametrize("likelihood", ["conditional", "binomial"])
@pytest.mark.parametrize("model", [{}, {"tail_df": 4}, {"groups": {"column": "site"}}], ids=str)
def test_a_trial_without_events_has_no_weight(likelihood, model):
    tables = (4, 100, 9, 100), (0, 200, 0, 200), (2, 80, 5, 80), (0, 60, 3, 60), (0, 30, 0, 30), (7, 90, 6, 90)
    studies = trials(*tables, site=["a", "a", "b", "b", "c", "a"])
    weights, without = (
        [row["weight"] or 0 for row in run(studies, likelihood=likelihood, exclude=exclude, **model)["studies"]]
        for exclude in ([], ["S2", "S5"])
    )
    assert [weights[1], weights[4]] == approx([0, 0], abs=0 if likelihood == "conditional" else 0.002)
    assert weights == approx(without, abs=0.002)
    assert 0 < weights[3] < weights[2] < weights[0]


def test_a_weight_is_how_far_the_mean_follows_a_study():
    studies, fixed = load_example("rosiglitazone"), Scenario(prior={"family": "fixed", "tau2": 0.1})
    likelihoods = conditional_likelihoods(studies)

    def fit_with_shift(row, shift):
        moved = replace(likelihoods[row], log=lambda x: likelihoods[row].log(x - shift))
        return fit_on_grid([*likelihoods[:row], moved, *likelihoods[row + 1 :]], fixed)

    fit = fit_with_shift(0, 0)
    follows = [(fit_with_shift(row, 0.02).mean.mean - fit.mean.mean) / 0.02 for row in range(len(studies))]
    assert fit.weights == approx(follows, abs=0.003)
