"""Whether small studies report different effects from large ones."""

from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.classical.least_squares import least_squares
from metabayes_core.classical.pooled import fit_line
from metabayes_core.classical.tau2 import maximum_likelihood


class SlopeTest(NamedTuple):
    t: float
    df: int
    p: float


def egger(y: Floats, v: Floats) -> SlopeTest | None:
    """Weighted regression of the effect on its standard error."""
    return _slope_test(np.sqrt(v), y, 1 / v)


def peters(y: Floats, cells: Floats) -> SlopeTest | None:
    """Weighted regression of the effect on 1/n. Unlike an SE, n is not tied to a study's own odds ratio.

    None if a study has no counts.
    """
    if not cells.any(axis=0).all():
        return None
    a, b, c, d = cells
    n = a + b + c + d
    weights = (a + c) * (b + d) / n
    return _slope_test(1 / n[weights > 0], y[weights > 0], weights[weights > 0])


def trim_and_fill(y: Floats, v: Floats) -> tuple[Floats, Floats] | None:
    """The effects and variances of the studies that would restore symmetry, or None if the search does not settle.

    This is Duval and Tweedie's L0 with REML. The missing side is the one that small studies lean away from.
    """
    k, sign = len(y), -1 if _random_effects_slope(y, v) < 0 else 1
    order = (sign * y).argsort(kind="stable")
    y, v, missing = sign * y[order], v[order], 0
    for _ in range(100):
        kept = slice(k - missing)
        tau2 = maximum_likelihood(y[kept], v[kept], restricted=True) if k - missing > 1 else 0
        centre = np.average(y[kept], weights=1 / (v[kept] + tau2))
        ranks = np.abs(y - centre).argsort(kind="stable").argsort() + 1
        before, missing = missing, max(0, round((4 * ranks[y > centre + 1e-12].sum() - k * (k + 1)) / (2 * k - 1)))
        missing = min(missing, k - 1)
        if missing == before:
            return sign * (2 * centre - y[k - missing :]), v[k - missing :]
    return None


def _slope_test(x: Floats, y: Floats, w: Floats) -> SlopeTest | None:
    """None if there are too few studies, if all are the same size, or if they lie exactly on a line."""
    if len(y) < 3 or np.ptp(x) <= 1e-9 * x.max():
        return None
    line, df = least_squares(y, w, np.column_stack([np.ones_like(x), x - x.mean()])), len(y) - 2
    if line.scatter <= 1e-20 * (w @ y**2):
        return None
    t = float(line.coefficients[1] / (line.scatter / df * line.covariance[1, 1]) ** 0.5)
    return SlopeTest(t, df, float(2 * special.stdtr(df, -abs(t))))


def _random_effects_slope(y: Floats, v: Floats) -> float:
    """The slope on the standard error, with the remaining heterogeneity estimated by REML."""
    if np.ptp(v) <= 1e-9 * v.max():
        return 0
    design = np.column_stack([np.ones_like(v), np.sqrt(v) - np.sqrt(v).mean()])
    return float(fit_line(y, v, "REML", "z", design).line.coefficients[1])
