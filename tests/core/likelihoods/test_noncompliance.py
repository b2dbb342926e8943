"""People in a trial who did not take their treatment, or took the other."""

import math

import pytest
from pytest import approx

from metabayes_core import InputError
from tests.helpers import noted, run, trials

TREATED, UNTREATED = 0.05, 0.1
TRUTH = math.log(TREATED / (1 - TREATED) / (UNTREATED / (1 - UNTREATED)))
FIXED = {"family": "fixed", "tau2": 0}


def trial(skipped, treated, arm1=2_000_000, arm0=2_000_000):
    risks = TREATED + skipped * (UNTREATED - TREATED), UNTREATED + treated * (TREATED - UNTREATED)
    return round(arm1 * risks[0]), arm1, round(arm0 * risks[1]), arm0


def adjusted(studies, baseline=None, **errors):
    return run(studies, likelihood="binomial", prior=FIXED, misclassification=errors, baseline=baseline)


def pooled(studies, **errors):
    return adjusted(studies, **errors)["bayes"]["mean"]["median"]


def test_a_fifth_of_the_treated_arm_untreated():
    studies = trials(*[(1200, 20_000, 2000, 20_000)] * 6)
    assert math.exp(pooled(studies)) == approx(0.574, abs=6e-4)
    assert math.exp(pooled(studies, treatment_skipped=0.2)) == approx(0.474, abs=6e-4)


@pytest.mark.parametrize(("skipped", "treated"), [(0.3, 0), (0, 0.25), (0.2, 0.1)])
def test_the_same_shares_hold_in_trials_with_unequal_arms(skipped, treated):
    studies = trials(trial(skipped, treated, arm1=6_000_000), trial(skipped, treated, arm0=8_000_000))
    assert pooled(studies, treatment_skipped=skipped, controls_treated=treated) == approx(TRUTH, abs=1e-4)


def test_points_scale_the_shares():
    studies = trials(trial(0.4, 0), trial(0.1, 0), exposure_penalty=[2.5, 0.5])
    assert pooled(studies, treatment_skipped=0.4) == approx(TRUTH, abs=1e-4)


def test_together_with_errors_of_exposure():
    """Of 2,000,000 treated and as many untreated, a tenth of the treated pass as untreated. Then a quarter of those who
    pass as untreated end up in arm 1, where they are 550,000 of 2,350,000."""
    moved = 0.25 * (200_000 * TREATED + 2_000_000 * UNTREATED)
    studies = trials((round(1_800_000 * TREATED + moved), 2_350_000, round(3 * moved), 1_650_000))
    assert pooled(studies, exposure_missed=0.1, treatment_skipped=55 / 235) == approx(TRUTH, abs=1e-4)


def test_an_interval_lies_between_its_ends():
    studies = trials((120, 2000, 200, 2000))
    low, between, high = (pooled(studies, treatment_skipped=share) for share in (0.1, [0.1, 0.3], 0.3))
    assert high < between < low


def test_the_result_says_what_it_now_means():
    studies = trials(trial(0.2, 0))
    assert noted(adjusted(studies, treatment_skipped=0.2), "effect of taking", "same underlying risk")
    assert not noted(adjusted(studies, case_missed=0.2), "effect of taking")


def test_only_trials_are_touched():
    studies = trials(trial(0.2, 0), design="cohort")
    assert pooled(studies, treatment_skipped=0.2) == pooled(studies)
    assert noted(adjusted(studies, treatment_skipped=0.2), "does nothing")


def test_what_is_refused():
    studies = trials(trial(0, 0))
    with pytest.raises(InputError, match=r"“treatment skipped” up to 50\.\d%"):  # the untreated have all the events
        adjusted(studies, treatment_skipped=0.7)
    with pytest.raises(InputError, match="cannot be combined with a 'baseline'"):
        adjusted(studies, baseline={}, treatment_skipped=0.1)
