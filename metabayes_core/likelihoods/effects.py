"""Each table's effect and its variance, with continuity corrections. Ratios are on the log scale.

`cells` always holds a, b, c, d along its first axis.
"""

from dataclasses import dataclass

import numpy as np

from metabayes_core.base.arrays import Flags, Floats, Indices
from metabayes_core.likelihoods.missing import (
    between,
    effect_toward,
    effect_with_lost,
    filled_tables,
    leaning,
    lost_people,
)
from metabayes_core.measures import Measure, can_give
from metabayes_core.scenario import Correction, Missing, Scenario
from metabayes_core.studies import Studies


@dataclass(frozen=True)
class Effects:
    """One entry for each row. Where `defined` is false, the estimate and variance are NaN."""

    estimate: Floats
    variance: Floats
    defined: Flags
    corrected: Flags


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


def row_effects(studies: Studies, scenario: Scenario, copies: Indices) -> Effects:
    """`study_effects` where a row's counts can give the measure, and its reported ratio where that is the measure."""
    cells = studies.cells
    cells[:, ~can_give(studies, scenario.measure)] = 0
    if scenario.missing:
        effects = _effects_with_lost(cells, scenario, copies, lost_people(studies), scenario.missing)
    else:
        effects = study_effects(cells, scenario, copies)
    for row, study in enumerate(studies.rows):
        if study.reported and study.reported.measure == scenario.measure:
            effects.estimate[row], effects.variance[row] = study.reported.estimate, study.reported.se**2
            effects.defined[row] = True
    return effects


def study_effects(cells: Floats, scenario: Scenario, copies: Indices) -> Effects:
    """Effects under the scenario's measure, correction and variance.

    The empirical correction and the smoothed variance borrow from the other tables; `copies` says how many times
    each row counts there, and is 0 for an excluded one.
    """
    measure, added = scenario.measure, _added(cells, scenario, copies)
    usable = ~has_empty_arm(cells)
    if scenario.correction.double_zero == "drop":
        usable &= ~is_double_zero(cells, measure)
    estimate, variance = effect_and_variance(cells + added, measure)
    if measure == "RD":
        estimate, _ = effect_and_variance(cells, measure)
    effects = _where_defined(estimate, variance, usable, added)
    if scenario.variance == "smoothed" and ((defined := effects.defined) & (copies > 0)).any():
        effects.variance[defined] = smoothed_variance((cells + added)[:, defined], measure, copies[defined])
    return effects


def _effects_with_lost(cells: Floats, scenario: Scenario, copies: Indices, lost: Floats, missing: Missing) -> Effects:
    """The effects run without a jump from those of the tables as seen to those of the tables filled in.

    The lost can fill a zero cell. A table then loses its correction on the way or, if it was left out, gains a weight.
    """
    measure, tables = scenario.measure, filled_tables(cells, lost, missing)
    corrections = [_added(table, scenario, copies) for table in tables]
    lean = leaning(cells + corrections[0], missing)
    added = between(corrections, lean**3)
    estimate, variance = effect_with_lost(cells + added, measure, lost, missing, lean)
    if measure == "RD":
        estimate, _ = effect_with_lost(cells, measure, lost, missing, leaning(cells, missing))
    elif scenario.correction.amount > 0:
        ends = [effect_and_variance(table, measure)[0] for table in np.add(tables, corrections)]
        estimate = effect_toward(ends, cells + corrections[0], measure, lost, missing)
    filled = [study_effects(table, scenario, copies) for table in tables]
    weight = between([np.nan_to_num(1 / effects.variance) for effects in filled], lean)
    variance = np.where(filled[0].defined, variance, 1 / np.maximum(weight, 1e-9))
    return _where_defined(estimate, variance, filled[0].defined | ((weight > 1e-9) & ~has_empty_arm(cells)), added)


def _added(cells: Floats, scenario: Scenario, copies: Indices) -> Floats:
    if scenario.needs_no_correction:
        return np.zeros_like(cells)
    ratio = _pooled_ratio(cells, scenario.measure, copies) if scenario.correction.method == "empirical" else 1
    return additions(cells, scenario.correction, ratio)


def _where_defined(estimate: Floats, variance: Floats, usable: Flags, added: Floats) -> Effects:
    defined = usable & np.isfinite(estimate) & np.isfinite(variance) & (variance > 0)
    return Effects(
        np.where(defined, estimate, np.nan), np.where(defined, variance, np.nan), defined, defined & added.any(axis=0)
    )


def effect_and_variance(cells: Floats, measure: Measure) -> tuple[Floats, Floats]:
    """The large-sample formulas of Fleiss and Berlin (2009). A zero cell may give an infinite or NaN result."""
    a, b, c, d = cells
    n1, n0 = a + b, c + d
    with np.errstate(divide="ignore", invalid="ignore"):
        match measure:
            case "OR":
                return np.log(a * d) - np.log(b * c), 1 / a + 1 / b + 1 / c + 1 / d
            case "RR":
                return np.log(a * n0) - np.log(c * n1), b / (a * n1) + d / (c * n0)
            case "RD":
                return a / n1 - c / n0, a * b / n1**3 + c * d / n0**3
            case "PETO":
                excess, information = peto_terms(cells)
                return excess / information, 1 / information
            case "PHI":
                return _phi(cells)
            case "HR" | "IRR":  # counts hold no times
                return a * np.nan, a * np.nan


def peto_terms(cells: Floats) -> tuple[Floats, Floats]:
    """Observed minus expected events in arm 1, and its hypergeometric variance: Carlin (1992), equation 1."""
    a, b, c, d = cells
    n = a + b + c + d
    return (a * d - b * c) / n, (a + b) * (c + d) * (a + c) * (b + d) / (n**2 * np.maximum(n - 1, 1))


def _pooled_ratio(cells: Floats, measure: Measure, copies: Indices) -> float:
    """The inverse-variance ratio of the tables with no zero cell, or 1 if there are none."""
    clean = cells.all(axis=0) & (copies > 0)
    if not clean.any():
        return 1
    estimate, variance = effect_and_variance(cells[:, clean], "RR" if measure == "RR" else "OR")
    return float(np.exp(np.average(estimate, weights=copies[clean] / variance)))


def smoothed_variance(cells: Floats, measure: Measure, copies: Indices | None = None) -> Floats:
    """Berkey et al. (1995): a study's own sizes, with proportions averaged over all studies, along the last axis."""
    a, b, c, d = cells

    def averaged(values: Floats) -> Floats:
        return np.average(values, weights=copies, axis=-1, keepdims=True)

    if measure == "RR":
        return averaged(b / a) / (a + b) + averaged(d / c) / (c + d)
    margins = np.array([a + c, b + d, a + c, b + d])
    return (1 / (margins * averaged(cells / margins))).sum(axis=0)


def _phi(cells: Floats) -> tuple[Floats, Floats]:
    """Fleiss and Berlin's equation 13.11, with Yule's variance (13.12)."""
    a, b, c, d = cells
    n, arms, outcomes = a + b + c + d, np.sqrt((a + b) * (c + d)), np.sqrt((a + c) * (b + d))
    phi, rows, columns = (a * d - b * c) / (arms * outcomes), (a + b - c - d) / arms, (a + c - b - d) / outcomes
    spread = 1 - phi**2 + phi * (1 + phi**2 / 2) * rows * columns - 0.75 * phi**2 * (rows**2 + columns**2)
    return phi, np.where(spread > 1e-12, spread / n, 0)  # rounding must not give a perfect correlation a variance
