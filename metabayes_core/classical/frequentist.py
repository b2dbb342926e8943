"""The part of an analysis that no prior touches: which studies are in, and every classical estimate."""

from typing import NamedTuple

import numpy as np

from metabayes_core.base.cache import cached
from metabayes_core.base.errors import Caution
from metabayes_core.classical import counts, pooled
from metabayes_core.classical.least_squares import least_squares
from metabayes_core.classical.pooled import Estimate, Heterogeneity
from metabayes_core.classical.selection import Selection, select, tables
from metabayes_core.scenario import Scenario
from metabayes_core.studies import Studies


class Frequentist(NamedTuple):
    selection: Selection
    estimates: dict[str, Estimate | None]
    heterogeneity: Heterogeneity
    notes: tuple[str, ...]


def frequentist(studies: Studies, scenario: Scenario) -> Frequentist:
    """Cached without the fields that only the Bayesian model or the regression reads."""
    return _frequentist(studies, scenario.model_copy(update=_BAYESIAN_FIELDS))


_MODEL_FIELDS = ("prior", "mean_prior", "groups", "covariates", "tail_df")
_ADJUSTMENTS = ("misclassification", "baseline", "publication", "study_bias")
_BAYESIAN_FIELDS = {name: getattr(Scenario(), name) for name in (*_MODEL_FIELDS, *_ADJUSTMENTS)}


@cached
def _frequentist(studies: Studies, scenario: Scenario) -> Frequentist:
    selection = select(studies, scenario)
    level, notes = scenario.level, []
    cells, rows = studies.cells[:, tables(studies, selection.counted)], tables(studies, selection.weighted)
    y, v = selection.effects.estimate[rows], selection.effects.variance[rows]
    results: dict[str, Estimate | None] = dict.fromkeys(("common", "MH", "peto", *pooled.TAU2_ESTIMATORS))
    if len(y):
        line = least_squares(y, 1 / v)
        results["common"] = pooled.z_estimate(float(line.mean), float(line.variance), level)
        for method in pooled.TAU2_ESTIMATORS:
            results[method] = pooled.random_effects(y, v, method, level, scenario.interval)
    uncounted = selection.weighted & ~studies.has_counts
    if not uncounted.any():  # an estimate from some of the studies would mislead beside those from all
        results["MH"] = counts.mantel_haenszel(cells, scenario.measure, level)
        results["peto"] = counts.peto(cells, level) if scenario.is_odds_ratio else None

    if uncounted.any():
        lacking = "no study here has" if len(cells[0]) == 0 else f"these studies lack: {studies.named(uncounted)}"
        notes.append(f"Mantel-Haenszel and Peto need counts, which {lacking}.")
    elif scenario.measure == "PHI":
        notes.append(
            "φ depends on the sizes of the arms and on how common the event is, so it suits cross-sectional samples "
            "only. Elsewhere those differences pass for heterogeneity. Mantel-Haenszel has no form for it."
        )
    elif results["MH"] is None:
        notes.append("Mantel-Haenszel is undefined: with these zero cells it is infinite or has no variance.")
    if scenario.is_odds_ratio and results["peto"] is None and not uncounted.any():
        notes.append("Peto's estimate is undefined: no table has both events and non-events.")
    if len(y) == 0:
        notes.append("No study has a finite effect, so the inverse-variance methods, Q and I² are undefined.")
    if len(y) == 1:
        notes.append(
            "One study says nothing about heterogeneity: I² and the classical prediction intervals are undefined, "
            "the classical methods take σ² as 0 and use z, and the range for a new study rests on the prior."
        )
    if scenario.interval == "knapp_hartung" and len(y) > 1:
        widths = {name: result.upper - result.lower for name, result in results.items() if result}
        if np.ptp(y) == 0:
            notes.append(Caution("The effects are identical, so Knapp-Hartung intervals have no width: prefer z here."))
        elif min(widths[method] for method in pooled.TAU2_ESTIMATORS) < widths["common"]:
            notes.append(Caution("Knapp-Hartung's interval is narrower than the common effect's here: prefer z."))
    if scenario.likelihood != "normal":
        notes.append(f"The classical estimates do not use the {scenario.likelihood} likelihood.")
    if studies.sets.max() > 1:
        notes.append(f"Each row counts once for every set it stands for: {len(cells[0]):,} tables in all.")
        warning = (
            "Matched sets are too small to pool as studies: rely on Mantel-Haenszel or the conditional likelihood."
        )
        notes.append(Caution(warning) if scenario.likelihood == "normal" else warning)
    return Frequentist(selection, results, pooled.heterogeneity(y, v, level), tuple(notes))
