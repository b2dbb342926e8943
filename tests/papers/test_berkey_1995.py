"""Berkey, Hoaglin, Mosteller and Colditz (1995)."""

import numpy as np
from pytest import approx

from metabayes_core import Scenario, analyze, load_example
from metabayes_core.examples import examples
from metabayes_core.sensitivity.simulation import berkey_plans, simulate
from tests.helpers import pick, run, trials


def test_bcg_without_a_covariate():
    fit = run("bcg", **examples()["bcg"].preset.to_dict())["classical"]["PM"]
    assert pick(fit, "estimate se") == approx([-0.5429, 0.1842], abs=6e-5)
    assert fit["tau2"] == approx(0.268, abs=6e-4)


def test_smoothed_odds_ratio_variance_uses_the_mean_exposure_of_cases_and_of_controls():
    # 10 of 40 and 30 of 40 cases are exposed, a mean of ½; 20 of 100 and 20 of 50 controls, a mean of 0.3.
    rows = run(trials((10, 30, 30, 110), (30, 50, 10, 40)), variance="smoothed")["studies"]
    assert [row["se"] ** 2 for row in rows] == approx([2 / 20 + 1 / 30 + 1 / 70, 2 / 20 + 1 / 15 + 1 / 35])


def test_bcg_with_latitude():  # table V
    ours = run("bcg", **examples()["bcg"].preset.to_dict())["regression"]
    assert (ours["centres"]["abs_latitude"], ours["PM"]["tau2"]) == approx((33.4615, 0.157), abs=6e-4)
    for method, figures in (("PM", [-0.6304, 0.1591, -0.0268, 0.0110]), ("common", [-0.5950, 0.0696, -0.0282, 0.0040])):
        terms = ours[method]["terms"]  # the last SE is printed as 0.0039
        assert [*pick(terms["intercept"], "estimate se"), *pick(terms["abs_latitude"], "estimate se")] == approx(
            figures, abs=6e-5
        )


def test_the_prediction_at_42_degrees():
    ours = analyze(load_example("bcg"), examples()["bcg"].preset).regression
    assert np.exp(ours.band("PM", ours.design.rows({"abs_latitude": [42]})).estimate) == approx([0.42], abs=0.005)


def test_the_simulation():
    """His pool of sizes is unpublished. With the 13 trials' sizes, an independent simulation of 4,000 runs gave means
    of −0.82 and −0.85 (he prints −0.793 and −0.860), and coverages of 95.5% and 91%."""
    ours = simulate(berkey_plans()["No covariate"], Scenario(), 4000)
    for variances, mean in (("unsmoothed", -0.82), ("smoothed", -0.85)):
        bias = ours.scores(f"Morris, {variances}, z", 0)[0]
        assert ours.truth(0) + bias.value == approx(mean, abs=0.005 + 3 * 2**0.5 * bias.error)
    own, smoothed = (ours.tau2[f"Morris, {variances}, z"] for variances in ("unsmoothed", "smoothed"))
    assert own.value == approx(0.206, abs=3 * 0.150 / 1000**0.5)  # his mean, and its error from his SD and 1,000 runs
    assert own.value < 0.211 < smoothed.value < 0.249  # the same directions as his
    for rule, share in (("Berkey's t", 0.955), ("z", 0.91)):
        coverage = ours.scores(f"Morris, smoothed, {rule}", 0)[1]
        assert coverage.value == approx(share, abs=3 * 2**0.5 * coverage.error)
