"""From the recorded table back to the true one, and which error rates leave none, even with allowance for chance.

Wolpert and Mengersen (2004), sections 3.2.3 and 4.3.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from metabayes_core.base.arrays import Flags, Floats
from metabayes_core.base.cache import cached
from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.base.text import listed
from metabayes_core.likelihoods.misclassification import RARE, Rates, is_trial, recorded_table, study_rates, true_table
from metabayes_core.scenario import NON_COMPLIANCE, RATES, Baseline, Misclassification
from metabayes_core.studies import Studies

RULED_OUT, DOUBTFUL = 0.001, 0.05  # p-values


class ExposureErrors(NamedTuple):
    exposed: float
    missed: float
    false: float


class Inversion(NamedTuple):
    """The likeliest true tables of eligible people, and the counts they would be `expected` to give, with shape
    (4, studies). The `deviance` of the recorded counts is 0 unless a true cell would have to be negative."""

    population: Floats
    expected: Floats
    deviance: Floats


def exposure_errors(recorded_exposed: float, wrongly_exposed: float, wrongly_unexposed: float) -> ExposureErrors:
    """Bayes' theorem, from the shares of each recorded group that are wrong to the error rates of each true group."""
    missed, false = (1 - recorded_exposed) * wrongly_unexposed, recorded_exposed * wrongly_exposed
    exposed = recorded_exposed - false + missed
    if not 0 < exposed < 1:
        raise InputError("With these values everyone, or no one, is truly exposed, so the error rates are undefined.")
    return ExposureErrors(exposed, missed / exposed, false / (1 - exposed))


@cached
def invert(studies: Studies, errors: Misclassification, baseline: Baseline | None) -> Inversion:
    """Maximum likelihood by Fisher scoring, with no cell below 0. A step that does not help is halved."""
    cells, (rates, _) = studies.cells, study_rates(studies, errors)
    sampling = _sampling(studies, rates, baseline)
    nudges = 1e-7 * np.tile(cells[:2] + cells[2:] + 1, (2, 1))

    def expect(people: Floats) -> tuple[Floats, Floats, Floats]:
        """The expected counts, their deviance, and their derivatives by study, recorded cell and true cell."""
        nudged = people[:, None] + np.eye(4, 5)[:, :, None] * nudges[:, None]
        counts = sampling[:, None] * _recorded(nudged / sampling[:, None], rates)
        expected, slopes = counts[:, 4], (counts[:, :4] - counts[:, 4:]) / nudges
        return expected, 2 * special.kl_div(cells, expected + 1e-12).sum(axis=0), slopes.transpose(2, 0, 1)

    people, length = cells, np.ones(len(studies))
    expected, deviance, slopes = expect(people)
    for _ in range(60):
        weighted = slopes / (expected.T[:, :, None] + 1e-3)
        score = np.einsum("kij,ik->kj", slopes, cells / (expected + 1e-12) - 1)
        free = (people.T > 0) | (score > 0)
        information = np.where(free[:, :, None] & free[:, None], weighted.mT @ slopes, 0)
        ridge = np.eye(4) * (1e-9 * information + 1e-30)
        step = np.linalg.solve(information + ridge, np.where(free, score, 0)[..., None])[..., 0]
        if (length * (step * score).sum(axis=1) < 1e-5 * deviance + 1e-8).all():
            break
        proposed = np.maximum(people + length * step.T, 0)
        new_expected, new_deviance, new_slopes = expect(proposed)
        better = new_deviance < deviance
        people, expected = np.where(better, proposed, people), np.where(better, new_expected, expected)
        deviance, slopes = np.where(better, new_deviance, deviance), np.where(better[:, None, None], new_slopes, slopes)
        length = np.where(better, np.minimum(2 * length, 1), length / 4)
    return Inversion(people / sampling, expected, np.maximum(deviance, 0))


def _sampling(studies: Studies, rates: Rates, baseline: Baseline | None) -> Floats:
    """From the population's cells to the study's. A case-control study takes more of the cases than of the others."""
    cells, even = studies.cells, np.full(len(studies), 0.5)
    a, b, c, d = recorded_table(true_table(np.array(baseline.case_rate if baseline else RARE), even, 0 * even), rates)
    by_outcome = cells[:2] + cells[2:] + 1e-9
    shares = np.where(studies.case_control, np.array([a + c, b + d]) + 1e-30, by_outcome)
    return np.tile(by_outcome * shares.sum(axis=0) / shares, (2, 1))


def flows(studies: Studies, errors: Misclassification, baseline: Baseline | None, row: int) -> Floats:
    """The expected number of people by source (true a, b, c, d, then ineligible) and recorded cell, shape (5, 4).

    The columns add up to the recorded counts.
    """
    table = invert(studies, errors, baseline).population[:, row]
    rates = Rates(*np.array(study_rates(studies, errors)[0])[:, row])
    honest = Rates(*np.r_[np.zeros(4), rates[4:]])
    a, b, c, d = np.diag(table)
    eligible = np.array(recorded_table((a, b, c, d), honest)).T
    sources = np.vstack([eligible, np.maximum(_recorded(table, rates) - _recorded(table, honest), 0)])
    return studies.cells[:, row] * sources / np.maximum(sources.sum(axis=0), 1e-300)


def _recorded(table: Floats, rates: Rates) -> Floats:
    table = table + 1e-100
    total = table.sum(axis=0)
    a, b, c, d = table / total
    return total * np.array(recorded_table((a, b, c, d), rates))


class RuledOutError(InputError):
    """No true tables could have given the counts under these error rates."""


