"""People lost to follow-up: the informative missingness odds ratios of Higgins, White and Wood (2008)."""

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Flags, Floats
from metabayes_core.base.errors import Caution, InputError, Remedy
from metabayes_core.measures import Measure
from metabayes_core.scenario import Missing
from metabayes_core.studies import Studies


def lost_people(studies: Studies) -> Floats:
    """The people lost from arm 1 and from arm 0, with shape (2, rows). A blank counts as none."""
    return np.nan_to_num(studies.missing)


def risks_with_lost(cells: Floats, lost: Floats, missing: Missing) -> tuple[Floats, Floats]:
    """The risk among everyone who entered each arm, and its variance, both with shape (2, rows).

    Those who were seen have risk p. Those who were lost, a share a of the arm, have I times their odds: a risk of q.
    """
    seen, odds_ratio = cells[::2] + cells[1::2], np.array([[missing.odds_ratio1], [missing.odds_ratio0]])
    with np.errstate(invalid="ignore", divide="ignore"):
        p, a = cells[::2] / seen, lost / (seen + lost)
        scale = np.where(odds_ratio == 0, 1, 1 - p + odds_ratio * p)
        q = odds_ratio * p / scale
        sampling = p * (1 - p) / seen * (1 - a + a * odds_ratio / scale**2) ** 2
        return (1 - a) * p + a * q, sampling + a * (1 - a) * (q - p) ** 2 / (seen + lost)


def effect_with_lost(cells: Floats, measure: Measure, lost: Floats, missing: Missing) -> tuple[Floats, Floats]:
    """The effect between those risks, with its variance by the delta method."""
    risks, variances = risks_with_lost(cells, lost, missing)
    with np.errstate(invalid="ignore", divide="ignore"):
        if measure == "OR":
            risks, variances = special.logit(risks), variances / (risks * (1 - risks)) ** 2
        elif measure == "RR":
            risks, variances = np.log(risks), variances / risks**2
        return risks[0] - risks[1], variances.sum(axis=0)


def missing_notes(studies: Studies, used: Flags) -> list[str]:
    """Who is allowed for, and who cannot be."""
    lost = lost_people(studies)
    if (sampled := used & studies.case_control & lost.any(axis=0)).any():
        raise InputError(
            "'missing' allows for people lost from an arm before their outcome was known, but case-control studies "
            f"start from the outcome: {studies.named(sampled)}.",
            Remedy("Do not allow for lost people", {"missing": None}),
        )
    if (reported := used & ~studies.has_counts & lost.any(axis=0)).any():
        raise InputError(
            f"Allowing for lost people needs counts, and these studies have none: {studies.named(reported)}.",
            Remedy("Do not allow for lost people", {"missing": None}),
        )
    total = int(lost.sum(axis=0) @ np.where(used, studies.sets, 0))
    if total == 0:
        return [Caution("Allowing for lost people does nothing: no study has any under missing1 or missing0.")]
    notes = [
        f"The observed effects allow for the people lost to follow-up ({total:,}). The counts shown, Mantel-Haenszel "
        "and Peto cover only the people who were seen."
    ]
    if (blank := used & np.isnan(studies.missing).any(axis=0)).any():
        notes.append(Caution(f"Where the number lost is blank, no one is taken to be lost: {studies.named(blank)}."))
    return notes
