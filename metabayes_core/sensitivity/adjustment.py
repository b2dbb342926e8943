"""What misclassification does, in the terms of Wolpert and Mengersen (2004), section 4."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RectBivariateSpline

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.assumptions import parts_of
from metabayes_core.base.arrays import Floats
from metabayes_core.base.cache import table_cache
from metabayes_core.base.errors import InputError
from metabayes_core.classical.selection import select
from metabayes_core.likelihoods.exact import exact_likelihoods
from metabayes_core.likelihoods.feasibility import highest_rate
from metabayes_core.likelihoods.misclassification import RARE, Rates, is_trial, recorded_table, true_table
from metabayes_core.likelihoods.uncertain import averaged_log_likelihood
from metabayes_core.scenario import Misclassification, Scenario
from metabayes_core.studies import Studies

MAP_RANGES = {record.field.rpartition(".")[2]: record.map for record in parts_of("misclassification") if record.map}
MAP_SIDE = 5


@dataclass(frozen=True)
class RateMap:
    """The pooled median and P(ratio > 1), indexed [x, y]. They are NaN near a point that cannot be analyzed."""

    x: Floats
    y: Floats
    median: Floats
    p_positive: Floats


def highest_feasible(studies: Studies, scenario: Scenario, rate: str) -> float:
    """The highest value of an error rate that the counts allow, given the other rates: 1 if they rule out none."""
    errors = scenario.misclassification or Misclassification()
    used = select(studies, scenario).counted
    return highest_rate(studies, errors, scenario.baseline, used, rate) if used.any() else 1.0


def stages(scenario: Scenario) -> dict[str, Scenario]:
    """Figure 5: no adjustment, eligibility alone, and everything."""
    errors = scenario.misclassification or Misclassification()
    eligibility = {**dict(errors), "exposure_missed": 0, "exposure_false": 0, "case_missed": 0, "case_false": 0}
    return {
        "Unadjusted": scenario.replace(misclassification=None),
        "Eligibility only": scenario.replace(misclassification=eligibility),
        "Everything": scenario,
    }


def pooling_models(scenario: Scenario) -> dict[str, Scenario]:
    """Figure 4: the same likelihoods, pooled under fewer and fewer assumptions of sameness."""
    ungrouped = scenario.replace(groups=None)
    models = {"Fixed effect": ungrouped.replace(prior={"family": "fixed", "tau2": 0}), "Random effects": ungrouped}
    return models | ({"Grouped": scenario} if scenario.groups else {})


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


def map_points(analysis: Analysis, x_field: str, y_field: str) -> Iterator[tuple[float, float]]:
    """Analyze at each point of a coarse grid over two fields, one at a time so that the caller can show progress.

    Any other uncertain rate is held at the middle of its interval.
    """
    errors = dict((analysis.scenario.misclassification or Misclassification()).at({}))
    for x in _nodes(x_field).tolist():
        for y in _nodes(y_field).tolist():
            yield _pooled(
                analysis.studies, analysis.scenario.replace(misclassification=errors | {x_field: x, y_field: y})
            )


def rate_map(points: list[tuple[float, float]], x_field: str, y_field: str, side: int = 21) -> RateMap:
    """Interpolate the results of `map_points`: by a quartic surface, or linearly if any point is missing."""
    values = np.array(points).T.reshape(2, MAP_SIDE, MAP_SIDE)
    missing = np.isnan(values[0])
    x, y = (np.linspace(*MAP_RANGES[name], side) for name in (x_field, y_field))
    degree = 1 if missing.any() else MAP_SIDE - 1
    median, p_positive, gap = (
        RectBivariateSpline(_nodes(x_field), _nodes(y_field), np.nan_to_num(surface), kx=degree, ky=degree)(x, y)
        for surface in (*values, missing.astype(float))
    )
    if (gap > 1e-9).all():
        raise InputError("All over this map the counts rule the rates out, or the posterior is improper.")
    return RateMap(x, y, *(np.where(gap > 1e-9, np.nan, surface) for surface in (median, np.clip(p_positive, 0, 1))))


def _nodes(field: str) -> Floats:
    low, high = MAP_RANGES[field]
    return np.round(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, MAP_SIDE))) / 2, 10)


@table_cache(1024)
def _pooled(studies: Studies, scenario: Scenario) -> tuple[float, float]:
    try:
        mean = analyze(studies, scenario.replace(covariates=())).bayes.mean
    except InputError:
        return np.nan, np.nan
    return mean.median or 0, mean.p_positive
