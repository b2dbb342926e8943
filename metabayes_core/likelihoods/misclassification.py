"""From the true table to the recorded one: Wolpert and Mengersen (2004), section 3.2."""

from typing import NamedTuple

import numpy as np

from metabayes_core.base.arrays import Flags, Floats
from metabayes_core.base.cache import cached
from metabayes_core.base.errors import Caution, Idle, InputError, Remedy
from metabayes_core.base.text import listed, shortened
from metabayes_core.scenario import NON_COMPLIANCE, Misclassification
from metabayes_core.studies import Names, Studies

Cells = tuple[Floats, Floats, Floats, Floats]
RARE = 1e-9  # the case rate behind a case-control study, unless a baseline gives one
WORST_EXPOSURE_PENALTY = 2.5  # the stated exposure error rates are those of a study with this many points
# By column: the best and the worst points that the paper's studies have, and the points at which a rate is as stated.
POINTS = {"eligibility_penalty": (-0.5, 1.0, 0.0), "exposure_penalty": (-0.5, 2.5, WORST_EXPOSURE_PENALTY)}


class Rates(NamedTuple):
    """Each study's own error rates. The four denial rates are for the cells a, b, c and d."""

    denial_a: Floats
    denial_b: Floats
    denial_c: Floats
    denial_d: Floats
    missed_in_cases: Floats
    false_in_cases: Floats
    exposure_missed: Floats
    exposure_false: Floats
    case_missed: Floats
    case_false: Floats
    ineligible_odds: Floats
    ineligible_relative_risk: Floats
    concordance: Floats


@cached
def study_rates(studies: Studies, errors: Misclassification) -> tuple[Rates, Flags]:
    """The rates after penalty points and verification, and which studies had one capped at 1.

    An interval counts as its middle.
    """

    def column(name: str, blank: float) -> Floats:
        return np.array([float(text) if text else blank for text in studies.column(name)])

    eligibility, exposure = (penalty(name, study_points(studies, errors, name), errors) for name in POINTS)
    denial = eligibility * errors.rate("denial_rate")
    unverified = 1 - column("verified_fraction", 0)
    prevalence = column("ineligible_prevalence", errors.ineligible_prevalence)
    scaled = np.array(
        [
            denial * errors.denial_ratio_cases,
            denial,
            denial * errors.denial_ratio_cases * errors.denial_ratio_unexposed,
            denial * errors.denial_ratio_unexposed,
            exposure * errors.rate("exposure_missed") * errors.exposure_missed_ratio_cases,
            exposure * errors.rate("exposure_false") * errors.exposure_false_ratio_cases,
            exposure * errors.rate("exposure_missed"),
            exposure * errors.rate("exposure_false"),
            unverified * errors.rate("case_missed"),
            unverified * errors.rate("case_false"),
            *non_compliance(studies, errors),
        ]
    )
    capped = np.minimum(scaled, 1)
    recording, (skipped, treated) = capped[:-2], capped[-2:]
    if skipped.any() or treated.any():
        # Each pair of exposure errors, for cases and then for the others, is followed by the change of arm.
        missed, false = _as_exposure_errors(studies.cells, skipped, treated)
        recording[[4, 6]] = missed + (1 - missed - false) * recording[[4, 6]]
        recording[[5, 7]] = false + (1 - missed - false) * recording[[5, 7]]
    ineligible = [
        prevalence / (1 - prevalence),
        column("ineligible_relative_risk", errors.ineligible_relative_risk),
        np.where(is_trial(studies), 1, errors.concordance),
    ]
    return Rates(*np.concatenate([recording, ineligible])), np.asarray((scaled > 1).any(axis=0))


def non_compliance(studies: Studies, errors: Misclassification) -> Floats:
    """The shares of each study's arm 1 that went untreated, and of its arm 0 that was treated, before any cap."""
    scale = penalty("exposure_penalty", study_points(studies, errors, "exposure_penalty"), errors)
    return np.outer([errors.rate(name) for name in NON_COMPLIANCE], is_trial(studies) * scale)


def _as_exposure_errors(cells: Floats, skipped: Floats, treated: Floats) -> tuple[Floats, Floats]:
    """From the shares of arm 1 that went untreated and of arm 0 that was treated, by Bayes' theorem: the share of the
    treated who are in arm 0, and of the untreated who are in arm 1."""
    arm1, arm0 = cells[0] + cells[1], cells[2] + cells[3]
    missed = treated * arm0 / np.maximum(treated * arm0 + (1 - skipped) * arm1, 1e-12)
    false = skipped * arm1 / np.maximum(skipped * arm1 + (1 - treated) * arm0, 1e-12)
    return missed, false


