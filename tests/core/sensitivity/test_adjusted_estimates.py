"""Each study's own estimate once the errors are undone."""

import math

import numpy as np
import pytest
from pytest import approx

from metabayes_core import Scenario, analyze, load_example
from metabayes_core.examples import examples
from metabayes_core.sensitivity.adjustment import adjusted_estimates
from tests.helpers import trials


def adjusted(studies, **errors):
    return analyze(studies, Scenario(likelihood="binomial", misclassification=errors))


@pytest.mark.parametrize("name", ["catheters", "passive_smoking"])
def test_with_no_errors_nothing_moves(name):
    analysis = adjusted(load_example(name))
    pairs = [(moved, row) for moved, row in zip(adjusted_estimates(analysis), analysis.rows, strict=True) if moved]
    assert len(pairs) >= len(analysis.rows) - 1
    assert [moved.estimate for moved, _ in pairs] == approx([row.effect for _, row in pairs], abs=1e-6)


@pytest.mark.parametrize("design", ["cohort", "case-control"])
def test_the_estimate_is_that_of_the_inverted_table(design):
    (moved,) = adjusted_estimates(adjusted(trials((300, 1000, 200, 1500), design=design), exposure_missed=0.2))
    (a, b), (c, d) = np.linalg.solve([[0.8, 0], [0.2, 1]], [[300, 700], [200, 1300]])
    assert moved.estimate == approx(math.log(a * d / (b * c)), abs=1e-4)


def test_a_large_studys_interval_is_the_normal_one():
    analysis = adjusted(trials((1200, 20_000, 2000, 20_000)))
    (moved,), (row,) = adjusted_estimates(analysis), analysis.rows
    assert [moved.lower, moved.upper] == approx(analysis.normal_interval(row.effect, row.se), abs=1e-3)


def test_a_table_that_the_errors_empty_has_no_finite_estimate():
    studies = load_example("passive_smoking_assumed")
    moved = dict(
        zip(
            studies.labels,
            adjusted_estimates(analyze(studies, examples()["passive_smoking_assumed"].preset)),
            strict=True,
        )
    )
    assert moved["Inoue and Hirayama 1988"].estimate == math.inf  # 4 of 22 cases are unexposed, and 19% are missed
    assert moved["Liu 1991"] is None  # errors explain all of its unexposed, cases or not
