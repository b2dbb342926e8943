"""Continuity corrections. `cells` always holds a, b, c, d along its first axis."""

import numpy as np

from metabayes_core.base.arrays import Flags, Floats
from metabayes_core.measures import Measure
from metabayes_core.scenario import Correction


def has_zero(cells: Floats) -> Flags:
    """A row with no counts at all has no zero to correct."""
    return np.asarray((cells == 0).any(axis=0) & cells.any(axis=0))


def has_empty_arm(cells: Floats) -> Flags:
    a, b, c, d = cells
    return (a + b == 0) | (c + d == 0)


def is_double_zero(cells: Floats, measure: Measure) -> Flags:
    """No events in either arm or, for an odds ratio or φ, events for everyone. A risk difference has no such tables."""
    a, b, c, d = cells
    return ((a + c == 0) & (measure != "RD")) | ((b + d == 0) & (measure not in ("RD", "RR")))


def additions(cells: Floats, correction: Correction, pooled_ratio: float = 1) -> Floats:
    """What to add to each cell, after Sweeting, Sutton and Lambert (2004).

    The two arms share 2 × amount. `constant` splits it evenly and `treatment_arm` by the arms' sizes, which pulls a
    table toward no effect. `empirical` tilts that split so that it pulls toward `pooled_ratio` instead.
    """
    a, b, c, d = cells
    if correction.method == "constant":
        share = np.full_like(a, 0.5)
    else:
        arm1 = (a + b) * (pooled_ratio if correction.method == "empirical" else 1)
        share = np.divide(arm1, arm1 + c + d, out=np.zeros_like(a), where=cells.any(axis=0))
    added = 2 * correction.amount * np.array([share, share, 1 - share, 1 - share])
    if correction.apply_to == "zero_tables":
        return np.where(has_zero(cells), added, 0)
    if correction.apply_to == "zero_arms":
        return np.where(np.repeat([has_zero(cells[:2]), has_zero(cells[2:])], 2, axis=0), added, 0)
    return added
