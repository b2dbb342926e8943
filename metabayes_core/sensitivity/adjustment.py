"""What misclassification does, in the terms of Wolpert and Mengersen (2004), section 4."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.assumptions import assumption
from metabayes_core.base.arrays import Floats
from metabayes_core.base.cache import cached
from metabayes_core.bayes.grid.true_rates import RatePosterior, rate_posteriors
from metabayes_core.classical.selection import select
from metabayes_core.likelihoods.effects import has_zero
from metabayes_core.likelihoods.exact import exact_likelihoods
from metabayes_core.likelihoods.feasibility import feasible_errors, highest_rate, invert
from metabayes_core.likelihoods.misclassification import RARE, Rates, is_trial, recorded_table, true_table
from metabayes_core.likelihoods.uncertain import averaged_log_likelihood
from metabayes_core.scenario import NON_COMPLIANCE, RATES, Misclassification, Scenario
from metabayes_core.sensitivity.maps import MapSide, pooled_quantiles
from metabayes_core.studies import Studies

_MAP_POINTS = 7
_OFFSETS = 0.5 * np.sinh(np.linspace(-4.5, 4.5, 181))  # in a likelihood's widths


class Adjusted(NamedTuple):
    """One study's own log odds ratio without the errors, before any shrinkage. Any of the three may be infinite."""

    estimate: float
    lower: float
    upper: float


class SingleError(NamedTuple):
    """The pooled median and interval, or why there are none, under one error rate with the others at 0."""

    rate: str
    value: float | tuple[float, float]
    is_example: bool
    quantiles: Floats | str


@cached
def highest_feasible(
    studies: Studies, scenario: Scenario, rate: str, ceiling: float = 1, with_it: tuple[tuple[str, float], ...] = ()
) -> float:
    """The highest value of an error rate that the counts allow, given the other rates, up to the `ceiling`."""
    errors = scenario.misclassification or Misclassification()
    used = select(studies, scenario).counted
    return highest_rate(studies, errors, scenario.baseline, used, rate, ceiling, with_it) if used.any() else ceiling


def stage_scenarios(scenario: Scenario) -> dict[str, Scenario]:
    """Figure 5: no adjustment, eligibility alone, and everything."""
    errors = scenario.misclassification or Misclassification()
    eligibility = dict(errors) | dict.fromkeys(RATES, 0) | {"denial_rate": errors.denial_rate}
    return {
        "Unadjusted": scenario.replace(misclassification=None),
        "Eligibility only": scenario.replace(misclassification=eligibility),
        "Everything": scenario,
    }


def middle_errors(analysis: Analysis) -> Misclassification:
    """With each uncertain rate at the middle of the part of its interval that the counts allow."""
    errors = analysis.scenario.misclassification or Misclassification()
    return feasible_errors(analysis.studies, errors, analysis.scenario.baseline, analysis.included).at({})


def adjusted_estimates(analysis: Analysis) -> list[Adjusted | None]:
    """The estimate is that of the likeliest true table, and the interval holds what its likelihood does not rule out.

    A study has none if it is left out, has no counts or no recorded estimate, or if a whole margin of that table is 0.
    """
    studies, scenario = analysis.studies, analysis.scenario
    versions, _ = exact_likelihoods(studies, scenario, analysis.included)
    moves, drop = _moves(analysis), special.chdtri(1, 1 - scenario.level) / 2

    def adjusted(row: int, recorded: float) -> Adjusted:
        curve = versions[len(versions) // 2].likelihoods[row]
        x = curve.centre + curve.width * _OFFSETS
        heights = averaged_log_likelihood(versions, row, x)
        heights += drop - heights.max()
        return Adjusted(recorded + float(moves[row]), _first_rise(x, heights), -_first_rise(-x[::-1], heights[::-1]))

    has_one = analysis.included & studies.has_counts & ~np.isnan(moves)
    return [
        adjusted(index, row.effect) if has_one[index] and row.effect is not None else None
        for index, row in enumerate(analysis.rows)
    ]


def _moves(analysis: Analysis) -> Floats:
    """How far undoing the errors moves each log odds ratio. A table with a zero gets 0.5 before and after."""
    recorded = analysis.studies.cells
    true = invert(analysis.studies, middle_errors(analysis), analysis.scenario.baseline).population
    with np.errstate(divide="ignore", invalid="ignore"):
        by_outcome = np.tile((recorded[:2] + recorded[2:]) / (true[:2] + true[2:]), (2, 1))
        true = true * np.where(analysis.studies.case_control, by_outcome, recorded.sum(axis=0) / true.sum(axis=0))
        after, before = (np.log(table + 0.5 * has_zero(recorded)) for table in (true, recorded))
        a, b, c, d = after - before
        return a - b - c + d


def _first_rise(x: Floats, heights: Floats) -> float:
    """Where the heights first reach 0."""
    first = int(np.argmax(heights >= 0))
    return float(np.interp(0, heights[first - 1 : first + 1], x[first - 1 : first + 1])) if first else -np.inf


def study_rate_posteriors(analysis: Analysis, row: int) -> dict[str, RatePosterior]:
    """Figures 6 and 7. A bias in flawed studies is left out, since it has no place in the study's table."""
    if analysis.scenario.study_bias:
        analysis = analyze(analysis.studies, analysis.scenario.replace(study_bias=None, covariates=()))
    if (effect := analysis.rows[row].shrunk) is None:
        return {}
    return rate_posteriors(analysis.studies, middle_errors(analysis), analysis.scenario.baseline, row, effect)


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
    """Each error rate alone. For trials, the examples of exposure error are non-compliance."""
    errors = scenario.misclassification or Misclassification()
    error_free = scenario.fitted(misclassification=dict(errors) | dict.fromkeys(RATES, 0))
    trials = is_trial(studies)
    unfitting = ("exposure_missed", "exposure_false") if trials.all() and not scenario.baseline else NON_COMPLIANCE
    for rate in RATES:
        path, value, is_example = f"misclassification.{rate}", getattr(errors, rate), errors.rate(rate) == 0
        if is_example:
            if not with_examples or rate in unfitting or highest_feasible(studies, error_free, rate) == 0:
                continue
            value = example_rate(studies, scenario, rate)
        yield SingleError(rate, value, is_example, pooled_quantiles(studies, error_free.with_field(path, value)))


def example_rate(studies: Studies, scenario: Scenario, rate: str) -> float:
    """Halfway along its side of a map."""
    return rate_side(studies, scenario, rate).values[_MAP_POINTS // 2]


def rate_side(studies: Studies, scenario: Scenario, field: str) -> MapSide:
    """Round steps over a field's usual range or, if the counts rule out most of that, up to about where they do."""
    record = assumption(f"misclassification.{field}")
    low, high = record.map or (0, 1)
    if field in RATES:
        errors = dict(scenario.misclassification or Misclassification()) | dict.fromkeys(RATES, 0)
        high = min(high, highest_feasible(studies, scenario.fitted(misclassification=errors), field) or high)
    step = float(f"{(high - low) / (_MAP_POINTS - 1):.1g}")
    return MapSide(record.field, tuple(round(low + step * point, 12) for point in range(_MAP_POINTS)))
