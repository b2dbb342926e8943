"""What misclassification does, in the terms of Wolpert and Mengersen (2004), section 4."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.assumptions import assumption
from metabayes_core.base.arrays import Floats
from metabayes_core.base.cache import table_cache
from metabayes_core.classical.selection import select
from metabayes_core.likelihoods.exact import exact_likelihoods
from metabayes_core.likelihoods.feasibility import highest_rate
from metabayes_core.likelihoods.misclassification import RARE, Rates, is_trial, recorded_table, true_table
from metabayes_core.likelihoods.uncertain import averaged_log_likelihood
from metabayes_core.scenario import RATES, Misclassification, Scenario
from metabayes_core.sensitivity.maps import MapSide, pooled_quantiles
from metabayes_core.studies import Studies

_MAP_POINTS = 7


class SingleError(NamedTuple):
    """The pooled median and interval, or why there are none, under one error rate with the others at 0."""

    rate: str
    value: float | tuple[float, float]
    is_example: bool
    quantiles: Floats | str


@table_cache(2048, rows=200_000)
def highest_feasible(studies: Studies, scenario: Scenario, rate: str, ceiling: float = 1) -> float:
    """The highest value of an error rate that the counts allow, given the other rates, up to the `ceiling`."""
    errors = scenario.misclassification or Misclassification()
    used = select(studies, scenario).counted
    return highest_rate(studies, errors, scenario.baseline, used, rate, ceiling) if used.any() else ceiling


def study_likelihood(analysis: Analysis, row: int, x: Floats) -> Floats:
    """Figure 8: one study's binomial likelihood, scaled to peak at 1, and averaged over any uncertain rates."""
    versions, _ = exact_likelihoods(analysis.studies, analysis.scenario, analysis.included)
    log_heights = averaged_log_likelihood(versions, row, x)
    return np.exp(log_heights - log_heights.max())


def apparent_log_odds_ratio(
    analysis: Analysis, true_log_odds_ratio: float, exposed_denial: Floats, ratio_unexposed: float
) -> Floats:
    """Figure 9: what a very large study would find if eligibility were its only error.

    The margins are the baseline's or, without one, those of the studies, with a rare disease if any is case-control.
    If all are trials, so is this one.
    """
    errors, baseline = analysis.scenario.misclassification or Misclassification(), analysis.scenario.baseline
    studies, used = analysis.studies, analysis.included
    a, b, c, d = studies.cells[:, used].sum(axis=1) + 0.5
    if baseline:
        case_rate, exposure = baseline.case_rate, 1 / (1 + np.exp(-baseline.exposure_logit_mean))
    elif studies.case_control[used].any():
        case_rate, exposure = RARE, b / (b + d)
    else:
        case_rate, exposure = (a + c) / (a + b + c + d), (a + b) / (a + b + c + d)
    table = true_table(np.array(case_rate), np.array(exposure), np.array(true_log_odds_ratio))
    concordance = 1 if is_trial(studies)[used].all() else errors.concordance
    unexposed_denial = np.minimum(1, ratio_unexposed * exposed_denial)
    odds = errors.ineligible_prevalence / (1 - errors.ineligible_prevalence)
    others = np.array([0, 0, 0, 0, 0, 0, odds, errors.ineligible_relative_risk, concordance], dtype=float)
    a, b, c, d = recorded_table(
        table, Rates(exposed_denial, exposed_denial, unexposed_denial, unexposed_denial, *others)
    )
    return np.log(a * d / (b * c))


def single_errors(studies: Studies, scenario: Scenario, *, with_examples: bool) -> Iterator[SingleError]:
    """Each error rate alone. The example for a rate that is 0 is halfway along its side of a map."""
    errors = scenario.misclassification or Misclassification()
    error_free = scenario.fitted(misclassification=dict(errors) | dict.fromkeys(RATES, 0))
    for rate in RATES:
        path, value, is_example = f"misclassification.{rate}", getattr(errors, rate), errors.rate(rate) == 0
        if is_example:
            if not with_examples or highest_feasible(studies, error_free, rate) == 0:
                continue
            value = rate_side(studies, error_free, rate).values[_MAP_POINTS // 2]
        yield SingleError(rate, value, is_example, pooled_quantiles(studies, error_free.with_field(path, value)))


def rate_side(studies: Studies, scenario: Scenario, field: str) -> MapSide:
    """Round steps over a field's usual range or, if the counts rule out most of that, up to about where they do."""
    record = assumption(f"misclassification.{field}")
    low, high = record.map or (0, 1)
    if field in RATES:
        errors = dict(scenario.misclassification or Misclassification()) | dict.fromkeys(RATES, 0)
        high = min(high, highest_feasible(studies, scenario.fitted(misclassification=errors), field) or high)
    step = float(f"{(high - low) / (_MAP_POINTS - 1):.1g}")
    return MapSide(record.field, tuple(round(low + step * point, 12) for point in range(_MAP_POINTS)))
