"""Checks on an analysis's observed effects: which studies stand out, and whether the funnel is symmetric."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats, Indices
from metabayes_core.base.errors import InputError
from metabayes_core.classical import small_studies
from metabayes_core.classical.pooled import RandomEffects, random_effects
from metabayes_core.classical.residuals import MIN_STUDIES
from metabayes_core.classical.selection import Reason, tables


class Observed(NamedTuple):
    """Each table's row, effect and variance."""

    rows: Indices
    y: Floats
    v: Floats


@dataclass(frozen=True)
class SmallStudyEffects:
    """A test is None if all studies are the same size. `filled` holds the effects and variances that trim-and-fill
    adds, and `adjusted` the REML fit with them; both are None if that search does not settle."""

    observed: Observed
    egger: small_studies.SlopeTest | None
    peters: small_studies.SlopeTest | None
    filled: tuple[Floats, Floats] | None
    adjusted: RandomEffects | None


def observed_effects(analysis: Analysis, with_outliers: bool = False) -> Observed:
    reasons = (None, Reason.OUTLIER) if with_outliers else (None,)
    rows = tables(analysis.studies, np.array([row.reason in reasons and row.se is not None for row in analysis.rows]))
    if len(rows) < MIN_STUDIES:
        raise InputError(f"This needs at least {MIN_STUDIES} studies with a finite effect, and has {len(rows)}.")
    y, se = np.array([(analysis.rows[row].effect, analysis.rows[row].se) for row in rows]).T
    return Observed(rows, y, se**2)


def small_study_effects(analysis: Analysis) -> SmallStudyEffects:
    """Test whether small studies report other effects than large ones.

    Returns
    -------
    SmallStudyEffects
        `egger` and `peters` (each with `t`, `df` and `p`), the studies `filled` by trim-and-fill, and the REML fit
        `adjusted` with them.

    Raises
    ------
    InputError
        With fewer than three studies that have a finite effect.

    Examples
    --------
    >>> round(small_study_effects(analyze(load_example("magnesium"))).egger.t, 2)
    -5.78
    """
    rows, y, v = observed = observed_effects(analysis)
    filled, adjusted = small_studies.trim_and_fill(y, v), None
    if filled:
        adjusted = random_effects(
            np.r_[y, filled[0]], np.r_[v, filled[1]], "REML", analysis.scenario.level, analysis.scenario.interval
        )
    studies = analysis.studies
    peters = small_studies.peters(y, studies.cells[:, rows]) if studies.has_counts[rows].all() else None
    return SmallStudyEffects(observed, small_studies.egger(y, v), peters, filled, adjusted)
