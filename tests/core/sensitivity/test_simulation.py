from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from metabayes_core import Scenario, analyze, load_example
from metabayes_core.sensitivity.simulation import Plan, berkey_plans, draw_tables, plan_like, simulate
from tests.helpers import pick, run, trials

BERKEY = {"correction": {"apply_to": "zero_arms", "double_zero": "keep"}}


@pytest.mark.parametrize(
    ("plan", "priors"),
    [
        (Plan((60, 400, 9000)), {}),
        (Plan((40, 300), "OR", tau2=0.9, studies=5), {"prior": {"family": "flat_sd"}}),
        (Plan((5000,), tau2=0.01, studies=100), {"prior": {"family": "half_cauchy"}, "mean_prior": {"sd": 0.3}}),
        (Plan((200, 9000), slope=0.3, fit_slope=True), {"prior": {"family": "log_normal"}}),
    ],
)
def test_each_run_equals_a_plain_analysis_of_its_tables(plan, priors):
    ours, (cells, x) = simulate(plan, Scenario(**priors), 200), draw_tables(plan, 200)
    term = int(plan.fit_slope)
    for n in range(0, 200, 25):
        tables = [(a, a + b, c, c + d) for a, b, c, d in cells[:, n].T.astype(int).tolist()]
        studies, common = trials(*tables, x=x[n].tolist()), {"measure": plan.measure, "covariates": ["x"] * term}
        own = run(studies, **common, **BERKEY, **priors, interval="knapp_hartung")
        smoothed = run(studies, **common, **BERKEY, variance="smoothed", interval="berkey")
        for method, result, name in (
            ("Common effect", own, "common"),
            ("Morris, unsmoothed, Knapp-Hartung", own, "PM"),
            ("Morris, smoothed, Berkey's t", smoothed, "PM"),
            ("Bayesian", own, "bayes"),
        ):
            plain = result["bayes"]["mean"] if name == "bayes" else result["classical"][name]
            expected = result["regression"][name]["terms"]["x"] if term else plain
            ends = [part[n, term] for part in ours.intervals[method][1:]]
            assert ends == approx(pick(expected, "lower upper"), abs=2e-4 if name == "bayes" else 1e-8)


def test_when_its_assumption_holds_the_common_effect_covers_as_claimed():
    ours = simulate(Plan((20_000,), effect=0, tau2=0, baseline=0.3), Scenario(level=0.9), 4000)
    bias, coverage, false_alarms = ours.scores("Common effect", 0)
    assert coverage.error == approx((0.9 * 0.1 / 4000) ** 0.5, rel=0.1)
    assert [bias.value / bias.error, (coverage.value - 0.9) / coverage.error] == approx([0, 0], abs=3)
    assert false_alarms.value == approx(1 - coverage.value)


def test_the_seed_decides():
    plan = berkey_plans()["A rarer disease"]
    assert np.array_equal(draw_tables(plan, 5)[0], draw_tables(plan, 5)[0])
    assert not np.array_equal(draw_tables(plan, 5)[0], draw_tables(replace(plan, seed=1), 5)[0])


def test_a_method_that_needs_more_studies_says_so():
    ours = simulate(Plan((200,), studies=3), Scenario(prior={"family": "flat_variance"}), 50)
    assert len(ours.intervals) == 6
    assert ["Berkey's t" in ours.notes[0], "improper" in ours.notes[1]] == [True, True]


def test_a_plan_like_the_bcg_trials():
    plan = plan_like(analyze(load_example("bcg"), Scenario(measure="RR", covariates=["abs_latitude"])))
    # metafor's REML fit, with the slope for each SD of latitude (14.44); Berkey gives the mean risk as 0.045.
    assert [plan.effect, plan.tau2, plan.slope, plan.baseline] == approx(
        [-0.7223, 0.0763, -0.0291 * 14.44, 0.045], abs=6e-4
    )
