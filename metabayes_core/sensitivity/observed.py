"""Checks on an analysis's observed effects: which studies stand out, and whether the funnel is symmetric."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats, Indices
from metabayes_core.base.errors import InputError
from metabayes_core.classical.least_squares import least_squares
from metabayes_core.classical.outliers import MIN_STUDIES
from metabayes_core.classical.pooled import RandomEffects, fit_line, random_effects
from metabayes_core.classical.selection import Reason, tables
from metabayes_core.classical.tau2 import maximum_likelihood


class Observed(NamedTuple):
    """Each table's row, effect and variance."""

    rows: Indices
    y: Floats
    v: Floats


class SlopeTest(NamedTuple):
    t: float
    df: int
    p: float


@dataclass(frozen=True)
class SmallStudyEffects:
    """A test is None if all studies are the same size. `filled` holds the effects and variances that trim-and-fill
    adds, and `adjusted` the REML fit with them; both are None if that search does not settle."""

    observed: Observed
    egger: SlopeTest | None
    peters: SlopeTest | None
    filled: tuple[Floats, Floats] | None
    adjusted: RandomEffects | None


class NormalPlot(NamedTuple):
    """`effective_size` is the number of equally weighted studies that would pin the line down as well."""

    expected: Floats
    observed: Floats
    effective_size: float

    def band(self, expected: Floats) -> Floats:
        """One SD of a point about the line, ignoring that the mean and σ² were estimated."""
        p = special.ndtr(expected)
        return np.sqrt(p * (1 - p) / self.effective_size * 2 * np.pi) * np.exp(expected**2 / 2)


def observed_effects(analysis: Analysis, with_outliers: bool = False) -> Observed:
    reasons = (None, Reason.OUTLIER) if with_outliers else (None,)
    rows = tables(analysis.studies, np.array([row.reason in reasons and row.se is not None for row in analysis.rows]))
    if len(rows) < MIN_STUDIES:
        raise InputError(f"This needs at least {MIN_STUDIES} studies with a finite effect, and has {len(rows)}.")
    y, se = np.array([(analysis.rows[row].effect, analysis.rows[row].se) for row in rows]).T
    return Observed(rows, y, se**2)


def baujat(y: Floats, v: Floats) -> tuple[Floats, Floats]:
    """Each study's part of Q, and the squared shift of the common effect without it, in that estimate's SEs."""
    w = 1 / v
    part = w * (y - w @ y / w.sum()) ** 2
    return part, part * w / (w.sum() - w)


def weighted_normal_plot(y: Floats, v: Floats) -> NormalPlot:
    """Dempster and Ryan's plot at the REML estimate, as in Carlin (1992), Figures 2, 4 and 5.

    Standardized effects go against the normal scores of their distribution function, weighted by precision.
    """
    w = 1 / (v + maximum_likelihood(y, v, restricted=True))
    observed = (y - w @ y / w.sum()) * np.sqrt(w)
    order, below = observed.argsort(kind="stable"), np.empty_like(y)
    below[order] = w[order].cumsum() - w[order] / 2
    return NormalPlot(special.ndtri(below / w.sum()), observed, float(w.sum() ** 2 / (w @ w)))


def small_study_effects(analysis: Analysis) -> SmallStudyEffects:
    """Test whether small studies report other effects than large ones.

    Returns
    -------
    SmallStudyEffects
        `egger` and `peters` (each with `t`, `df` and `p`), the studies `filled` by trim-and-fill, and the REML fit
        `adjusted` with them.

    Raises
    ------
    InputError
        With fewer than three studies that have a finite effect.

    Examples
    --------
    >>> round(small_study_effects(analyze(load_example("magnesium"))).egger.t, 2)
    -5.78
    """
    rows, y, v = observed = observed_effects(analysis)
    filled, adjusted = trim_and_fill(y, v), None
    if filled:
        level, rule = analysis.scenario.level, analysis.scenario.interval
        adjusted = random_effects(np.r_[y, filled[0]], np.r_[v, filled[1]], "REML", level, rule)
    egger = _slope_test(np.sqrt(v), y, 1 / v)
    return SmallStudyEffects(observed, egger, _peters(y, analysis.studies.cells[:, rows]), filled, adjusted)


def _peters(y: Floats, cells: Floats) -> SlopeTest | None:
    """Egger regresses the effect on its SE, and Peters on 1/n, which is not tied to a study's own odds ratio."""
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
