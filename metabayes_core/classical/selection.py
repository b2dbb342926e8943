"""Which studies an analysis uses, and why it leaves the others out."""

from collections.abc import Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from enum import StrEnum
from itertools import compress

import numpy as np

from metabayes_core.base.arrays import Flags, Indices
from metabayes_core.base.errors import Caution, Idle, InputError, Remedy
from metabayes_core.base.text import counted, listed, shortened
from metabayes_core.classical.outliers import MIN_STUDIES, deleted_residuals
from metabayes_core.likelihoods.effects import Effects, has_empty_arm, has_zero, is_double_zero, row_effects
from metabayes_core.likelihoods.missing import missing_notes
from metabayes_core.measures import MEASURES, can_give, measure_of
from metabayes_core.scenario import Correction, Scenario
from metabayes_core.studies import Studies


class Reason(StrEnum):
    """Why a row is left out."""

    BY_HAND = "excluded"
    OUTLIER = "outlier"
    UNDEFINED = "no estimate"


@dataclass(frozen=True)
class Selection:
    """Flags by row. `counted` rows enter the methods that use raw counts, `weighted` ones those that need a finite
    effect, and `included` ones the Bayesian model."""

    effects: Effects
    counted: Flags
    weighted: Flags
    included: Flags
    reasons: tuple[Reason | None, ...]
    notes: tuple[str, ...]


def select(studies: Studies, scenario: Scenario) -> Selection:
    cells, sets = studies.cells, studies.sets
    by_hand, notes = _exclusions(studies, scenario)
    _check_measure(studies, scenario, ~by_hand)

    effects = row_effects(studies, scenario, np.where(by_hand, 0, sets))
    outlying = np.zeros(len(studies), dtype=bool)
    if scenario.outlier_z is not None:
        outlying, note = _outliers(studies, effects, ~by_hand, scenario.outlier_z)
        notes.append(note)
        effects = row_effects(studies, scenario, np.where(by_hand | outlying, 0, sets))

    kept = ~by_hand & ~outlying
    weighted = kept & effects.defined
    included = weighted if scenario.likelihood == "normal" else weighted | (kept & ~has_empty_arm(cells))
    undefined = _undefined_notes(studies, scenario, kept & ~effects.defined)
    if not included.any():
        raise _nothing_left(
            scenario, notes + undefined, bool(outlying.any()), is_double_zero(cells, scenario.measure)[kept]
        )
    reasons = tuple(
        None if used else Reason.BY_HAND if hand else Reason.OUTLIER if far else Reason.UNDEFINED
        for used, hand, far in zip(included, by_hand, outlying, strict=True)
    )
    notes += undefined + _correction_notes(studies, scenario, weighted & effects.corrected, weighted)
    if scenario.missing:
        as_seen = row_effects(studies, scenario.model_copy(update={"missing": None}), sets)
        notes += missing_notes(studies, kept, weighted & ~as_seen.defined)
    notes += _reported_notes(studies, kept)
    return Selection(effects, kept & studies.has_counts, weighted, included, reasons, tuple(notes))


def tables(studies: Studies, which: Flags) -> Indices:
    """The row of each table in use. A row of matched sets appears once for each set."""
    return np.repeat(np.arange(len(studies)), np.where(which, studies.sets, 0))


def _exclusions(studies: Studies, scenario: Scenario) -> tuple[Flags, list[str]]:
    """The rows that are excluded by label or by a column's value, and notes that name them."""
    excluded = scenario.excluded(studies)
    if unknown := sorted(excluded.difference(studies.labels)):
        hint = "".join(f" Did you mean '{label}'?" for label in get_close_matches(unknown[0], studies.labels, 1))
        names = listed(f"'{shortened(label)}'" for label in unknown)
        raise InputError(f"Scenario field 'exclude' names {names}, but no study has that label.{hint}")
    if len(excluded) == len(studies):
        remedy = Remedy("Include every study", {"exclude": (), "exclude_by": None})
        raise InputError("Every study is excluded, so there is nothing to pool.", remedy)
    by_label = set(scenario.exclude)
    notes = [f"Excluded by hand: {listed(label for label in studies.labels if label in by_label)}."] if by_label else []
    if rule := scenario.exclude_by:
        condition = f"{shortened(rule.column)} is {listed(rule.values, conjunction='or')}"
        matching = scenario.model_copy(update={"exclude": ()}).excluded(studies)
        if matching:
            notes.append(
                f"Excluded because {condition}: {listed(name for name in studies.labels if name in matching)}."
            )
        elif rule.values:
            notes.append(Idle(f"No study was excluded by the rule that {condition}, since none fits it."))
    return np.array([label in excluded for label in studies.labels]), notes


def _check_measure(studies: Studies, scenario: Scenario, kept: Flags) -> None:
    """Refuse a measure that some study cannot give. One measure is never converted to another."""
    if not (unable := kept & ~can_give(studies, scenario.measure)).any():
        return
    measure, best = MEASURES[scenario.measure], measure_of(studies, kept)
    labels = list(compress(studies.labels, unable))
    which = shortened(labels[0]) if len(labels) == 1 else f"those {len(labels):,} studies"
    remedy = exclusion = Remedy(f"Exclude {which}", {"exclude": (*scenario.exclude, *labels)})
    if can_give(studies, best)[kept].all() or unable[kept].all():
        changes = {name: value for name, value in scenario.fitted(measure=best) if value != getattr(scenario, name)}
        remedy = Remedy(f"Use the {MEASURES[best].name}", changes, None if unable[kept].all() else exclusion)
    if not (tabled := unable & studies.has_counts).any():
        given = {row.reported.measure for row in compress(studies.rows, unable) if row.reported}
        others = listed((record.name for key, record in MEASURES.items() if key in given), conjunction="or")
        fault = (
            f"The {measure.name} cannot be had from studies that give only the {others} and no counts: "
            f"{studies.named(unable)}. One measure is never converted to another."
        )
    elif measure.needs_time:
        fault = f"The {measure.name} cannot be had from counts, which hold no times: {studies.named(tabled)}."
    else:
        fault = (
            f"A {measure.name} ({scenario.measure}) cannot be estimated from case-control studies, which choose how "
            f"many cases they hold: {studies.named(tabled)}. Use the odds ratio, or exclude those studies."
        )
    raise InputError(fault, remedy)


