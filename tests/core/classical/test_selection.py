"""Excluding studies by a column's value."""

import pytest
from pytest import approx

from metabayes_core import InputError, Scenario, analyze
from tests.helpers import noted, run, trials

STUDIES = trials((3, 40, 9, 40), (8, 90, 9, 80), (20, 200, 31, 210), (1, 30, 8, 30), bias=["High", "Low", "", "high"])


def test_a_rule_excludes_what_its_labels_would_and_says_why():
    result = run(STUDIES, exclude_by={"column": "bias", "values": ["High"]}, exclude=["S2"])
    assert result["bayes"]["mean"] == approx(run(STUDIES, exclude=["S1", "S2", "S4"])["bayes"]["mean"])
    assert noted(result, "Excluded because bias is High: S1 and S4.")
    assert noted(result, "Excluded by hand: S2.")


def test_a_rule_that_fits_nothing_is_a_caution():
    analysis = analyze(STUDIES, Scenario(exclude_by={"column": "bias", "values": ["Hihg"]}))
    assert any("none fits" in caution for caution in analysis.cautions)


def test_a_rule_that_leaves_nothing_has_a_remedy():
    scenario = Scenario(exclude_by={"column": "design", "values": ["trial"]})
    with pytest.raises(InputError, match="Every study is excluded") as refusal:
        analyze(STUDIES, scenario)
    assert analyze(STUDIES, scenario.replace(**refusal.value.remedy.changes)).k == 4