def study_points(studies: Studies, errors: Misclassification, name: str) -> Floats:
    """Each study's points in one of the `POINTS` columns: as typed, or else as `points_from` assumes, or else NaN."""
    typed = np.array([float(text or "nan") for text in studies.column(name)])
    if (rule := errors.points_from) is None:
        return typed
    if rule.column not in studies.category_columns:
        raise InputError(
            f"Penalty points are assumed from '{shortened(rule.column)}', but the table has no such column.",
            Remedy("Do not assume points", {"misclassification": {**dict(errors), "points_from": None}}),
        )
    best, worst, _ = POINTS[name]
    grades = list(dict.fromkeys(value.casefold() for value in rule.values))
    by_grade = dict(zip(grades, np.linspace(best, worst, len(grades)), strict=True))
    assumed = [by_grade.get(cell.casefold(), np.nan) for cell in studies.categories(rule.column)]
    return np.where(np.isnan(typed), assumed, typed)


def penalty(name: str, points: Floats, errors: Misclassification) -> Floats:
    """What points in one of the `POINTS` columns multiply a stated rate by (equation 19, and section 3.2.3)."""
    return errors.penalty_factor ** np.nan_to_num(points - POINTS[name][2])


def has_points(studies: Studies, errors: Misclassification | None) -> bool:
    """Whether any study has penalty points, typed or assumed."""
    return bool(errors and errors.points_from) or any(any(studies.column(name)) for name in POINTS)


def is_effect_of_taking(studies: Studies, errors: Misclassification, used: Flags) -> bool:
    """Whether people in some trial are taken to have had the other arm's treatment."""
    rates = ("exposure_missed", "exposure_false", *NON_COMPLIANCE)
    return bool(is_trial(studies)[used].any()) and any(map(errors.rate, rates))


def is_trial(studies: Studies) -> Flags:
    """Randomization makes eligibility independent of the arm, so these rows always have a concordance of 1."""
    return np.array([row.design == "trial" for row in studies.rows])


def true_table(case_rate: Floats, exposure_rate: Floats, log_odds_ratio: Floats) -> Cells:
    """The cell probabilities with these margins and this odds ratio (section 3.2.5).

    The quadratic is solved for the smallest cell of the diagonal that the odds ratio empties, so that a cell of
    1e-20 keeps its digits.
    """
    positive = log_odds_ratio >= 0
    ratio = np.exp(np.abs(log_odds_ratio))
    favoured = np.where(positive, exposure_rate, 1 - exposure_rate)  # the arm with the higher risk
    gap = favoured - case_rate
    cases, others = np.minimum(case_rate, favoured), 1 - np.maximum(case_rate, favoured)
    linear, product = ratio * np.abs(gap) + cases + others, cases * others
    least = 2 * product / (linear + np.sqrt(linear * linear + 4 * (ratio - 1) * product))
    a, b = np.abs(cases - least), least + np.maximum(gap, 0)
    c, d = least - np.minimum(gap, 0), np.abs(others - least)
    return np.where(positive, a, c), np.where(positive, b, d), np.where(positive, c, a), np.where(positive, d, b)


def recorded_table(table: Cells, rates: Rates) -> Cells:
    """The cells as recorded, for each eligible person. With ineligible people among them they sum to more than 1.

    This is equation 17, except that exposure and case errors act independently, which keeps every cell positive.
    """
    true_a, true_b, true_c, true_d = a, b, c, d = table
    if rates.missed_in_cases.any() or rates.false_in_cases.any():
        a, c = _exchange(a, c, rates.missed_in_cases, rates.false_in_cases)
    if rates.exposure_missed.any() or rates.exposure_false.any():
        b, d = _exchange(b, d, rates.exposure_missed, rates.exposure_false)
    if rates.case_missed.any() or rates.case_false.any():
        a, b = _exchange(a, b, rates.case_missed, rates.case_false)
        c, d = _exchange(c, d, rates.case_missed, rates.case_false)
    if not rates.denial_b.any():
        return a, b, c, d
    exposed, unexposed = rates.concordance * (true_a + true_b), true_c + true_d
    risk = np.minimum(1, rates.ineligible_relative_risk * (true_a + true_c))
    scale = rates.ineligible_odds / (exposed + unexposed)
    cases, others = scale * risk, scale * (1 - risk)
    return (
        a + rates.denial_a * exposed * cases,
        b + rates.denial_b * exposed * others,
        c + rates.denial_c * unexposed * cases,
        d + rates.denial_d * unexposed * others,
    )


