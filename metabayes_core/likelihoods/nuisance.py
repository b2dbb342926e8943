"""Many one-dimensional integrals at once, each over a single-peaked function of a logit.

A `log_density(x, data)` takes one column of `data` for each integral, and `x` with the same last axis.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metabayes_core.base.arrays import Floats, log_sum

LogDensity = Callable[[Floats, Floats], Floats]
_MAX_WIDTH = 3.0
_STENCIL = np.array([[-1.0], [0], [1]])

# Once glibc has freed a block this large, it stops handing smaller ones back to the system after every use. Without
# that, half the time of these integrals goes to faulting the same pages in again.
np.empty(1_000_000)


class Quadrature(NamedTuple):
    """Nodes and weights as columns, in units of a peak's width."""

    nodes: Floats
    weights: Floats


def _stretched(each_side: int, step: float) -> Quadrature:
    """A trapezoid rule that is even near the peak and stretches away from it."""
    steps = np.arange(-each_side, each_side + 1)[:, None] * step / 2.2
    return Quadrature(2.2 * np.sinh(steps), step * np.cosh(steps))


def _gauss_hermite(size: int) -> Quadrature:
    nodes, weights = (values[:, None] for values in np.polynomial.hermite_e.hermegauss(size))
    return Quadrature(nodes, weights * np.exp(nodes**2 / 2))


# For the slow tail beside a zero count, for an ordinary skewed peak, and for one that is nearly normal.
LONG, SHORT, BELL = _stretched(7, 0.8), _stretched(4, 1.0), _gauss_hermite(5)


def find_peak(log_density: LogDensity, data: Floats, start: Floats, width: Floats) -> tuple[Floats, Floats]:
    """Each peak's place and width, by Newton steps within a radius that halves at every change of direction.

    The parabola runs through points a whole width apart, so a kink or a plateau gives its true breadth.
    """
    centre, width = start.copy(), width.copy()
    active = np.arange(len(centre))
    radius, last_step = np.full(len(centre), 2.0), np.zeros(len(centre))
    for _ in range(60):
        old_width = width[active]
        left, middle, right = log_density(centre[active] + old_width * _STENCIL, data)
        bend = 2 * middle - left - right
        step = old_width * (right - left) / (2 * np.maximum(bend, 1e-12))
        radius = np.where(step * last_step < 0, radius / 2, radius)
        last_step = np.clip(step, -radius, radius)
        new_width = np.minimum(old_width / np.sqrt(np.clip(bend, 1 / 9, 16)), _MAX_WIDTH)
        centre[active] += last_step
        width[active] = new_width
        moving = (np.abs(last_step) > new_width) | (np.abs(new_width / old_width - 1) > 0.3)
        if not moving.any():
            break
        data = data.compress(moving, axis=1)
        active, radius, last_step = active[moving], radius[moving], last_step[moving]
    return centre, width


def log_integral(log_density: LogDensity, data: Floats, start: Floats, width: Floats, rule: Quadrature) -> Floats:
    centre, width = find_peak(log_density, data, start, width)
    return log_sum(log_density(centre + width * rule.nodes, data), rule.weights) + np.log(width)


def lattice(log_density: LogDensity, data: Floats, start: Floats, width: Floats) -> tuple[Floats, Floats]:
    """Nodes and log weights for drawing a density. Each column's are shifted by its own part of a step, so that
    together they leave no gaps."""
    centre, width = find_peak(log_density, data, start, width)
    shifts = np.arange(len(centre)) * (5**0.5 - 1) / 2 % 1
    steps = (np.arange(-10, 10)[:, None] + shifts) * 0.22
    nodes = centre + width * 2.2 * np.sinh(steps)
    return nodes, log_density(nodes, data) + np.log(width * np.cosh(steps))
