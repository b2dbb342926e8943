"""An uneven grid for effects, and the distributions on it.

The spacing follows whatever must be resolved and grows geometrically elsewhere. It changes smoothly, so plain sums
over the grid are as accurate as a trapezoid rule.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import ndimage, special

from metabayes_core.base.arrays import Floats, spline
from metabayes_core.base.errors import InputError
from metabayes_core.bayes.summary import Posterior, interval_probabilities, posterior

_MAX_POINTS = 2500
_MAX_KERNEL_ENTRIES = 3e7
_GROWTH = 0.14  # spacing, as a share of the distance from the nearest feature
_FINENESS = 0.34  # spacing at a feature, as a share of its width
_MARGIN = 8  # points at each end that the smoothing uses up
_END_CORRECTION = np.array([-11, 82, -720, -82, 11]) / 1440


@dataclass(frozen=True)
class Grid:
    x: Floats
    spacing: Floats

    @classmethod
    def around(cls, centres: Floats, widths: Floats, low: float, high: float) -> Self:
        """A grid from `low` to `high` that resolves a bump of each width at each centre. It starts at the first."""
        origin = centres[0]
        floor, offsets = (_FINENESS * widths / _GROWTH) ** 2, centres - origin

        def march(direction: int, end: float) -> list[float]:
            points, beyond = [0.0], 0
            while beyond <= _MARGIN:
                here = points[-1]
                points.append(here + direction * _GROWTH * float((floor + (offsets - here) ** 2).min()) ** 0.5)
                if direction * (points[-1] - end) > 0:
                    beyond += 1
                if len(points) > _MAX_POINTS // 2:
                    raise too_fine()
            return points

        rough = np.array(march(-1, low - origin)[:0:-1] + march(1, high - origin))
        x, spacing = (ndimage.gaussian_filter1d(rough, 1.5, order=order, radius=_MARGIN) for order in (0, 1))
        return cls(origin + x[_MARGIN:-_MARGIN], spacing[_MARGIN:-_MARGIN])

    @cached_property
    def _squared_distances(self) -> Floats:
        return np.subtract.outer(self.x, self.x) ** 2

    def kernels(self, sds: Floats) -> Floats:
        """For each SD, a matrix whose row j holds the probabilities of a normal step from x[j] to each point.

        Where the step is finer than the grid, the row has three points with the right mean and variance. So the
        kernel passes smoothly to the identity as the SD goes to 0.
        """
        if len(sds) * len(self.x) ** 2 > _MAX_KERNEL_ENTRIES:
            raise too_fine()
        kernels = np.zeros((len(sds), len(self.x), len(self.x)))
        resolved = sds[:, None] > 0.63 * self.spacing
        which, j = np.nonzero(resolved)
        rows = self._squared_distances[j]
        rows *= -0.5 / sds[which, None] ** 2
        np.exp(np.maximum(rows, -690, out=rows), out=rows)
        rows *= self.spacing
        rows /= rows.sum(axis=1, keepdims=True)
        kernels[which, j] = rows

        which, j = np.nonzero(~resolved)
        kernels[which, j, j] = 1
        inner = (j > 0) & (j < len(self.x) - 1)
        which, j = which[inner], j[inner]
        left, right, variance = self.x[j] - self.x[j - 1], self.x[j + 1] - self.x[j], sds[which] ** 2
        kernels[which, j, j - 1] = variance / (left * (left + right))
        kernels[which, j, j + 1] = variance / (right * (left + right))
        kernels[which, j, j] -= variance / (left * right)
        return kernels

    def share_within(self, limit: float) -> Floats:
        """How much of each point's cell lies within ± limit."""
        return np.clip((limit - np.abs(self.x)) / self.spacing + 0.5, 0, 1)

    def curvature(self, values: Floats) -> Floats:
        """The second derivative of each row, at every point but the two ends. It is exact for a parabola."""
        slopes = np.diff(values) / np.diff(self.x)
        return 2 * np.diff(slopes) / (self.x[2:] - self.x[:-2])

    def posteriors(self, masses: Floats, tail_indices: Sequence[float], level: float) -> list[Posterior]:
        """Summarize each row of probabilities on the grid."""
        masses = masses / masses.sum(axis=1, keepdims=True)
        mean = masses @ self.x
        variance = (masses * (self.x - mean[:, None]) ** 2).sum(axis=1)
        scores = self.scores(masses)
        x = np.broadcast_to(self.x, scores.shape)
        targets = special.ndtri(interval_probabilities(level))
        quantiles = _interpolate(targets, scores, x)
        p_positive = special.ndtr(-_interpolate(np.zeros(1), x, scores)[:, 0])
        return [
            posterior(mean[i], variance[i], quantiles[i], p_positive[i], tail, Tabulated(self, masses[i]).density)
            for i, tail in enumerate(tail_indices)
        ]

    def scores(self, masses: Floats) -> Floats:
        """The normal score of each row's distribution function at each point."""
        # The distribution function, by the Euler-Maclaurin formula.
        cumulative = np.cumsum(masses, axis=1) + ndimage.correlate1d(masses, _END_CORRECTION, mode="constant")
        # Normal scores are nearly straight lines in x, and so interpolate well. The ramp keeps them rising.
        scores = special.ndtri(np.clip(np.maximum.accumulate(cumulative, axis=1), 1e-15, 1 - 1e-15))
        scores += 1e-12 * np.arange(len(self.x))
        return scores


@dataclass(frozen=True)
class Tabulated:
    """One posterior, as probabilities on a grid."""

    grid: Grid
    mass: Floats

    def density(self, x: Floats) -> Floats:
        return np.maximum(spline(self.grid.x, self.mass / self.grid.spacing)(x), 0)

    def cdf(self, x: float) -> float:
        return float(special.ndtr(_interpolate(np.array([x]), self.grid.x[None], self._scores)[0, 0]))

    def quantiles(self, probabilities: Floats) -> Floats:
        return _interpolate(special.ndtri(probabilities), self._scores, self.grid.x[None])[0]

    @property
    def _scores(self) -> Floats:
        return self.grid.scores(self.mass[None] / self.mass.sum())


def too_fine() -> InputError:
    return InputError(
        "This model would need too large a grid: the studies are very many and very precise, or a variance prior is "
        "extremely vague. Use a half-normal prior, or the normal likelihood without groups, which has no such limit."
    )


def _interpolate(at: Floats, x: Floats, y: Floats) -> Floats:
    """For each row of rising x and y, and each `at`: the cubic through the four nearest points, kept monotone."""
    at, rows = at[:, None], np.arange(len(x))[:, None, None]
    nearest = np.clip((x[:, None] < at).sum(axis=2), 2, x.shape[1] - 2)[..., None] + np.arange(-2, 2)
    xs, ys = x[rows, nearest], y[rows, nearest]
    value = ys
    for order in (1, 2, 3):  # Neville's scheme
        left, right = xs[..., :-order], xs[..., order:]
        value = ((right - at) * value[..., :-1] + (at - left) * value[..., 1:]) / (right - left)
    return np.clip(value[..., 0], ys[..., 1], ys[..., 2])
