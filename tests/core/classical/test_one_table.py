"""One table's measures and tests, and the common odds ratio of several."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from metabayes_core import analyze, load_example
from metabayes_core.classical import counts
from metabayes_core.classical.one_table import from_d, one_table, resampled, to_d
from metabayes_core.likelihoods.effects import effect_and_variance
from metabayes_core.likelihoods.jeffreys import jeffreys_cdf, jeffreys_moments, jeffreys_quantile
from metabayes_core.scenario import Correction
from tests.helpers import noted, pick, run, stored

R = stored("regression.json")
R_ROOT = 1e-3  # R finds these roots to about four digits
cells = st.tuples(*[st.sampled_from([0, 1, 2, 5, 17, 60, 400])] * 4).filter(
    lambda c: c[0] + c[1] and c[2] + c[3] and c[0] + c[2] and c[1] + c[3]
)


def table(*cells):
    return one_table(np.array(cells, dtype=float), Correction(), 0.95)


@given(cells)
def test_the_tests_and_the_exact_interval_match_scipy(cells):
    result, square = table(*cells), np.reshape(cells, (2, 2))
    exact = stats.contingency.odds_ratio(square)
    assert np.exp([result.exact.estimate, result.exact.lower, result.exact.upper]) == approx(
        [exact.statistic, *exact.confidence_interval()], rel=1e-6, abs=1e-11
    )
    assert result.exact.p == approx(stats.fisher_exact(square).pvalue, rel=1e-8, abs=1e-30)
    for yates in (False, True):
        assert result.chi_square(yates) == approx(stats.chi2_contingency(square, correction=yates)[:2])


@pytest.mark.parametrize("case", R["common"], ids=lambda case: case["example"])
def test_common_odds_ratios_match_r(case):
    result = analyze(load_example(case["example"])).common_odds_ratios()
    assert pick(result["exact"], "estimate lower upper") == approx(case["exact"], abs=R_ROOT)
    assert result["exact"]["p"] == approx(case["p"], rel=1e-6, abs=1e-30)
    assert pick(result["logistic"], "estimate se") == approx(case["logistic"], abs=1e-6)


def test_the_large_sample_form_takes_over_without_a_jump(monkeypatch):
    cells = np.array([[21_000, 400_000, 21_500, 402_000], [900, 300, 850, 390.0]]).T
    quick = counts.exact(cells, 0.95)
    monkeypatch.setattr(counts, "_LARGEST_SD", 1000)
    full = counts.exact(cells, 0.95)
    assert (quick.enumerated, full.enumerated) == (False, True)
    assert [quick.estimate, quick.lower, quick.upper] == approx([full.estimate, full.lower, full.upper], abs=1e-5)
    assert quick.p == approx(full.p, abs=0.005)


@pytest.mark.parametrize("cells", [(4e9, 6e9, 5e9, 5e9), (3, 1e10, 1e10, 2), (1, 1e9, 5e5, 1e9)])
def test_huge_counts(cells):
    result, (estimate, variance) = table(*cells).exact, effect_and_variance(np.array(cells), "OR")
    assert result.lower < estimate < result.upper
    assert result.upper - result.lower == approx(3.92 * variance**0.5, rel=0.4)


def test_adding_tables_together_can_reverse_an_effect():  # Simpson's paradox
    cells = np.array([[81, 6, 234, 36], [192, 71, 55, 25.0]]).T
    assert counts.naive(cells, 0.95).estimate == approx(math.log(273 * 61 / (77 * 289)))
    assert counts.naive(cells, 0.95).estimate < 0 < counts.logistic(cells, 0.95).estimate


def test_phi_is_pooled_as_metafor_does():
    result = run("magnesium", measure="PHI")
    for figure in ("effect", "se"):
        assert [row[figure] for row in result["studies"]] == approx(R["phi"][figure], abs=1e-8)
    assert result["classical"]["REML"]["estimate"] == approx(R["phi"]["REML"], abs=1e-7)
    assert result["classical"]["MH"] is None
    assert noted(result, "cross-sectional")


def test_the_jackknife_and_the_bootstrap_of_phi():
    result = table(135, 15, 40, 10)
    people = np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]], [135, 15, 40, 10], axis=0)
    phis = [np.corrcoef(np.delete(people, n, axis=0).T)[0, 1] for n in range(200)]
    assert result.phi_jackknife() == approx(math.sqrt(199 * np.var(phis)))
    assert result.phi_bootstrap(1) == result.phi_bootstrap(1) == approx(result.estimates["PHI"].se, rel=0.05)
    assert result.phi_bootstrap(2) != result.phi_bootstrap(1)


@pytest.mark.parametrize("cells", [(9, 0, 6, 4), (6, 4, 9, 0), (135, 15, 40, 10)])
def test_the_jeffreys_posterior_against_draws(cells):
    a, b, c, d = np.log(np.random.default_rng(0).gamma(np.add(cells, 0.5), size=(400_000, 4))).T
    draws, cells = a - b - c + d, np.array(cells, dtype=float)
    assert jeffreys_moments(cells) == approx((draws.mean(), draws.std()), abs=0.015)
    assert jeffreys_cdf(cells, 0) == approx((draws < 0).mean(), abs=0.001)
    assert (draws < jeffreys_quantile(cells, 0.975)).mean() == approx(0.975, abs=0.001)


@pytest.mark.parametrize(("by_outcome", "steady"), [(False, {"OR", "RR", "RD"}), (True, {"OR"})])
def test_which_measures_survive_a_change_of_sampling(by_outcome, steady):
    tables = resampled(np.array([135, 15, 40, 10.0]), np.array([0.25, 0.5, 0.75]), by_outcome)
    assert {m for m in ("OR", "RR", "RD", "PETO", "PHI") if np.ptp(effect_and_variance(tables, m)[0]) < 1e-12} == steady


def test_d_is_the_gap_between_two_logistic_distributions():
    unit = stats.logistic(scale=1 / stats.logistic.std())
    assert from_d(0.8) == approx(unit.sf(0.3 - 0.8) / unit.cdf(0.3 - 0.8) / (unit.sf(0.3) / unit.cdf(0.3)))
    assert to_d(from_d(0.8)) == approx(0.8)
