"""Which studies stand out, from effects `y` and their variances `v`."""

from typing import NamedTuple

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Floats
from metabayes_core.classical.tau2 import maximum_likelihood


class NormalPlot(NamedTuple):
    """`effective_size` is the number of equally weighted studies that would pin the line down as well."""

    expected: Floats
    observed: Floats
    effective_size: float

    def band(self, expected: Floats) -> Floats:
        """One SD of a point about the line, ignoring that the mean and σ² were estimated."""
        p = special.ndtr(expected)
        return np.sqrt(p * (1 - p) / self.effective_size * 2 * np.pi) * np.exp(expected**2 / 2)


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
