"""Common-effect estimates from the raw counts. Each returns None where it is infinite or has no variance."""

import math

from metabayes_core.base.arrays import Floats
from metabayes_core.classical.pooled import Estimate, z_estimate
from metabayes_core.likelihoods.effects import peto_terms
from metabayes_core.measures import Measure


def peto(cells: Floats, level: float) -> Estimate | None:
    excess, information = (term.sum() for term in peto_terms(cells))
    return z_estimate(excess / information, 1 / information, level) if information > 0 else None


def mantel_haenszel(cells: Floats, measure: Measure, level: float) -> Estimate | None:
    if measure == "PHI":
        return None
    result = {"RR": _risk_ratio, "RD": _risk_difference}.get(measure, _odds_ratio)(cells)
    return z_estimate(*result, level) if result is not None and result[1] > 0 else None


def _odds_ratio(cells: Floats) -> tuple[float, float] | None:
    """With the variance of Robins, Breslow and Greenland (1986)."""
    a, b, c, d = cells
    n = a + b + c + d
    r, s, p = a * d / n, b * c / n, (a + d) / n
    above, below = r.sum(), s.sum()
    if above == 0 or below == 0:
        return None
    variance = p @ r / above**2 + (p @ s + (1 - p) @ r) / (above * below) + (1 - p) @ s / below**2
    return math.log(above / below), variance / 2


def _risk_ratio(cells: Floats) -> tuple[float, float] | None:
    """With the variance of Greenland and Robins (1985)."""
    a, b, c, d = cells
    n1, n0, n = a + b, c + d, a + b + c + d
    above, below = (a * n0 / n).sum(), (c * n1 / n).sum()
    if above == 0 or below == 0:
        return None
    return math.log(above / below), ((a * d * n1 + b * c * n0) / n**2).sum() / (above * below)


def _risk_difference(cells: Floats) -> tuple[float, float] | None:
    """With the variance of Sato, Greenland and Robins (1989)."""
    a, b, c, d = cells
    n1, n0, n = a + b, c + d, a + b + c + d
    weight = (n1 * n0 / n).sum()
    if weight == 0:
        return None
    estimate = ((a * n0 - c * n1) / n).sum() / weight
    p = ((n1**2 * c - n0**2 * a + n1 * n0 * (n0 - n1) / 2) / n**2).sum()
    q = ((a * d + c * b) / (2 * n)).sum()
    return estimate, (estimate * p + q) / weight**2
