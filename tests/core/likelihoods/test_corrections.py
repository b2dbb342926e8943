"""Zero cells, worked by hand."""

import math

import pytest
from pytest import approx

from metabayes_core import InputError
from tests.helpers import noted, pick, run, trials

ONE_ZERO, CLEAN, NO_EVENTS, ALL_EVENTS = (0, 30, 4, 10), (10, 20, 4, 20), (0, 30, 0, 10), (30, 30, 10, 10)


def log_odds_ratio(a, b, c, d):
    return [math.log(a * d / (b * c)), math.sqrt(1 / a + 1 / b + 1 / c + 1 / d)]


@pytest.mark.parametrize(
    ("correction", "cells"),
    [
        ({}, (0.5, 30.5, 4.5, 6.5)),
        ({"amount": 0.1}, (0.1, 30.1, 4.1, 6.1)),
        ({"apply_to": "zero_arms"}, (0.5, 30.5, 4, 6)),
        ({"method": "treatment_arm"}, (0.75, 30.75, 4.25, 6.25)),
        # The clean table has an odds ratio of 4, and R = 10/30. Sweeting adds 4/(R + 4) and R/(R + 4).
        ({"method": "empirical"}, (12 / 13, 30 + 12 / 13, 4 + 1 / 13, 6 + 1 / 13)),
    ],
)
def test_each_correction(correction, cells):
    result = run(trials(ONE_ZERO, CLEAN), correction=correction)
    assert pick(result["studies"][0], "effect se") == approx(log_odds_ratio(*cells))
    assert pick(result["studies"][1], "effect se") == approx(log_odds_ratio(10, 10, 4, 16))
    assert noted(result, "added to each cell", "1 study: S1")


def test_the_empirical_correction_ignores_excluded_studies_and_says_when_it_has_no_target():
    result = run(trials(ONE_ZERO, CLEAN), correction={"method": "empirical"}, exclude=["S2"])
    assert pick(result["studies"][0], "effect se") == approx(log_odds_ratio(0.75, 30.75, 4.25, 6.25))
    assert noted(result, "pulls toward no effect")


@pytest.mark.parametrize(
    ("measure", "included"),
    [("OR", [True, False, False]), ("PETO", [True, False, False]), ("RR", [True, False, True]), ("RD", [True] * 3)],
)
def test_double_zeros(measure, included):
    result = run(trials(CLEAN, NO_EVENTS, ALL_EVENTS), measure=measure)
    assert [row["included"] for row in result["studies"]] == included
    assert noted(result, "neither arm has an event: S2") == (measure != "RD")


def test_double_zeros_can_be_kept():
    assert run(trials(CLEAN, NO_EVENTS, ALL_EVENTS), correction={"double_zero": "keep"})["k"] == 3


def test_a_risk_difference_is_corrected_in_its_variance_only():
    row = run(trials(ONE_ZERO), measure="RD")["studies"][0]
    assert pick(row, "effect se") == approx([-0.4, math.sqrt(0.5 * 30.5 / 31**3 + 4.5 * 6.5 / 11**3)])


def test_raw_count_methods_ignore_the_correction():
    without, large = (run(trials(ONE_ZERO, CLEAN), correction={"amount": amount}) for amount in (0, 1))
    assert (without["k"], large["k"]) == (1, 2)
    assert without["studies"][0]["effect"] is None
    assert noted(without, "not corrected", "S1")
    assert pick(without["classical"], "MH peto") == pick(large["classical"], "MH peto")


def test_an_infinite_mantel_haenszel_is_null_with_a_note():
    result = run(trials(ONE_ZERO, (0, 8, 2, 9)))
    assert result["classical"]["MH"] is None
    assert noted(result, "Mantel-Haenszel is undefined")


@pytest.mark.parametrize(
    ("table", "scenario", "cause"),
    [(NO_EVENTS, {}, "neither arm has an event"), (ONE_ZERO, {"correction": {"amount": 0}}, "not corrected")],
)
def test_nothing_left_says_why_and_its_remedy_works(table, scenario, cause):
    with pytest.raises(InputError, match=cause) as caught:
        run(trials(table), **scenario)
    assert run(trials(table), **{**scenario, **caught.value.remedy.changes})["k"] == 1
