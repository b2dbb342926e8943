"""Notes that must stand beside a result."""

import pytest

from metabayes_core import Scenario, analyze, load_example
from metabayes_core.base.errors import Caution
from tests.helpers import trials

TABLES = [(10, 100, 20, 100), (4, 90, 19, 95), (30, 200, 28, 210), (8, 60, 9, 60), (12, 150, 30, 150)]


def cautions(studies, **scenario):
    return " ".join(analyze(studies, Scenario(**scenario)).cautions)


def test_fewer_than_five_studies():
    assert cautions(trials(*TABLES)) == ""
    assert "fewer than five studies" in cautions(trials(*TABLES), exclude=["S1"])
    assert cautions(trials(*TABLES[:4]), prior={"family": "fixed", "tau2": 0.1}) == ""


def test_a_trial_without_events_does_not_make_up_the_five():
    assert "fewer than five informative" in cautions(trials(*TABLES[:4], (0, 50, 0, 50)), likelihood="conditional")


def test_knapp_hartung_narrower_than_the_common_effect():
    alike = trials((10, 100, 20, 100), (10, 100, 20, 100), (10, 101, 20, 100))
    assert "narrower than the common effect's" in cautions(alike, interval="knapp_hartung")
    assert "Knapp" not in cautions(alike)
    assert "Knapp" not in cautions(trials(*TABLES), interval="knapp_hartung")


@pytest.mark.parametrize(
    ("model", "ignored"),
    [
        ({}, None),
        ({"likelihood": "conditional"}, "the conditional likelihood"),
        ({"likelihood": "binomial", "misclassification": {"case_missed": 0.1}}, "misclassification"),
        ({"tail_df": 4}, "t tails"),
    ],
)
def test_the_regression_and_the_classical_estimates_say_what_they_ignore(model, ignored):
    analysis = analyze(load_example("bcg"), Scenario(covariates=["abs_latitude"], **model))
    beside_regression = [note for note in analysis.regression.notes if isinstance(note, Caution)]
    assert [ignored in note for note in beside_regression] == ([True] if ignored else [])
    assert any("classical estimates do not use" in note for note in analysis.notes) == ("likelihood" in model)


def test_matched_sets_under_the_normal_approximation():
    sets = load_example("estrogen_matched_sets")
    assert "Matched sets are too small" in cautions(sets)
    assert cautions(sets, likelihood="conditional") == ""
