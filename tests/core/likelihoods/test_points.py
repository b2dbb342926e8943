"""Penalty points that are assumed from a column of risk of bias or quality."""

import numpy as np
import pytest

from metabayes_core import InputError, load_example
from metabayes_core.likelihoods.misclassification import POINTS, study_points
from metabayes_core.scenario import Misclassification
from metabayes_core.sensitivity.points import gradings
from tests.helpers import noted, run, trials

TABLES = [(12, 100, 20, 100)] * 4


def test_the_quality_tiers_give_the_points_of_the_assumed_example():
    plain, assumed = load_example("passive_smoking"), load_example("passive_smoking_assumed")
    (rule,) = gradings(plain)
    for name in POINTS:
        points = study_points(plain, Misclassification(points_from=rule), name)
        assert points.tolist() == list(map(float, assumed.column(name)))


@pytest.mark.parametrize(
    ("heading", "cells", "order"),
    [
        ("Risk of bias", ["High", "Low", "Some concerns", "low"], ["low", "some concerns", "high"]),
        ("ROBINS-I", ["Critical", "Serious", "", "Moderate"], ["moderate", "serious", "critical"]),
        ("Quality", ["Low", "High", "Moderate", "NR"], ["high", "moderate", "low"]),
        ("Study quality", ["Fair", "Poor", "Good", "Good"], ["good", "fair", "poor"]),
        ("Quality grade", ["B", "A", "C", "A"], ["a", "b", "c"]),
        ("NOS", ["7", "10", "9", "7"], ["10", "9", "7"]),
        ("Dose", ["Low", "High", "Low", "High"], None),
        ("Quality of life", ["61", "70", "55", "80"], None),
        ("Jadad", ["5", "5", "5", "5"], None),
    ],
)
def test_which_columns_rank_the_studies(heading, cells, order):
    found = [[value.casefold() for value in rule.values] for rule in gradings(trials(*TABLES, **{heading: cells}))]
    assert found == ([order] if order else [])


def test_typed_points_win_and_an_unrated_study_has_none():
    studies = trials(*TABLES, rob=["Low", "High", "High", ""], exposure_penalty=["", "", "1", ""])
    errors = Misclassification(exposure_missed=0.1, points_from={"column": "rob", "values": ["low", "high"]})
    np.testing.assert_array_equal(study_points(studies, errors, "exposure_penalty"), [-0.5, 2.5, 1, np.nan])
    result = run(studies, likelihood="binomial", misclassification=errors)
    assert noted(result, "assumed from rob")
    assert noted(result, "Without any", "S4")


def test_a_column_that_has_gone_is_named():
    with pytest.raises(InputError, match="assumed from 'rob'") as refusal:
        run(trials(*TABLES), likelihood="binomial", misclassification={"points_from": {"column": "rob"}})
    assert refusal.value.remedy
