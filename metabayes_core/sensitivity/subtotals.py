"""What a forest plot adds to an analysis: any method's own weights, and its subtotals by subgroup."""

from contextlib import suppress
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.analysis import Analysis, analyze
from metabayes_core.base.arrays import Floats
from metabayes_core.base.errors import InputError
from metabayes_core.bayes.summary import interval_probabilities
from metabayes_core.classical.design import natural_order
from metabayes_core.classical.frequentist import frequentist
from metabayes_core.classical.pooled import Estimate, Heterogeneity, RandomEffects, between_subgroups
from metabayes_core.classical.selection import Reason
from metabayes_core.likelihoods.effects import peto_terms
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.subsets import MOST_SUBGROUPS
from metabayes_core.studies import Studies


class EffectTest(NamedTuple):
    """Of no effect, by the distribution that gave the interval: t with `df`, or z if that is None."""

    statistic: float
    df: int | None
    p: float


class Pooling(NamedTuple):
    """`weights` holds each input row's share. A common-effect method has no `tau2` and no `prediction`, and
    the Bayesian model no `test`."""

    estimate: float
    lower: float
    upper: float
    weights: Floats
    heterogeneity: Heterogeneity
    tau2: float | None = None
    prediction: tuple[float, float] | None = None
    test: EffectTest | None = None


class Subtotal(NamedTuple):
    name: str
    rows: list[int]
    pooling: Pooling | None


class Subtotals(NamedTuple):
    """Q compares the subgroups' estimates by the method `compares`, each with its own τ². It needs two of them."""

    groups: list[Subtotal]
    compares: str
    Q: float | None
    df: int
    p: float | None


def pool(analysis: Analysis, method: str = "bayes") -> Pooling | None:
    """The result of 'bayes' or of a classical method, with its own weights. None where it is undefined."""
    if method != "bayes":
        return _classical(analysis.studies, analysis.scenario, method)
    fit, probabilities = analysis.bayes, interval_probabilities(analysis.scenario.level)
    median, lower, upper = fit.overall["mean"].quantiles(probabilities).tolist()
    _, least, most = fit.overall["prediction"].quantiles(probabilities).tolist()
    weights = np.array([row.weight or 0 for row in analysis.rows])
    tau2 = np.inf if fit.tau.median is None else fit.tau.median**2
    return Pooling(median, lower, upper, weights, analysis.heterogeneity, tau2, (least, most))


def subtotals(analysis: Analysis, column: str, method: str = "bayes") -> Subtotals:
    """Analyze each subgroup by itself. The whole's outliers stay out, so that the parts add up to it."""
    studies, compares = analysis.studies, "REML" if method == "bayes" else method
    values = np.array(studies.categories(column))
    names = sorted(set(values.tolist()), key=natural_order)
    if column not in studies.category_columns or len(names) > MOST_SUBGROUPS:
        raise InputError(f"Subgroups need a column with at most {MOST_SUBGROUPS} values, and '{column}' is not one.")
    outlying = np.array([row.reason is Reason.OUTLIER for row in analysis.rows])
    whole, groups, estimates = analysis.scenario.replace(outlier_z=None, covariates=()), [], []
    if whole.groups and whole.groups.column == column:
        whole = whole.replace(groups=None)
    for name in names:
        part = whole.replace(exclude=sorted({*whole.exclude, *compress(studies.labels, outlying | (values != name))}))
        pooling, with_z = None, part.replace(interval="z")
        with suppress(InputError):  # no study is left, or too few for this prior or interval
            if result := frequentist(studies, with_z).estimates[compares]:
                estimates.append(result)
            pooling = pool(analyze(studies, with_z)) if method == "bayes" else _classical(studies, part, method)
        groups.append(Subtotal(name, np.flatnonzero(values == name).tolist(), pooling))
    return Subtotals(groups, compares, *between_subgroups(estimates))


def _classical(studies: Studies, scenario: Scenario, method: str) -> Pooling | None:
    selection, estimates, heterogeneity, _ = frequentist(studies, scenario)
    if (result := estimates[method]) is None:
        return None
    tau2, new = (result.tau2, result.prediction) if isinstance(result, RandomEffects) else (None, None)
    used = selection.counted if method in ("MH", "peto") else selection.weighted
    a, b, c, d = cells = studies.cells[:, used]
    weights = np.zeros(len(studies))
    if method == "MH":
        weights[used] = {"RR": c * (a + b), "RD": (a + b) * (c + d)}.get(scenario.measure, b * c) / cells.sum(axis=0)
    elif method == "peto":
        weights[used] = peto_terms(cells)[1]
    else:
        weights[used] = 1 / (selection.effects.variance[used] + (tau2 or 0))
    shares = weights * studies.sets / (weights @ studies.sets)
    prediction = (new.lower, new.upper) if new else None
    test = _effect_test(result, scenario, heterogeneity.df or 0)
    return Pooling(result.estimate, result.lower, result.upper, shares, heterogeneity, tau2, prediction, test)


def _effect_test(result: Estimate, scenario: Scenario, spare: int) -> EffectTest | None:
    """`spare` is one less than the number of studies."""
    if not result.se:
        return None
    statistic, df = result.estimate / result.se, None
    if isinstance(result, RandomEffects) and spare:
        df = {"z": None, "knapp_hartung": spare, "berkey": spare - 3}[scenario.interval]
    tail = special.stdtr(df, -abs(statistic)) if df else special.ndtr(-abs(statistic))
    return EffectTest(statistic, df, float(2 * tail))
