"""The rule for outlying studies, from effects `y` and their variances `v`."""

import numpy as np
from scipy.interpolate import CubicSpline

from metabayes_core.base.arrays import Floats, Indices
from metabayes_core.classical.tau2 import search_grid

MIN_STUDIES = 3


def deleted_residuals(y: Floats, v: Floats) -> Floats:
    """Studentized deleted residuals, with REML refitted without each study (Viechtbauer and Cheung 2010).

    All k refits share one fine grid of τ², and are interpolated on it, so the cost is linear in k.
    """
    y = y - np.median(y)
    tau2 = search_grid(y, v, 256)
    w = 1 / np.add.outer(tau2, v)
    total, squares = _sum_of_others(w), _sum_of_others(w**2)
    mean = _sum_of_others(w * y) / total
    q = _sum_of_others(w * y**2) - mean**2 * total
    height = _sum_of_others(np.log(w)) - np.log(total) - q
    scatter = _sum_of_others((w * y) ** 2) - 2 * mean * _sum_of_others(w**2 * y) + mean**2 * squares
    slope = (scatter + squares / total) / total - 1
    residual = (y - mean) / np.sqrt(1 / w + 1 / total)

    best = height.argmax(axis=0)
    cell = np.clip(np.where(slope[best, np.arange(len(y))] < 0, best - 1, best), 0, len(tau2) - 2)
    cubic = _cubics(slope, cell)
    position = np.full(len(y), 0.5)
    for step in 0.5 ** np.arange(2, 36):
        position += step * np.sign(np.polyval(cubic, position))
    return np.polyval(_cubics(residual, cell), position)


def _sum_of_others(x: Floats) -> Floats:
    """For each entry along the last axis, the sum of all the others, without subtracting."""
    total = np.zeros_like(x)
    total[..., 1:] = np.cumsum(x[..., :-1], axis=-1)
    total[..., :-1] += np.cumsum(x[..., :0:-1], axis=-1)[..., ::-1]
    return total


def _cubics(values: Floats, cell: Indices) -> Floats:
    """The coefficients of each column's spline on that column's own cell."""
    return CubicSpline(np.arange(len(values)), values).c[:, cell, np.arange(len(cell))]
