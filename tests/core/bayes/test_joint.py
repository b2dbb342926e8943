"""Draws, and questions about several groups at once."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from metabayes_core import InputError, Scenario, analyze, load_example

SIZE = 20_000
GROUPS = {"column": "country_group"}
MODELS = [
    ("beta_blockers", {"exclude": ["Trial 2"]}),
    ("bcg", {"prior": {"family": "fixed", "tau2": 0}, "likelihood": "conditional"}),
    ("catheters", {"likelihood": "conditional", "tail_df": 5}),
    ("passive_smoking", {"groups": GROUPS}),
    ("mammography", {"likelihood": "binomial", "misclassification": {"exposure_missed": [0, 0.3]}}),
]


@pytest.mark.parametrize(("name", "scenario"), MODELS, ids=[name for name, _ in MODELS])
def test_draws_have_the_integrated_quantiles(name, scenario):
    analysis = analyze(load_example(name), Scenario(**scenario, level=0.8))
    draws, result = analysis.draws(SIZE, seed=3), analysis.to_dict()
    bayes = result["bayes"]
    summaries = {key: bayes[key] for key in ("mean", "tau", "prediction", "group_tau") if key in bayes}
    summaries |= {f"group[{group}]": summary for group, summary in bayes["groups"].items()}
    summaries |= {f"study[{row['study']}]": row["shrunk"] for row in result["studies"] if row["included"]}
    assert draws.keys() == summaries.keys()
    for key, summary in summaries.items():
        if summary["sd"]:
            below = [(draws[key] < summary[end]).mean() for end in ("lower", "median", "upper")]
            assert below == approx([0.1, 0.5, 0.9], abs=4.5 * 0.5 / SIZE**0.5), key


@pytest.mark.parametrize("likelihood", ["normal", "conditional"])
def test_draws_are_joint_and_seeded(likelihood):
    analysis = analyze(load_example("beta_blockers"), Scenario(likelihood=likelihood))
    draws = analysis.draws(SIZE, seed=1)
    wide = draws["tau"] > 0.1
    assert np.std(((draws["prediction"] - draws["mean"]) / draws["tau"])[wide]) == approx(1, abs=0.03)
    assert np.array_equal(analysis.draws(50, seed=7)["study[Trial 3]"], analysis.draws(50, seed=7)["study[Trial 3]"])
    assert not np.array_equal(analysis.draws(50, seed=7)["mean"], analysis.draws(50, seed=8)["mean"])


def test_group_probabilities_against_the_multivariate_normal():
    fixed = {"family": "fixed", "tau2": 0.04}
    analysis = analyze(load_example("passive_smoking"), Scenario(prior=fixed, groups={**GROUPS, "prior": fixed}))
    names, group = np.unique(analysis.studies.column("country_group"), return_inverse=True)
    y, w = np.array([(row.effect, 1 / (row.se**2 + 0.04)) for row in analysis.rows]).T
    covariance = np.linalg.inv(np.diag(np.bincount(group, w)) + (np.eye(6) - 1 / 6) / 0.04)
    mean = covariance @ np.bincount(group, w * y)
    ours = analysis.compare_groups()
    sample = np.random.default_rng(0).multivariate_normal(mean, covariance, 1_000_000)
    assert list(ours["highest"].values()) == approx(np.bincount(sample.argmax(axis=1)) / 1e6, abs=0.003)
    gap = (mean[0] - mean[1]) / np.sqrt(covariance[0, 0] + covariance[1, 1] - 2 * covariance[0, 1])
    assert ours["exceeds"][names[0]][names[1]] == approx(stats.norm.cdf(gap), abs=0.003)


def test_group_probabilities_agree_with_draws_when_both_variances_have_priors():
    analysis = analyze(load_example("passive_smoking"), Scenario(groups=GROUPS))
    ours, draws = analysis.compare_groups()["highest"], analysis.draws(SIZE)
    winners = np.argmax([draws[f"group[{name}]"] for name in ours], axis=0)
    assert list(ours.values()) == approx(np.bincount(winners) / SIZE, abs=0.02)


def test_what_cannot_be_drawn_or_compared_says_why():
    analysis = analyze(load_example("bcg"))
    for call, message in [
        (analysis.compare_groups, "no groups"),
        (lambda: analysis.draws(0), "whole size"),
        (lambda: analysis.draws(10**8), "at most"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
