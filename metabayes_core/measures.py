"""How large effects are on each measure."""

import numpy as np

from metabayes_core.scenario import Measure, default_scale, is_ratio
from metabayes_core.studies import Studies


def usual_scale(measure: Measure, studies: Studies | None) -> float:
    """A scale for σ that suits these studies: the default for log odds ratios, carried over to the measure.

    A log odds ratio x is a risk difference of about x p (1 − p) at a risk of p, and a φ of about
    x √(p (1 − p) q (1 − q)) with a share q of the people in arm 1. The result is rounded to one figure, so that small
    edits leave it alone.
    """
    if studies is None or is_ratio(measure):
        return default_scale(measure)
    a, b, c, d = studies.cells + 0.25
    people = a + b + c + d
    slopes = (a + c) * (b + d) / people**2
    if measure == "PHI":
        slopes = np.sqrt(slopes * (a + b) * (c + d)) / people
    return max(float(f"{default_scale('OR') * slopes.mean():.1g}"), 1e-4)
