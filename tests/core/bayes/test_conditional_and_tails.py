import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from metabayes_core import InputError
from metabayes_core.likelihoods.conditional import conditional_likelihoods
from tests.helpers import noted, pick, run, trials


@pytest.mark.parametrize("table", [(0, 30, 4, 10), (4, 4, 0, 1), (7, 11, 3, 11), (0, 9, 0, 9), (310, 900, 260, 1000)])
def test_the_conditional_likelihood_is_the_noncentral_hypergeometric(table):
    a, n1, c, n0 = table
    likelihood = conditional_likelihoods(trials(table))[0]
    x = likelihood.centre + likelihood.width * np.linspace(-6, 6, 25)
    exact = stats.nchypergeom_fisher.logpmf(a, n1 + n0, n1, a + c, np.exp(x))
    assert likelihood.log(x) + likelihood.log_top == approx(exact, abs=1e-3)


def test_in_the_millions_it_is_the_normal_likelihood():
    row = run(trials((400_000, 5_000_000, 500_000, 5_000_000)), likelihood="conditional")["studies"][0]
    assert pick(row["shrunk"], "mean sd") == approx(pick(row, "effect se"), abs=2e-6)


def test_it_needs_no_correction():
    results = [run("catheters", likelihood="conditional", correction={"amount": amount}) for amount in (0, 1)]
    assert results[0]["bayes"] == results[1]["bayes"]


@pytest.mark.parametrize(("df", "scale"), [(1, 0.3), (4, 0.3), (4, 0.01), (30, 0.2), (1000, 0.4)])
def test_t_tails_against_brute_force(df, scale):
    result = run("smoking_lung_cancer", tail_df=df, prior={"family": "fixed", "tau2": scale**2})
    y, se = np.array([pick(row, "effect se") for row in result["studies"]]).T
    z = np.linspace(-9, 9, 1201)[:, None]
    mu, step = np.linspace(0.3, 3, 181), scale * np.sinh(z)
    kernel = stats.t.pdf(np.sinh(z), df) * np.cosh(z)
    joint = [kernel * stats.norm.pdf(y_i, mu + step, se_i) for y_i, se_i in zip(y, se, strict=True)]
    mass = np.prod([one.sum(axis=0) for one in joint], axis=0)
    mass /= mass.sum()
    mean = mass @ mu
    assert pick(result["bayes"]["mean"], "mean sd") == approx([mean, np.sqrt(mass @ (mu - mean) ** 2)], abs=2e-4)
    outlier = mass @ ((joint[10] * (mu + step)).sum(axis=0) / joint[10].sum(axis=0))
    assert result["studies"][10]["shrunk"]["mean"] == approx(outlier, abs=2e-3)
    new = result["bayes"]["prediction"]
    assert mass @ stats.t.cdf((new["upper"] - mu) / scale, df) == approx(0.975, abs=2e-4)
    assert new["sd"] == (
        approx(np.sqrt(mass @ (mu - mean) ** 2 + scale**2 * df / (df - 2)), rel=1e-3) if df > 2 else None
    )


def test_heavy_tails_discount_an_outlier_instead_of_deleting_it():
    normal, heavy, deleted = (run("smoking_lung_cancer", **s) for s in ({}, {"tail_df": 3}, {"exclude": ["Study 11"]}))
    assert deleted["bayes"]["mean"]["mean"] < heavy["bayes"]["mean"]["mean"] < normal["bayes"]["mean"]["mean"]
    assert 0 < heavy["studies"][10]["weight"] < 0.7 * normal["studies"][10]["weight"]
    assert noted(heavy, "t distribution with 3")


def test_everything_composes():
    model = {"likelihood": "conditional", "groups": {"column": "quality_tier"}, "exclude": ["Liu 1991"]}
    model |= {"prior": {"family": "half_cauchy"}}
    nearly_normal, normal = run("passive_smoking", **model, tail_df=1000), run("passive_smoking", **model)
    assert nearly_normal["bayes"]["mean"] == approx(normal["bayes"]["mean"], abs=1e-3)
    assert (normal["k"], sorted(normal["bayes"]["groups"])) == (28, ["1", "2", "3", "4"])


def test_a_study_with_a_zero_cell_keeps_its_one_sided_tail():
    row = run(
        trials((0, 50, 4, 50)), likelihood="conditional", mean_prior={"sd": 2}, prior={"family": "fixed", "tau2": 1}
    )

    def density(x):
        return stats.nchypergeom_fisher.pmf(0, 100, 50, 4, np.exp(x)) * stats.norm.pdf(x, 0, 5**0.5)

    expected = integrate.quad(lambda x: x * density(x), -15, 8)[0] / integrate.quad(density, -15, 8)[0]
    assert row["studies"][0]["shrunk"]["mean"] == approx(expected, abs=1e-4)
    with pytest.raises(InputError, match="at least 3 studies without a zero cell"):
        run("armitage_strata", likelihood="conditional", prior={"family": "flat_sd"})
