import numpy as np
import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, analyze
from metabayes_core.likelihoods.binomial import binomial_likelihoods
from metabayes_core.likelihoods.uncertain import on_progress
from metabayes_core.scenario import Misclassification
from tests.helpers import noted, pick, run, trials

TABLES = [(300, 1000, 200, 1100), (90, 400, 60, 380), (45, 150, 30, 160)]
COMMON = {"likelihood": "binomial", "prior": {"family": "fixed", "tau2": 0}}


def uncertain(tables, uncertainty, **rates):
    return run(trials(*tables, design="cohort"), **COMMON, misclassification={**rates, "uncertainty": uncertainty})


@pytest.mark.parametrize("uncertainty", ["shared", "per_study"])
def test_equation_13_by_brute_force(uncertainty):
    x, studies = np.linspace(0, 3, 1500), trials(*TABLES, design="cohort")
    heights = np.array(
        [
            [
                one.log_top + one.log(x)
                for one in binomial_likelihoods(studies, Misclassification(exposure_missed=rate), None)
            ]
            for rate in (0.3 * (np.arange(40) + 0.5) / 40).tolist()
        ]
    )
    heights = np.exp(heights - heights.max(axis=(0, 2), keepdims=True))
    by_rate = heights.prod(axis=1)
    shared = (by_rate / by_rate.sum(axis=1, keepdims=True)).sum(axis=0)
    mass = shared if uncertainty == "shared" else heights.sum(axis=0).prod(axis=0)
    mass /= mass.sum()
    expected = [mass @ x, np.interp(0.975, np.cumsum(mass) - mass / 2, x)]
    result = uncertain(TABLES, uncertainty, exposure_missed=[0, 0.3])
    assert pick(result["bayes"]["mean"], "mean upper") == approx(expected, abs=1e-3)
    assert noted(result, "exposure missed", "One value holds" if uncertainty == "shared" else "its own value")


def test_shared_uncertainty_does_not_average_away():
    def sd(copies, uncertainty):
        return uncertain(TABLES[:1] * copies, uncertainty, exposure_false=[0, 0.2])["bayes"]["mean"]["sd"]

    known = [uncertain(TABLES[:1], "shared", exposure_false=rate)["studies"][0]["shrunk"]["mean"] for rate in (0, 0.2)]
    floor = np.ptp(known) / 12**0.5
    assert sd(64, "shared") > 0.9 * floor
    assert sd(64, "per_study") < 0.5 * floor


def test_a_narrow_interval_is_its_value_and_two_intervals_add_more_doubt_than_one():
    def mean(**rates):
        return uncertain(TABLES, "shared", **rates)["bayes"]["mean"]

    known = mean(exposure_missed=0.1, denial_rate=0.1)
    assert mean(exposure_missed=[0.0999, 0.1001], denial_rate=[0.1, 0.1]) == approx(known, abs=1e-4)
    one, two = (mean(exposure_missed=[0, 0.2], denial_rate=denial) for denial in (0.1, [0, 0.2]))
    assert known["sd"] < one["sd"] < two["sd"]


def test_an_interval_too_wide_for_its_nodes_is_noted():
    huge = [(3_000_000, 10_000_000, 2_000_000, 11_000_000)]
    scenario = Scenario(likelihood="binomial", misclassification={"exposure_missed": [0, 0.3]})
    assert noted(analyze(trials(*huge), scenario).to_dict(), "approximate", "too fast")
    assert Scenario.from_dict(scenario.to_dict()) == scenario


def test_too_many_studies_are_refused_at_once_with_a_way_out():
    rates = dict.fromkeys(("denial_rate", "exposure_missed", "case_missed"), (0, 0.1))
    studies, scenario = trials(*TABLES * 56), Scenario(**COMMON, misclassification=rates)
    with pytest.raises(InputError, match="the limit is 166 studies, and the table has 168") as refusal:
        analyze(studies, scenario)
    assert analyze(studies, scenario.replace(**refusal.value.remedy.changes)).k == 168


def test_progress_is_reported_at_every_node():
    steps = []
    token = on_progress.set(lambda: steps.append(1))
    uncertain(TABLES, "shared", exposure_missed=[0.01, 0.23])
    on_progress.reset(token)
    assert len(steps) >= 3 + 5
