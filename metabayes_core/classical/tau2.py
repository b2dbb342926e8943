"""Estimates of the between-study variance, from effects `y`, their variances `v` and perhaps a design matrix.

Every search stays inside a bracket that is known to hold the answer, so none can fail to converge. DerSimonian-Laird
and Paule-Mandel also take many meta-analyses at once, along leading axes.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from metabayes_core.base.arrays import Floats
from metabayes_core.classical.least_squares import Line, least_squares, terms_in


def dersimonian_laird(y: Floats, v: Floats, design: Floats | None = None) -> Floats:
    line = least_squares(y, 1 / v, design)
    return np.maximum(0, (line.scatter - (y.shape[-1] - terms_in(design))) / _restricted_trace(1 / v, design, line))


def paule_mandel(y: Floats, v: Floats, design: Floats | None = None) -> Floats:
    """The τ² at which Q equals its expectation. It is also Morris's estimator, as in Berkey et al. (1995)."""
    return _solve_q(y, v, design, np.full(y.shape[:-1], float(y.shape[-1] - terms_in(design))))


def q_profile(y: Floats, v: Floats, level: float) -> list[float]:
    """The confidence interval for τ² that inverts Q's chi-square distribution (Viechtbauer 2007)."""
    return _solve_q(y, v, None, special.chdtri(len(y) - 1, [(1 - level) / 2, (1 + level) / 2])).tolist()


def maximum_likelihood(y: Floats, v: Floats, design: Floats | None = None, restricted: bool = False) -> float:
    """The highest peak of the likelihood, or of the restricted likelihood (Carlin 1992, equation 14)."""

    def slope(tau2: Floats | float) -> Floats:
        w = 1 / np.add.outer(tau2, v)
        line = least_squares(y, w, design)
        trace = _restricted_trace(w, design, line) if restricted else w.sum(axis=-1)
        return np.vecdot(w**2, line.residuals**2) - trace

    def height(tau2: float) -> float:
        line = least_squares(y, 1 / (v + tau2), design)
        return float(-np.log(v + tau2).sum() - line.scatter - (line.log_information if restricted else 0))

    grid = search_grid(y, v, 48, terms_in(design))
    rising = slope(grid) > 0
    peaks = [_root(slope, grid[index], grid[index + 1]) for index in np.flatnonzero(rising[:-1] & ~rising[1:])]
    peaks = peaks if rising[0] else [0.0, *peaks]
    return max(peaks, key=height) if len(peaks) > 1 else peaks[0]


def search_grid(y: Floats, v: Floats, size: int, terms: int = 1) -> Floats:
    """Values of τ² from 0 to where both likelihoods must be falling, evenly spaced in log(τ² + min v)."""
    top = 2 * terms * (np.ptp(y) ** 2 + v.max())
    return v.min() * np.expm1(np.linspace(0, np.log1p(top / v.min()), size))


def _restricted_trace(w: Floats, design: Floats | None, line: Line) -> Floats:
    """Σw(1 − leverage). For a plain mean it is written so that one huge weight does not cancel the rest."""
    if design is not None:
        return np.vecdot(w, 1 - w * line.at(design)[1])
    running = w.cumsum(axis=-1)
    return 2 * np.vecdot(w[..., 1:], running[..., :-1]) / running[..., -1]


def _solve_q(y: Floats, v: Floats, design: Floats | None, target: Floats) -> Floats:
    """Newton's method on 1/Q. That is concave and rises with τ², so each step from 0 stays short of the root."""
    tau2, smallest = np.zeros_like(target), v.min(axis=-1)
    for _ in range(200):
        w = 1 / (v + tau2[..., None])
        line = least_squares(y, w, design)
        fall = np.maximum(np.vecdot(w**2, line.residuals**2), 1e-300)
        step = np.maximum(line.scatter / target - 1, 0) * line.scatter / fall
        tau2 = tau2 + step
        if (step <= 1e-8 * (tau2 + smallest)).all():  # the error that is left is about this squared
            break
    return tau2


def _root(function: Callable[[float], Floats | float], low: float, high: float) -> float:
    """The zero of a function that falls from `low` to `high`, even if rounding puts it on an end."""
    try:
        return float(optimize.brentq(function, low, high, xtol=1e-30, rtol=1e-11, maxiter=500))
    except ValueError:
        return float(low if function(low) <= 0 else high)