def misclassification_notes(studies: Studies, errors: Misclassification, used: Flags) -> list[str]:
    """What was capped, left blank or assumed on the way to each study's rates."""
    rates, capped = study_rates(studies, errors.at(dict.fromkeys(errors.intervals, 1)))
    useless = (rates.exposure_missed + rates.exposure_false >= 1) | (rates.case_missed + rates.case_false >= 1)
    flagged = [
        (capped, "A scaled error rate exceeded 1 and was capped at 1"),
        (useless, "The two error rates add up to 1 or more, so the record is no better than a coin toss"),
    ]
    for name, instead in (
        ("eligibility_penalty", "the denial rate applies as it is"),
        ("exposure_penalty", "the exposure error rates apply as they are"),
        ("verified_fraction", "the case error rates apply as they are"),
        ("ineligible_prevalence", "the scenario's value applies"),
        ("ineligible_relative_risk", "the scenario's value applies"),
    ):
        if name in POINTS and errors.points_from:
            flagged.append((np.isnan(study_points(studies, errors, name)), f"Without any {name}, {instead}"))
        elif name in studies.columns:
            flagged.append((np.array(studies.column(name)) == "", f"Where {name} is blank, {instead}"))
    notes = [f"{what}: {studies.named(which & used)}." for which, what in flagged if (which & used).any()]
    if rule := errors.points_from:
        notes.append(
            f"Penalty points that were not typed are assumed from {rule.column}, in even steps from best to worst: "
            f"{listed(rule.values, 12)}. A rating of quality does not measure how often people were misclassified."
        )
    if is_effect_of_taking(studies, errors, used):
        notes.append(
            "In the trials, the result is the effect of taking the treatment, not of being assigned to it. It assumes "
            "that those who switched were at the same underlying risk as the rest, which randomization does not "
            "ensure, and that they had all of the treatment's effect or none."
        )
    if any(map(errors.rate, NON_COMPLIANCE)) and not is_trial(studies)[used].any():
        notes.append(Idle("Non-compliance does nothing: it applies to trials, and no study here is one."))
    if errors.rate("denial_rate"):
        notes += _eligibility_notes(studies, errors, used)
    if errors.penalty_factor != Misclassification().penalty_factor and not _has_penalties(studies, errors, used):
        notes.append(Idle("The penalty factor does nothing: no study has penalty points for a rate above 0."))
    return notes


def _eligibility_notes(studies: Studies, errors: Misclassification, used: Flags) -> list[str]:
    trials, stock, who = is_trial(studies)[used], Misclassification(), studies.names.ineligible
    figures = {
        "ineligible_prevalence": f"{100 * errors.ineligible_prevalence:g}% of the population",
        "ineligible_relative_risk": f"{errors.ineligible_relative_risk:g} times the risk",
    }
    if not trials.all():
        figures["concordance"] = f"{errors.concordance:g} times the odds of exposure"
    notes = [f"Unless a column says otherwise, the figures for {who} are {listed(figures.values())}."]
    unset = [
        figure
        for name, figure in figures.items()
        if getattr(errors, name) == getattr(stock, name) and name not in studies.columns
    ]
    if unset and who == Names().ineligible:
        notes.append(Caution(f"Set the figures for {who}. These come from studies of smoking: {listed(unset)}."))
    if trials.any():
        notes.append(
            f"In the trials, randomization spreads {who} evenly over the arms, so a concordance of 1 was used. If "
            "those rows are not randomized, give them the design “cohort” in a design column."
        )
    if trials.any() and errors.denial_ratio_unexposed != 1:
        notes.append(Caution("Denial is set to differ between the arms, which randomization should prevent."))
    return notes


def _has_penalties(studies: Studies, errors: Misclassification, used: Flags) -> bool:
    """Whether the penalty factor changes any rate of any study in use."""
    doubled = errors.model_copy(update={"penalty_factor": 2 * errors.penalty_factor})
    before, after = (np.array(study_rates(studies, version)[0])[:, used] for version in (errors, doubled))
    return not np.array_equal(before, after)


def _exchange(yes: Floats, no: Floats, missed: Floats, false: Floats) -> tuple[Floats, Floats]:
    lost, gained = yes * missed, no * false
    return yes - lost + gained, no - gained + lost
