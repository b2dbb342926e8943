"""One study's likelihood for its effect, in a form that can be read off at any point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import interpolate

from metabayes_core.base.arrays import Floats, Indices
from metabayes_core.likelihoods.effects import effect_and_variance, has_zero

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
        splines = [_splines(level) for level in np.round(2 * np.log2(widths[rows])).tolist()]
        values = log_likelihood(rows, centres[rows, None] + np.array([spline.knots for spline in splines]))
        moved = []
        for row, spline, heights in zip(rows.tolist(), splines, values, strict=True):
            likelihoods[row] = likelihood = _interpolate(spline, float(centres[row]), heights, bool(one_sided[row]))
            if abs(likelihood.centre - centres[row]) > 2.5 * likelihood.width or likelihood.width < widths[row] / 2:
                centres[row], widths[row] = np.clip(likelihood.centre, -30, 30), likelihood.width
                moved.append(row)
        if not moved:
            break
        rows = np.array(moved)
    return tuple(likelihoods.values())


class _Splines(NamedTuple):
    """Knots about 0, and the matrices that take values at them to a cubic spline and to its heights at finer points."""

    knots: Floats
    basis: interpolate.BSpline
    fine: Floats
    to_fine: Floats


@cache
def _splines(level: float) -> _Splines:
    """For a likelihood of width √2 to this power. Rounding the widths lets studies share the work."""
    scale = 2 * 2 ** (level / 2)
    knots = scale * np.sinh(_KNOTS * np.arcsinh(_REACH / scale))
    basis = interpolate.make_interp_spline(knots, np.eye(len(knots)))
    fine = np.interp(np.arange(0, len(knots) - 0.99, 0.125), np.arange(len(knots)), knots)
    return _Splines(knots, basis, fine, basis(fine))


def _interpolate(splines: _Splines, origin: float, values: Floats, one_sided: bool) -> Likelihood:
    knots, offset = splines.knots, values.max()
    heights = splines.to_fine @ (values - offset)
    top = heights.max()
    curve = splines.basis.t, splines.basis.c @ (values - offset - top), 3
    # Beyond the knots the curve goes straight on. It falls by half a unit or more for each person it cannot
    # explain, so a gentler slope is a plateau.
    falls = (values[1] - values[0]) / (knots[1] - knots[0]), (values[-2] - values[-1]) / (knots[-1] - knots[-2])
    left, right = (fall if fall > 0.1 else 0 for fall in falls)

    def log(x: Floats) -> Floats:
        x = x - origin
        beyond = np.maximum(left * (knots[0] - x), right * (x - knots[-1]))
        return np.minimum(interpolate.splev(x, curve, ext=3), 1) - np.maximum(beyond, 0)

    return Likelihood(*_locate(origin + splines.fine, heights - top), one_sided, log, float(offset + top))


def _locate(x: Floats, heights: Floats) -> tuple[float, float]:
    """Where the curve is within ½ of its top, which for a normal curve is the mean ± one SD."""
    high = np.flatnonzero(heights > -0.5)
    first, last = int(high[0]), int(high[-1])
    left, right = (x[max(first - 1, 0)] + x[first]) / 2, (x[last] + x[min(last + 1, len(x) - 1)]) / 2
    if right - left < 4 * _MAX_WIDTH:
        return float(left + right) / 2, min(float(right - left) / 2, _MAX_WIDTH)
    fair = np.flatnonzero(heights > -2)
    edges = [
        (min(abs(x[outer] - x[inner]), _MAX_WIDTH) if 0 < outer < len(x) - 1 else _MAX_WIDTH, abs(x[inner]), x[inner])
        for inner, outer in ((first, max(fair[0] - 1, 0)), (last, min(fair[-1] + 1, len(x) - 1)))
        if 0 < inner < len(x) - 1
    ]
    width, _, centre = min(edges, default=(_MAX_WIDTH, 0, 0))
    return float(centre), float(width)
