"""Whatever the model, the prior and the data, a posterior's summaries and its draws describe one distribution."""

import numpy as np
import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, analyze, load_example
from tests.helpers import trials

DRAWS = 1500
BIAS = {"column": "site", "values": ["north", "east"], "shift": -0.2, "shared_sd": 0.15, "own_sd": 0.1}
MODELS = [
    {},
    {"likelihood": "conditional"},
    {"likelihood": "binomial"},
    {"tail_df": 4},
    {"likelihood": "conditional", "tail_df": 7},
    {"groups": {"column": "site"}},
    {"likelihood": "conditional", "groups": {"column": "site"}},
    {"likelihood": "binomial", "misclassification": {"exposure_missed": 0.05, "case_missed": 0.1}},
    {"publication": {"ratio": 5, "favours": "below"}},
    {"likelihood": "conditional", "publication": {"ratio": 3, "favours": "above"}, "groups": {"column": "site"}},
    {"study_bias": BIAS},
    {"study_bias": BIAS, "likelihood": "conditional", "publication": {"ratio": 3, "favours": "above"}},
]


def random_prior(rng):
    scale = float(np.exp(rng.uniform(np.log(0.05), np.log(3))))
    priors = [
        *[{"family": "half_normal", "scale": scale}] * 3,
        {"family": "half_cauchy", "scale": scale},
        {"family": "log_normal"},
        {"family": "inverse_gamma", "shape": 2, "scale": scale},
        {"family": "flat_sd"},
        {"family": "fixed", "tau2": scale**2},
    ]
    return priors[rng.integers(len(priors))]


def random_analysis(seed):
    """None if the posterior is improper, which is the only refusal allowed."""
    rng = np.random.default_rng(seed)
    k, risk = rng.choice([2, 4, 8, 20]), rng.choice([0.005, 0.03, 0.2])
    sizes = rng.integers(30, 600, (2, k))
    odds = risk / (1 - risk) * np.exp(rng.normal(rng.normal(0, 0.5), rng.choice([0, 0.3, 1]), k))
    counts = [rng.binomial(sizes[0], odds / (1 + odds)), sizes[0], rng.binomial(sizes[1], risk), sizes[1]]
    studies = trials(*np.transpose(counts).tolist(), site=rng.choice(["north", "south", "east"], k).tolist())
    mean_prior = {"sd": 2} if rng.random() < 0.3 else None
    try:
        return analyze(studies, Scenario(prior=random_prior(rng), mean_prior=mean_prior, **MODELS[seed % len(MODELS)]))
    except InputError as error:
        if "improper" not in str(error) and "No study is left" not in str(error):
            raise
        return None


def assert_coherent(analysis):
    fit, draws = analysis.bayes, analysis.draws(DRAWS)
    posteriors = {"mean": fit.mean, "tau": fit.tau, "prediction": fit.prediction}
    posteriors |= {f"study[{row.study}]": row.shrunk for row in analysis.rows if row.shrunk}
    posteriors |= {f"group[{name}]": group for name, group in fit.groups.items()}
    if fit.group_tau:
        posteriors["group_tau"] = fit.group_tau
    for name, posterior in posteriors.items():
        if posterior.sd == 0:
            assert draws[name] == approx(posterior.median), name
            continue
        assert posterior.lower < posterior.median < posterior.upper, name
        # Five standard errors of a share of the draws.
        for quantile, share in ((posterior.lower, 0.025), (posterior.median, 0.5), (posterior.upper, 0.975)):
            assert (draws[name] < quantile).mean() == approx(share, abs=5 * (share * (1 - share) / DRAWS) ** 0.5), name
        assert (draws[name] > 0).mean() == approx(posterior.p_positive, abs=2.5 / DRAWS**0.5), name
        if posterior.sd is not None:
            assert abs(posterior.median - posterior.mean) <= posterior.sd, name
            assert draws[name].mean() == approx(posterior.mean, abs=6 * posterior.sd / DRAWS**0.5), name
    assert fit.weights.min() >= 0
    assert fit.weights.sum() == approx(1) or not fit.weights.any()


@pytest.mark.parametrize("first", range(len(MODELS)))
def test_summaries_and_draws_agree(first):
    analyses = [random_analysis(seed) for seed in range(first, 7 * len(MODELS), len(MODELS))]
    answered = [analysis for analysis in analyses if analysis]
    assert len(answered) >= 4
    for analysis in answered:
        assert_coherent(analysis)


@pytest.mark.parametrize("scale", [0.75, 1, 1.5, 2])
def test_sigma_for_rosiglitazone_where_the_prior_underflows(scale):
    prior = {"family": "half_normal", "scale": scale}
    analysis = analyze(load_example("rosiglitazone"), Scenario(likelihood="conditional", prior=prior))
    assert 0.2 < analysis.bayes.tau.median < analysis.bayes.tau.mean < 0.33
    assert_coherent(analysis)
