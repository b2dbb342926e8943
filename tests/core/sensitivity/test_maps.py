"""Maps over two error rates."""

import numpy as np
import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, analyze, load_example
from metabayes_core.sensitivity.adjustment import highest_feasible, rate_side
from metabayes_core.sensitivity.maps import MapSide, result_map

LUNG = load_example("smoking_lung_cancer")
MISSED, FALSE = "misclassification.exposure_missed", "misclassification.exposure_false"


def test_a_map_switches_on_what_it_needs_and_leaves_a_hole_where_rates_are_ruled_out():
    surface = result_map(LUNG, Scenario(), MapSide(MISSED, (0, 0.3)), MapSide(FALSE, (0, 0.1)))
    plain = analyze(LUNG, Scenario(likelihood="binomial", misclassification={"exposure_false": 0.1})).bayes.mean
    assert [surface.median[0, 1], surface.upper[0, 1]] == approx([plain.median, plain.upper], abs=1e-4)
    assert np.isnan(surface.median[1]).all()
    with pytest.raises(InputError, match="rule out"):
        result_map(LUNG, Scenario(), MapSide(MISSED, (0.2, 0.3)), MapSide(FALSE, (0, 0.1)))


def test_a_rates_side_ends_about_where_the_counts_rule_it_out():
    limit = highest_feasible(LUNG, Scenario(), "exposure_missed")
    assert rate_side(LUNG, Scenario(), "exposure_missed").values[-1] == approx(limit, rel=0.35)
    assert rate_side(LUNG, Scenario(), "exposure_false").values == (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3)
