"""Common effects from the raw counts in `cells`: Fleiss and Berlin (2009), section 13.5.

Each is None where it is infinite or has no variance.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from metabayes_core.base.arrays import Floats
from metabayes_core.classical.pooled import Estimate, z_estimate
from metabayes_core.likelihoods.conditional import log_probability
from metabayes_core.likelihoods.effects import effect_and_variance, peto_terms
from metabayes_core.likelihoods.misclassification import true_table
from metabayes_core.measures import Measure

_REACH = 60  # a log odds ratio beyond what any counts can give
_LARGEST_SD = 100


@dataclass(frozen=True)
class Exact:
    """Log odds ratios, which may be infinite. `p` sums the outcomes that are no likelier than the observed one.

    Unless it is `enumerated`, there were so many events that their sum was taken to be normal.
    """

    estimate: float
    lower: float
    upper: float
    p: float
    enumerated: bool = True


def naive(cells: Floats, level: float) -> Estimate | None:
    """The odds ratio of the tables added together, which lets differences between them pass for an effect."""
    total = cells.sum(axis=1)
    estimate, variance = effect_and_variance(total, "OR")
    return z_estimate(float(estimate), float(variance), level) if total.all() else None


def logistic(cells: Floats, level: float) -> Estimate | None:
    """Logistic regression with a term for each table. At any odds ratio, the best fit keeps each table's margins."""
    cells = _informative(cells)
    if not all(_room(cells)):
        return None
    estimate = optimize.brentq(lambda x: (cells[0] - _fitted(cells, x)[0]).sum(), -_REACH, _REACH, xtol=1e-12)
    return z_estimate(estimate, 1 / _variances(_fitted(cells, estimate)).sum(), level)


def exact(cells: Floats, level: float) -> Exact | None:
    """The conditional estimate, with the interval and test from the distribution of Σa given every table's margins.

    For one table this is Fisher's test. None if the margins allow one outcome only.
    """
    cells = _informative(cells)
    if not cells.size:
        return None
    centre, sd = _peak(cells)
    if sd > _LARGEST_SD:
        margin = float(special.ndtri((1 + level) / 2)) / sd + 0.5 / sd**2
        excess, variance = (float(term.sum()) for term in peto_terms(cells))
        p = min(2 * float(special.ndtr((0.5 - abs(excess)) / math.sqrt(variance))), 1)
        return Exact(centre, centre - margin, centre + margin, p, enumerated=False)
    shift, log_mass = _distribution(cells, centre)

    def mass(x: float) -> Floats:
        return special.softmax(log_mass + (x - centre) * shift)

    def solve(weights: Floats, target: float) -> float:
        return float(optimize.brentq(lambda x: mass(x) @ weights - target, -_REACH, _REACH, xtol=1e-12))

    (below, above), tail, null = _room(cells), (1 - level) / 2, mass(0)
    return Exact(
        solve(shift, 0) if below and above else math.inf if below else -math.inf,
        solve((shift >= 0).astype(float), tail) if below else -math.inf,
        solve((shift <= 0).astype(float), tail) if above else math.inf,
        min(float(null[null <= null[shift == 0] * (1 + 1e-7)].sum()), 1),
    )


def _informative(cells: Floats) -> Floats:
    return cells[:, peto_terms(cells)[1] > 0]


def _room(cells: Floats) -> tuple[bool, bool]:
    """Whether the margins would allow a smaller Σa, and a larger."""
    a, b, c, d = cells
    return bool((a * d).any()), bool((b * c).any())


def _fitted(cells: Floats, log_odds_ratio: float) -> Floats:
    n = cells.sum(axis=0)
    return n * np.array(
        true_table((cells[0] + cells[2]) / n, (cells[0] + cells[1]) / n, np.full_like(n, log_odds_ratio))
    )


def _variances(fitted: Floats) -> Floats:
    return 1 / (1 / (fitted + 1e-100)).sum(axis=0)


def _peak(cells: Floats) -> tuple[float, float]:
    """Near the conditional estimate, or finite in its direction; and the SD of Σa there."""
    a, b, c, d = cells
    n = a + b + c + d
    centre = math.log((a @ (d / n) + 0.5) / (b @ (c / n) + 0.5))
    sd = math.sqrt(_variances(_fitted(cells, centre)).sum())
    if sd <= 3 or not all(_room(cells)):
        return centre, sd
    for _ in range(50):
        left, middle, right = (log_probability(cells, np.full_like(a, centre + side / sd)).sum() for side in (-1, 0, 1))
        bend = max(2 * middle - left - right, 1e-2)
        step = min(max((right - left) / (2 * bend * sd), -1), 1)
        centre, sd = centre + step, sd * math.sqrt(bend)
        if abs(step * sd) < 1e-3 and abs(bend - 1) < 0.01:
            break
    return centre, sd


def _distribution(cells: Floats, log_odds_ratio: float) -> tuple[Floats, Floats]:
    """Departures of Σa from its observed value, and their log probabilities. Each table reaches out 19 SDs."""
    fitted, parts = _fitted(cells, log_odds_ratio), []
    for (a, b, c, d), middle, variance in zip(cells.T, fitted[0] - cells[0], _variances(fitted), strict=True):
        reach = 60 + 19 * math.sqrt(variance)
        first, last = max(-min(a, d), round(middle - reach)), min(b, c, round(middle + reach))
        x = np.arange(first, last)
        steps = log_odds_ratio + np.log((b - x) * (c - x) / ((a + x + 1) * (d + x + 1)))
        parts.append((first, special.softmax(np.r_[0, steps.cumsum()])))
    while len(parts) > 1:  # in pairs, so that few convolutions are long
        merged = []
        for (left_start, left), (right_start, right) in zip(parts[::2], parts[1::2], strict=False):
            both = np.convolve(left, right)
            kept = np.flatnonzero(both > 1e-90)
            merged.append((left_start + right_start + kept[0], both[kept[0] : kept[-1] + 1]))
        parts = merged + parts[2 * len(merged) :]
    first, mass = parts[0]
    return first + np.arange(len(mass), dtype=float), np.log(np.maximum(mass, 1e-300))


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
