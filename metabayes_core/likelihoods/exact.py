"""The exact likelihoods that a scenario asks for, with notes on what they assume."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from metabayes_core.base.arrays import Flags
from metabayes_core.base.errors import Caution, InputError, Remedy
from metabayes_core.base.text import listed
from metabayes_core.likelihoods.binomial import binomial_likelihoods
from metabayes_core.likelihoods.conditional import conditional_likelihoods
from metabayes_core.likelihoods.curves import Version, normal_likelihood
from metabayes_core.likelihoods.feasibility import (
    DOUBTFUL,
    feasible_errors,
    invert,
    least_deviances,
    strain,
    worst_fitting,
)
from metabayes_core.likelihoods.misclassification import misclassification_notes
from metabayes_core.likelihoods.uncertain import adjusted_versions
from metabayes_core.scenario import RATES, Baseline, Misclassification, Scenario
from metabayes_core.studies import Studies


def exact_likelihoods(studies: Studies, scenario: Scenario, used: Flags) -> tuple[Sequence[Version], list[str]]:
    """Every row's likelihood, at each value of a shared uncertain rate that the `used` rows do not rule out.

    A published odds ratio and its interval stand for a normal likelihood, which can sit beside exact ones.
    """
    reported = used & ~studies.has_counts
    if not reported.any():
        return _of_counts(studies, scenario, used)
    names = studies.named(reported)
    if np.array_equal(reported, used):
        raise InputError(
            f"The {scenario.likelihood} likelihood needs counts, and these studies have none: {names}.",
            Remedy("Use the normal likelihood", {"likelihood": "normal", "misclassification": None, "baseline": None}),
        )
    if scenario.misclassification and any(map(scenario.misclassification.rate, RATES)):
        raise InputError(
            f"Adjusting for misclassification needs counts, and these studies have none: {names}.",
            Remedy("Exclude those studies", {"exclude": (*scenario.exclude, *compress(studies.labels, reported))}),
        )
    versions, notes = _of_counts(studies, scenario, used & ~reported)
    likelihoods = [
        normal_likelihood(study.reported.estimate, study.reported.se) if study.reported else exact
        for study, exact in zip(studies.rows, versions[0].likelihoods, strict=True)
    ]
    return [Version(1, likelihoods)], [*notes, f"Studies without counts have a normal likelihood instead: {names}."]


def _of_counts(studies: Studies, scenario: Scenario, used: Flags) -> tuple[Sequence[Version], list[str]]:
    stated, baseline = scenario.misclassification, scenario.baseline
    if scenario.likelihood == "conditional":
        return [Version(1, conditional_likelihoods(studies))], []
    if stated is None:
        return [Version(1, binomial_likelihoods(studies, None, baseline))], []

    errors = feasible_errors(studies, stated, baseline, used)
    versions, coarse = adjusted_versions(studies, errors, baseline, tuple(used.tolist()))
    notes = _fit_notes(studies, stated, errors, baseline, used)
    notes.append(
        "Only the Bayesian results are adjusted for misclassification. The observed effects and the classical "
        "methods take the counts as recorded."
    )
    if baseline is None and (studies.case_control & used).any():
        notes.append("The disease is assumed to be rare in the case-control studies.")
    if errors.intervals:
        whose = {
            "shared": "One value holds for all studies, so more studies do not average that uncertainty away",
            "per_study": "Each study has its own value, so that uncertainty averages out over studies",
        }[errors.uncertainty]
        names = listed(name.replace("_", " ") for name in errors.intervals)
        notes.append(f"Any value within the interval is equally likely beforehand for {names}. {whose}.")
    if coarse:
        notes.append(Caution("The result is approximate: it changes too fast across the rates' intervals to follow."))
    return versions, notes + misclassification_notes(studies, errors, used)


def _fit_notes(
    studies: Studies, stated: Misclassification, errors: Misclassification, baseline: Baseline | None, used: Flags
) -> list[str]:
    """Where the counts are at odds with the `stated` rates, of which `errors` is the part that they allow."""
    notes: list[str] = [
        Caution(
            f"The counts rule out “{rate.replace('_', ' ')}” above {100 * errors.rate(rate, 1):g}%, so the rest of its "
            f"interval, up to {100 * high:g}%, has no weight."
        )
        for rate, (_, high) in stated.intervals.items()
        if errors.rate(rate, 1) < high
    ]
    at_highest = invert(studies, errors.at(dict.fromkeys(errors.intervals, 1)), baseline).deviance
    if errors.intervals and strain(at_highest[used]) > 1:
        names = worst_fitting(studies, at_highest, used)
        notes.append(Caution(f"The highest of these error rates are ruled out, and have no weight, in {names}."))
    deviances = least_deviances(studies, errors, baseline)
    if strain(deviances[used], DOUBTFUL) > 1:
        names = worst_fitting(studies, deviances, used)
        notes.append(Caution(f"The counts nearly rule out these error rates, so do not rely on this result: {names}."))
    elif not errors.intervals:
        expected = invert(studies, errors.at({}), baseline).expected
        if (short := used & np.any(expected - studies.cells >= 1, axis=0)).any():
            notes.append(
                "A cell holds fewer people than errors alone would put there, though chance can explain that: "
                f"{studies.named(short)}."
            )
    return notes
