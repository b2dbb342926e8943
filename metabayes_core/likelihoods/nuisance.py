"""Many one-dimensional integrals at once, each over a single-peaked function of a logit.

A `log_density(x, data)` takes one column of `data` for each integral, and `x` with the same last axis.
"""

from collections.abc import Callable

import numpy as np

from metabayes_core.base.arrays import Floats, log_sum

LogDensity = Callable[[Floats, Floats], Floats]

# A trapezoid rule that is even near the peak and stretches to 14 widths, for the slow tail beside a zero count.
_STEPS = np.arange(-7, 8)[:, None] * 0.8 / 2.2
NODES, WEIGHTS = 2.2 * np.sinh(_STEPS), 0.8 * np.cosh(_STEPS)
# Gauss-Hermite, in the same units, for an integrand that is known to be nearly normal.
_BELL_NODES, _BELL_WEIGHTS = (values[:, None] for values in np.polynomial.hermite_e.hermegauss(5))
BELL_RULE = _BELL_NODES, _BELL_WEIGHTS * np.exp(_BELL_NODES**2 / 2)
_MAX_WIDTH = 3.0


def find_peak(log_density: LogDensity, data: Floats, start: Floats, width: Floats) -> tuple[Floats, Floats]:
    """Each peak's place and width, by Newton steps within a radius that halves at every change of direction.

    The parabola runs through points a whole width apart, so a kink or a plateau gives its true breadth.
    """
    centre, width = start.copy(), width.copy()
    active = np.arange(len(centre))
    radius, last_step = np.full(len(centre), 2.0), np.zeros(len(centre))
    for _ in range(60):
        old_width = width[active]
        left, middle, right = log_density(centre[active] + old_width * np.array([[-1], [0], [1]]), data)
        bend = 2 * middle - left - right
        step = old_width * (right - left) / (2 * np.maximum(bend, 1e-12))
        radius = np.where(step * last_step < 0, radius / 2, radius)
        last_step = np.clip(step, -radius, radius)
        new_width = np.minimum(old_width / np.sqrt(np.clip(bend, 1 / 9, 16)), _MAX_WIDTH)
        centre[active] += last_step
        width[active] = new_width
        moving = (np.abs(last_step) > 0.3 * new_width) | (np.abs(new_width / old_width - 1) > 0.15)
        if not moving.any():
            break
        active, data, radius, last_step = active[moving], data[:, moving], radius[moving], last_step[moving]
    return centre, width


def log_integral(log_density: LogDensity, data: Floats, start: Floats, width: Floats) -> Floats:
    centre, width = find_peak(log_density, data, start, width)
    return log_sum(log_density(centre + width * NODES, data), WEIGHTS) + np.log(width)
