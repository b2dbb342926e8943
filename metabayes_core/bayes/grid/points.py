"""An uneven grid for effects, the distributions on it, and the convolution from one level of the hierarchy to the next.

The spacing follows whatever must be resolved and grows geometrically elsewhere. It changes smoothly, so plain sums
over the grid are as accurate as a trapezoid rule.
"""

import math
from collections.abc import Callable, Sequence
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
FLOOR = 1e-280
NEGLIGIBLE = 0.03  # a step this small, in grid spacings, goes nowhere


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


class Level:
    """The convolutions from a level to its parent, one for each of several SDs.

    Arrays end in the axes SD, child and grid point. `down` and `predict` sum over the SDs.
    """

    def __init__(self, kernels: Callable[[Floats], Floats], sds: Floats) -> None:
        # With no variance the level is its parent, and staying in logarithms is exact however far the studies conflict.
        self.kernels = kernels(sds) if sds.any() else None

    def up(self, log_likelihoods: Floats, likelihoods: Floats) -> tuple[Floats, Floats]:
        """Each child's likelihood for its parent, as a logarithm and as it is."""
        if self.kernels is None:
            return log_likelihoods[..., None, :, :], likelihoods[..., None, :, :]
        messages = likelihoods[..., None, :, :] @ self.kernels.transpose(0, 2, 1)
        messages += FLOOR
        return np.log(messages), messages

    def down(self, parents: Floats, likelihoods: Floats, messages: Floats) -> Floats:
        if self.kernels is None:
            return np.broadcast_to(parents.sum(axis=-3), likelihoods.shape)
        return likelihoods * ((parents / messages) @ self.kernels).sum(axis=-3)

    def predict(self, parents: Floats) -> Floats:
        return (parents if self.kernels is None else parents @ self.kernels).sum(axis=-3)

    def given_parent(self, node: int, likelihood: Floats) -> Floats:
        """Row j is a child's posterior if its parent is at point j."""
        if self.kernels is None:
            return np.eye(len(likelihood))
        joint = self.kernels[node] * likelihood
        return joint / (joint.sum(axis=1, keepdims=True) + FLOOR)


def student_kernels(grid: Grid, scales: Floats, df: float) -> Callable[[Floats], Floats]:
    """Student-t kernels for any of these sorted scales, as mixtures of normal kernels on a shared ladder of SDs.

    A t step is a normal step whose SD is the scale times √(df/χ²). The rule in the log of that SD is a trapezoid.
    """
    step = min(0.3, 1 / math.sqrt(2 * df))
    lowest, highest = (math.ceil(math.log(sd) / step) for sd in (NEGLIGIBLE * grid.spacing.min(), np.ptp(grid.x)))
    first = np.floor(np.log(np.maximum(scales, 1e-30)) / step).astype(int) - 9
    rungs = first[:, None] + np.arange(max(highest - first.min(), 0) + 20 if df < 100 else 60)
    ratio = np.minimum(step * rungs - np.log(np.maximum(scales, 1e-30))[:, None], 300)
    weights = special.softmax(-df * (ratio + np.exp(-2 * ratio) / 2), axis=1)
    ladder, place = np.unique(np.clip(rungs, lowest, highest), return_inverse=True)
    shares = np.zeros((len(scales), len(ladder)))
    np.add.at(shares, (np.arange(len(scales))[:, None], place.reshape(rungs.shape)), weights)
    normals = grid.kernels(np.exp(step * ladder))
    return lambda wanted: np.tensordot(shares[np.searchsorted(scales, wanted)], normals, 1)


def reach_of_step(df: float | None) -> float:
    """How many scales a step can span before the rest of its mass, and of its variance if finite, is negligible."""
    if df is None:
        return 5
    return max(-float(special.stdtrit(df, 3e-7)), 3e3 ** (1 / (df - 2)) if df >= 2.5 else 0)