def _reported_notes(studies: Studies, kept: Flags) -> Iterator[str]:
    converted = kept & studies.from_smd
    if (published := kept & ~studies.has_counts & ~converted).any():
        yield f"The ratio and its precision are taken as published, with no counts: {studies.named(published)}."
    if converted.any():
        yield Caution(
            "A standardized mean difference was converted to a log odds ratio (× π/√3), as if a logistic score were "
            f"cut at one point: {studies.named(converted)}."
        )
    if converted[kept].all():
        yield Caution("No study here counts events. A review of continuous outcomes needs another tool.")


def _outliers(studies: Studies, effects: Effects, candidates: Flags, threshold: float) -> tuple[Flags, str]:
    rows = tables(studies, candidates & effects.defined)
    if len(rows) < MIN_STUDIES:
        return np.zeros_like(candidates), f"The outlier rule was not applied: it needs {MIN_STUDIES} studies or more."
    residuals = np.full(len(studies), np.nan)
    residuals[rows] = deleted_residuals(effects.estimate[rows], effects.variance[rows])
    outlying = np.abs(residuals) > threshold

    def named(row: int | np.intp) -> str:
        return f"{studies.labels[row]} ({residuals[row]:.2f})".replace("(-", "(−")

    if not outlying.any():
        largest = named(np.nanargmax(np.abs(residuals)))
        return outlying, f"No study has a deleted residual beyond ±{threshold:g}. The largest is {largest}."
    names = listed(named(row) for row in np.flatnonzero(outlying))
    return outlying, f"Excluded as outlying, with a deleted residual beyond ±{threshold:g}: {names}."


def _undefined_notes(studies: Studies, scenario: Scenario, undefined: Flags) -> list[str]:
    if not undefined.any():
        return []
    cells = studies.cells
    empty = undefined & has_empty_arm(cells)
    double = undefined & ~empty & is_double_zero(cells, scenario.measure)
    no_events = cells[0] + cells[2] == 0
    methods = "Left out" if scenario.likelihood == "normal" else "Left out of the inverse-variance methods"
    causes = [
        (empty, "Left out, because everyone in the set has the same exposure"),
        (double & no_events, f"{methods}, because neither arm has an event"),
        (double & ~no_events, f"{methods}, because everyone in both arms has the event"),
        (
            undefined & ~empty & ~double,
            "Left out of the methods that need a finite effect and a positive variance, because a zero cell is not "
            "corrected (Mantel-Haenszel and Peto keep them)",
        ),
    ]
    return [f"{cause}: {studies.named(which)}." for which, cause in causes if which.any()]


def _correction_notes(studies: Studies, scenario: Scenario, corrected: Flags, weighted: Flags) -> list[str]:
    correction, notes = scenario.correction, []
    if scenario.variance == "smoothed":
        notes.append("Variances are Berkey's smoothed ones: they depend on a study's size, not on its own rates.")
        if (reported := weighted & ~studies.has_counts).any():
            notes.append(f"Studies without counts keep their own variances: {studies.named(reported)}.")
    if scenario.needs_no_correction and correction != Correction():
        notes.append("This measure uses the raw counts, so the continuity correction has no effect.")
    if not corrected.any():
        return notes
    how = {
        "constant": f"{correction.amount:g} was added to each cell",
        "treatment_arm": f"A treatment-arm correction averaging {correction.amount:g} was added to each cell",
        "empirical": f"An empirical correction averaging {correction.amount:g} was added to each cell",
    }[correction.method]
    where = " of an arm with a zero" if correction.apply_to == "zero_arms" else ""
    scope = " (for the variance only)" if scenario.measure == "RD" else ""
    if scenario.likelihood != "normal":
        scope = " (for the observed effects and the inverse-variance methods only)"
    notes.append(f"{how}{where} in {counted(int(corrected.sum()))}{scope}: {studies.named(corrected)}.")
    if correction.method == "empirical" and has_zero(studies.cells)[weighted & studies.has_counts].all():
        notes.append("Every table has a zero cell, so the empirical correction pulls toward no effect.")
    return notes


def _nothing_left(scenario: Scenario, notes: list[str], outliers: bool, double_zero: Flags) -> InputError:
    correction, remedy = scenario.correction, None
    if outliers:
        remedy = Remedy("Switch the outlier rule off", {"outlier_z": None})
    elif double_zero.all():
        remedy = Remedy("Use the risk difference", {"measure": "RD"})
    elif correction.amount == 0:
        remedy = Remedy("Add 0.5 to tables with a zero", {"correction": {**dict(correction), "amount": 0.5}})
    advice = f" {remedy.label} to get an estimate." if remedy else ""
    return InputError(f"No study is left to pool. {' '.join(notes)}{advice}", remedy)
