"""People lost to follow-up: the informative missingness odds ratios of Higgins, White and Wood (2008)."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from metabayes_core.base.arrays import Flags, Floats
from metabayes_core.base.errors import Caution, Idle, InputError, Remedy
from metabayes_core.measures import Measure
from metabayes_core.scenario import Missing
from metabayes_core.studies import Studies

EVERYONE = 1e6  # the largest odds ratio that a scenario takes: everyone who was lost had the event


def lost_people(studies: Studies) -> Floats:
    """The people lost from arm 1 and from arm 0, with shape (2, rows). A blank counts as none."""
    return np.nan_to_num(studies.missing)


def leaning(cells: Floats, missing: Missing) -> Floats:
    """How far each arm's lost lie from those who were seen, from 0, toward all or none having the event, at 1.

    With I times the odds of a risk p, the lost have the risk q = I p / (1 − p + I p). No multiple moves odds of zero or
    of infinity, so an arm with a zero cell has 0.5 added for this purpose.
    """
    events, others = cells[::2], cells[1::2]
    half = np.where((events == 0) | (others == 0), 0.5, 0)
    p, odds_ratio = (events + half) / (events + others + 2 * half), _odds_ratios(missing)
    # I is up / down, which is 1 at 1 and infinite at EVERYONE, however rare the event.
    up, down = odds_ratio * (EVERYONE - 1), EVERYONE - odds_ratio
    return np.where(up > down, (up - down) * p, (down - up) * (1 - p)) / (up * p + down * (1 - p))


def filled_tables(cells: Floats, lost: Floats, missing: Missing) -> list[Floats]:
    """The table as it was seen, with the lost of arm 0 filled in, with those of arm 1, and with both.

    They all go in the cell toward which they lean.
    """
    has_event = _odds_ratios(missing) > 1
    (a, c), (b, d), nobody = lost * has_event, lost * ~has_event, np.zeros(lost.shape[1])
    arm1, arm0 = np.array([a, b, nobody, nobody]), np.array([nobody, nobody, c, d])
    return [cells, cells + arm0, cells + arm1, cells + arm1 + arm0]


def between(values: Sequence[Floats], shares: Floats) -> Floats:
    """Values for the four `filled_tables`, averaged with each arm filled in to the extent of its share."""
    seen, arm0, arm1, both = values
    share1, share0 = shares
    return (1 - share1) * ((1 - share0) * seen + share0 * arm0) + share1 * ((1 - share0) * arm1 + share0 * both)


def risks_with_lost(cells: Floats, lost: Floats, missing: Missing, lean: Floats | None = None) -> tuple[Floats, Floats]:
    """The risk among everyone who entered each arm, and its variance, both with shape (2, rows).

    Those who were seen have risk p. Those who were lost, a share a of the arm, have risk q.
    """
    lean = leaning(cells, missing) if lean is None else lean
    seen, odds_ratio = cells[::2] + cells[1::2], _odds_ratios(missing)
    with np.errstate(invalid="ignore", divide="ignore"):
        p, a = cells[::2] / seen, lost / (seen + lost)
        q = (1 - lean) * p + lean * (odds_ratio > 1)
        # dq/dp, which is I / (1 − p + I p)²
        slope = np.where(lean < 1, (1 - lean) ** 2 * np.maximum(odds_ratio, 1 / odds_ratio), 0)
        sampling = p * (1 - p) / seen * (1 - a + a * slope) ** 2
        return (1 - a) * p + a * q, sampling + a * (1 - a) * (q - p) ** 2 / (seen + lost)


def effect_with_lost(
    cells: Floats, measure: Measure, lost: Floats, missing: Missing, lean: Floats
) -> tuple[Floats, Floats]:
    """The effect between those risks, with its variance by the delta method."""
    terms, variances = _arm_terms(cells, measure, lost, missing, lean)
    with np.errstate(invalid="ignore"):
        return terms.sum(axis=0), variances.sum(axis=0)


def effect_toward(ends: Sequence[Floats], cells: Floats, measure: Measure, lost: Floats, missing: Missing) -> Floats:
    """The effect of corrected `cells`, bent so that it arrives at `ends`, the effects of the four `filled_tables`.

    Those differ from the formula's only where a filled table has another correction. The difference enters with the
    cube of the way gone, so moderate odds ratios keep to the formula, and the effect stops at its end and never turns.
    """
    lean = leaning(cells, missing)
    leans = np.zeros_like(lean), lean, np.ones_like(lean)
    start, now, stop = (_arm_terms(cells, measure, lost, missing, at)[0] for at in leans)
    with np.errstate(invalid="ignore", divide="ignore"):
        change = stop - start
        gone = np.where(lost > 0, (now - start) / change, lean)

    def along(arm: int, first: Floats, last: Floats) -> Floats:
        bent = first + gone[arm] * change[arm] + gone[arm] ** 3 * (last - first - change[arm])
        return np.clip(bent, np.minimum(first, last), np.maximum(first, last))

    return along(0, along(1, *ends[:2]), along(1, *ends[2:]))


def _arm_terms(cells: Floats, measure: Measure, lost: Floats, missing: Missing, lean: Floats) -> tuple[Floats, Floats]:
    """What each arm adds to the effect, and to its variance."""
    risks, variances = risks_with_lost(cells, lost, missing, lean)
    with np.errstate(invalid="ignore", divide="ignore"):
        if measure == "OR":
            risks, variances = special.logit(risks), variances / (risks * (1 - risks)) ** 2
        elif measure == "RR":
            risks, variances = np.log(risks), variances / risks**2
    return risks * [[1], [-1]], variances


def _odds_ratios(missing: Missing) -> Floats:
    return np.array([[missing.odds_ratio1], [missing.odds_ratio0]], dtype=float)


def missing_notes(studies: Studies, used: Flags, restored: Flags) -> list[str]:
    """Who is allowed for, and who cannot be. The `restored` rows would be left out but for their lost."""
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
        return [Idle("Allowing for lost people does nothing: no study has any under missing1 or missing0.")]
    notes = [
        f"The observed effects allow for the people lost to follow-up ({total:,}). The counts shown, Mantel-Haenszel "
        "and Peto cover only the people who were seen."
    ]
    if restored.any():
        notes.append(
            "These studies have an effect only through the outcomes assumed for their lost, and count more fully as "
            f"the assumption nears all or none: {studies.named(restored)}."
        )
    if (blank := used & np.isnan(studies.missing).any(axis=0)).any():
        notes.append(Caution(f"Where the number lost is blank, no one is taken to be lost: {studies.named(blank)}."))
    return notes
