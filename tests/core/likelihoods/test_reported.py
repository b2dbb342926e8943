"""Studies that report only a ratio and its interval."""

import math

import numpy as np
import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, Studies, analyze
from metabayes_core.bayes.absolute import control_risks
from metabayes_core.sensitivity.adjustment import highest_feasible
from tests.helpers import noted, pick, run, trials

TABLES = [(300, 2000, 400, 2000), (150, 900, 160, 800), (500, 4000, 700, 4100), (210, 1500, 220, 1400)]
COUNTED = trials(*TABLES)


def published(number, measure="OR"):
    a, n1, c, n0 = TABLES[number - 1]
    if measure == "OR":
        estimate, variance = math.log(a * (n0 - c) / (c * (n1 - a))), 1 / a + 1 / (n1 - a) + 1 / c + 1 / (n0 - c)
    else:
        estimate, variance = math.log(a * n0 / (c * n1)), 1 / a - 1 / n1 + 1 / c - 1 / n0
    return {"study": f"S{number}", "measure": measure, "log_ratio": estimate, "se": variance**0.5}


def mixed(*measures):
    """The first studies as ratios on these measures, and the rest as counts."""
    return Studies([*(published(i, measure) for i, measure in enumerate(measures, 1)), *COUNTED.rows[len(measures) :]])


@pytest.mark.parametrize("measure", ["OR", "RR"])
@pytest.mark.parametrize("ratios", [2, 4])
@pytest.mark.parametrize("settings", [{}, {"tail_df": 4}, {"outlier_z": 1.5}, {"exclude": ["S1"]}], ids=str)
def test_a_ratio_gives_what_its_counts_would(measure, ratios, settings):
    result, expected = (run(studies, measure=measure, **settings) for studies in (mixed(*[measure] * ratios), COUNTED))
    assert result["bayes"]["mean"] == approx(expected["bayes"]["mean"])
    assert result["classical"]["REML"]["estimate"] == approx(expected["classical"]["REML"]["estimate"])
    assert noted(result, "as published", "S2")
    assert not noted(result, "Left out")


@pytest.mark.parametrize("likelihood", ["conditional", "binomial"])
def test_a_ratio_stands_beside_exact_likelihoods(likelihood):
    result, expected = (run(studies, likelihood=likelihood) for studies in (mixed("OR", "OR"), COUNTED))
    assert pick(result["bayes"]["mean"], "mean sd") == approx(pick(expected["bayes"]["mean"], "mean sd"), abs=1e-3)
    assert noted(result, "normal likelihood instead: S1 and S2")


@pytest.mark.parametrize(
    ("measures", "settings", "message", "k"),
    [
        (["RR"], {}, "never converted", 4),
        (["RR"], {"likelihood": "binomial"}, "never converted", 4),
        (["OR"], {"measure": "RD"}, "never converted", 4),
        (["OR"], {"measure": "PETO"}, "never converted", 4),
        (["RR", "OR"], {}, "no counts: S1.", 3),
        (["OR"] * 4, {"likelihood": "conditional"}, "needs counts", 4),
        (["OR"], {"likelihood": "binomial", "misclassification": {"case_missed": 0.1}}, "have none: S1.", 3),
    ],
)
def test_what_needs_counts_names_the_rows_and_its_remedy_works(measures, settings, message, k):
    studies, scenario = mixed(*measures), Scenario(**settings)
    with pytest.raises(InputError, match=message) as refusal:
        analyze(studies, scenario)
    assert "S1" in str(refusal.value)
    assert analyze(studies, scenario.replace(**refusal.value.remedy.changes)).k == k


@pytest.mark.parametrize("method", ["constant", "treatment_arm", "empirical"])
@pytest.mark.parametrize("variance", ["study", "smoothed"])
@pytest.mark.parametrize("ratios", [1, 4])
def test_no_correction_touches_a_ratio(method, variance, ratios):
    result = run(mixed(*["OR"] * ratios), correction={"method": method, "apply_to": "all"}, variance=variance)
    assert pick(result["studies"][0], "effect se") == approx(pick(published(1), "log_ratio se"))


def test_an_excluded_ratio_on_another_measure_shows_no_effect():
    assert run(mixed("RR"), exclude=["S1"])["studies"][0]["effect"] is None


def test_baseline_risks_and_feasible_rates_come_from_the_counts_alone():
    adjusted = Scenario(likelihood="binomial", misclassification={"case_missed": 0.5}, exclude=["S1", "S2"])
    assert control_risks(mixed("OR", "OR"), adjusted) == approx(2 * np.array([700 / 4100, 220 / 1400]), rel=1e-4)
    assert len(control_risks(mixed(*["OR"] * 4), Scenario())) == 0
    assert highest_feasible(mixed(*["RR"] * 4), Scenario(measure="RR"), "case_false") == 1
    assert 0.125 < highest_feasible(mixed("RR"), Scenario(measure="RR"), "case_false") < 0.16
