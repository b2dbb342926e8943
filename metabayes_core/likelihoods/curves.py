"""One study's likelihood for its effect, in a form that can be read off at any point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from metabayes_core.base.arrays import Floats, Indices, spline
from metabayes_core.likelihoods.corrections import has_zero
from metabayes_core.likelihoods.effects import effect_and_variance

_KNOTS = np.linspace(-1, 1, 41)
_REACH = 20  # this far from its centre, a log likelihood is a straight line
_MAX_WIDTH = 1.5  # the logistic curve bends within this distance, however few the data


@dataclass(frozen=True)
class Likelihood:
    """`centre` and `width` say where the curve bends: its peak or, if it is `one_sided`, the edge of its plateau.

    `log` peaks at 0. `log_top` is the height that was taken off, for comparing the same study under other rates.
    """

    centre: float
    width: float
    one_sided: bool
    log: Callable[[Floats], Floats]
    log_top: float = 0


@dataclass(frozen=True)
class Version:
    """The studies' likelihoods at one value of the error rates, with that value's prior weight."""

    weight: float
    likelihoods: Sequence[Likelihood]


def normal_likelihood(estimate: float, se: float) -> Likelihood:
    return Likelihood(estimate, se, one_sided=False, log=lambda x: -(((x - estimate) / se) ** 2) / 2)


def tabulate(log_likelihood: Callable[[Indices, Floats], Floats], cells: Floats) -> tuple[Likelihood, ...]:
    """Interpolate `log_likelihood(rows, log_odds_ratios)` on knots that crowd around each study's own centre.

    The crude estimate is the first guess. A study whose curve turns out to lie elsewhere is tabulated again.
    """
    centres, variances = effect_and_variance(cells + 0.5, "OR")
    widths = np.minimum(np.sqrt(variances), _MAX_WIDTH)
    one_sided = has_zero(cells)
    likelihoods: dict[int, Likelihood] = {}
    rows = np.arange(len(centres))
    for _ in range(8):
        scale = 2 * widths[rows, None]
        knots = centres[rows, None] + scale * np.sinh(_KNOTS * np.arcsinh(_REACH / scale))
        moved = []
        for row, x, y in zip(rows.tolist(), knots, log_likelihood(rows, knots), strict=True):
            likelihoods[row] = likelihood = _interpolate(x, y, bool(one_sided[row]))
            if abs(likelihood.centre - centres[row]) > 2.5 * likelihood.width or likelihood.width < widths[row] / 2:
                centres[row], widths[row] = np.clip(likelihood.centre, -30, 30), likelihood.width
                moved.append(row)
        if not moved:
            break
        rows = np.array(moved)
    return tuple(likelihoods.values())


def _interpolate(knots: Floats, values: Floats, one_sided: bool) -> Likelihood:
    curve = spline(knots, values - values.max())
    fine = np.interp(np.arange(0, len(knots) - 0.99, 0.125), np.arange(len(knots)), knots)
    heights = curve(fine)
    top = heights.max()
    # Beyond the knots the curve goes straight on. It falls by half a unit or more for each person it cannot
    # explain, so a gentler slope is a plateau.
    falls = np.array([values[1] - values[0], values[-2] - values[-1]]) / np.diff(knots)[[0, -1]]
    left, right = np.where(falls > 0.1, falls, 0)

    def log(x: Floats) -> Floats:
        beyond = np.maximum(left * (knots[0] - x), right * (x - knots[-1]))
        return np.minimum(curve(x) - top, 1) - np.maximum(beyond, 0)

    return Likelihood(*_locate(fine, heights - top), one_sided, log, float(values.max() + top))


def _locate(x: Floats, heights: Floats) -> tuple[float, float]:
    """Where the curve is within ½ of its top, which for a normal curve is the mean ± one SD."""
    high, fair = np.flatnonzero(heights > -0.5), np.flatnonzero(heights > -2)
    left, right = x[max(high[0] - 1, 0) : high[0] + 1].mean(), x[high[-1] : high[-1] + 2].mean()
    if right - left < 4 * _MAX_WIDTH:
        return float(left + right) / 2, min(float(right - left) / 2, _MAX_WIDTH)
    edges = [
        (min(abs(x[outer] - x[inner]), _MAX_WIDTH) if 0 < outer < len(x) - 1 else _MAX_WIDTH, abs(x[inner]), x[inner])
        for inner, outer in ((high[0], max(fair[0] - 1, 0)), (high[-1], min(fair[-1] + 1, len(x) - 1)))
        if 0 < inner < len(x) - 1
    ]
    width, _, centre = min(edges, default=(_MAX_WIDTH, 0, 0))
    return float(centre), float(width)
