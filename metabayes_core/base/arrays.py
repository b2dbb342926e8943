"""Array types and two helpers that every numerical layer uses."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]


def spline(x: Floats | Indices, y: Floats) -> Callable[[Floats], Floats]:
    """The cubic spline through the points, constant beyond them. Ten times faster to build than a CubicSpline."""
    return partial(interpolate.splev, tck=interpolate.splrep(x, y), ext=3)


def log_sum(log_values: Floats, weights: Floats | float = 1) -> Floats:
    """The log of the weighted sum along the first axis."""
    top = log_values.max(axis=0)
    return top + np.log((weights * np.exp(np.maximum(log_values - top, -700))).sum(axis=0))