def strain(deviances: Floats, p: float = RULED_OUT) -> float:
    """How far the studies' misfit goes toward what chance gives with probability p. Above 1, it is beyond that.

    Even if a study's true table has empty cells, its deviance is no larger than a χ² on 2 degrees of freedom. Half
    of p goes to the worst study, by Bonferroni, and half to the sum, which catches a slight misfit in many.
    """
    k = len(deviances)
    worst, total = special.chdtri(2, p / 2 / k), special.chdtri(2 * k, p / 2)
    return math.sqrt(max(deviances.max() / worst, deviances.sum() / total))


def highest_rate(
    studies: Studies,
    errors: Misclassification,
    baseline: Baseline | None,
    used: Flags,
    rate: str,
    ceiling: float = 1,
    with_it: Sequence[tuple[str, float]] = (),
) -> float:
    """The highest value of a rate that the counts allow, to three figures, with other intervals at their low ends.

    The rates `with_it` rise too, each as the given share of this one.
    """
    if rate == "case_false" and baseline is None and (studies.case_control & used).any():
        return 0.0
    lowest = errors.at(dict.fromkeys(errors.intervals, 0))

    @cache
    def excess(root: float) -> float:
        """The search is on the rate's square root, since the limit may be 0.0001 or 0.5."""
        rates = {name: share * root**2 for name, share in ((rate, 1), *with_it)}
        deviances = invert(studies, lowest.model_copy(update=rates), baseline).deviance
        return math.log1p(strain(deviances[used])) - math.log(2)

    if excess(ceiling**0.5) <= 0:
        return ceiling
    allowed = next((value for value in (lowest.rate(rate), 0.0) if excess(value**0.5) <= 0), None)
    if allowed is None:
        return 0.0
    limit = optimize.brentq(excess, allowed**0.5, ceiling**0.5, xtol=1e-9, rtol=1e-4) ** 2
    digit = 10 ** (math.floor(math.log10(limit)) - 2)
    return max(allowed, float(f"{math.floor(0.999 * limit / digit) * digit:.3g}"))


def feasible_errors(
    studies: Studies, errors: Misclassification, baseline: Baseline | None, used: Flags
) -> Misclassification:
    """With each shared interval cut off where the counts rule it out. Raises RuledOutError if no value is left."""
    if errors.rate("case_false") and baseline is None and (rare := studies.case_control & used).any():
        raise InputError(
            "'case_false' needs a 'baseline' case rate for case-control studies. Without one the disease counts "
            f"as very rare, and every recorded case would be false: {studies.named(rare)}.",
            Remedy("Set false cases to 0", {"misclassification": {**dict(errors), "case_false": 0}}),
        )
    if baseline and any(map(errors.rate, NON_COMPLIANCE)) and is_trial(studies)[used].any():
        raise InputError(
            "Non-compliance cannot be combined with a 'baseline': the sizes of a trial's arms say how many people "
            "were treated, and the informed prior for exposure would take their place.",
            Remedy("Use vague priors for the margins", {"baseline": None}),
        )
    if strain(least_deviances(studies, errors, baseline)[used]) > 1:
        raise _refusal(studies, errors, baseline, used)
    if errors.uncertainty == "per_study":
        return errors
    intervals = {
        rate: (low, max(low, highest_rate(studies, errors, baseline, used, rate, high)))
        for rate, (low, high) in errors.intervals.items()
    }
    return errors.model_copy(update=intervals)


def least_deviances(studies: Studies, errors: Misclassification, baseline: Baseline | None) -> Floats:
    """Each study's misfit at the low ends of any intervals, where errors constrain the counts least."""
    return invert(studies, errors.at(dict.fromkeys(errors.intervals, 0)), baseline).deviance


def worst_fitting(studies: Studies, deviances: Floats, used: Flags) -> str:
    """The studies that hold a good part of the misfit, worst first."""
    deviances = np.where(used, deviances, 0)
    enough = min(special.chdtri(2, DOUBTFUL), deviances.max() / 2)
    return listed((studies.labels[row] for row in np.argsort(-deviances) if deviances[row] >= enough), 3)


def _refusal(studies: Studies, errors: Misclassification, baseline: Baseline | None, used: Flags) -> RuledOutError:
    """Name the worst cell, and offer to lower whichever one rate needs the smallest cut."""
    lowest = errors.at(dict.fromkeys(errors.intervals, 0))
    fit = invert(studies, lowest, baseline)
    row = int(np.argmax(np.where(used, fit.deviance, 0)))
    recorded, expected = studies.cells[:, row], fit.expected[:, row]
    cell = int(np.argmax((expected - recorded) / np.sqrt(expected + 1)))
    names = studies.names
    who = f"{'without' if cell % 2 else 'with'} {names.outcome} in the {names.arm1 if cell < 2 else names.arm0} group"
    message = (
        "The counts rule out these error rates: even allowing for chance, they cannot have arisen in "
        f"{worst_fitting(studies, fit.deviance, used)}. In {studies.labels[row]}, errors would leave about "
        f"{expected[cell]:,.0f} people {who}, but {recorded[cell]:,.0f} were recorded."
    )
    limits = {rate: highest_rate(studies, lowest, baseline, used, rate, lowest.rate(rate)) for rate in RATES}
    if not any(limits.values()):
        remedy = Remedy("Set the error rates to 0", {"misclassification": dict(errors) | dict.fromkeys(RATES, 0)})
        return RuledOutError(message, remedy)
    rate = max((rate for rate in RATES if limits[rate]), key=lambda rate: limits[rate] / lowest.rate(rate))
    name, limit = rate.replace("_", " "), limits[rate]
    return RuledOutError(
        f"{message} The counts allow “{name}” up to {100 * limit:g}%.",
        Remedy(f"Lower it to {100 * limit:g}%", {"misclassification": {**dict(errors), rate: limit}}),
    )
