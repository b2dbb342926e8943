"""Which error rates the counts rule out: Wolpert and Mengersen (2004), section 4.3, with allowance for chance."""

import math
from functools import cache

import numpy as np
from scipy import optimize, special

from metabayes_core.base.arrays import Flags, Floats
from metabayes_core.base.errors import InputError, Remedy
from metabayes_core.base.text import listed
from metabayes_core.likelihoods.inversion import invert
from metabayes_core.scenario import RATES, Baseline, Misclassification
from metabayes_core.studies import Studies

RULED_OUT, DOUBTFUL = 0.001, 0.05  # p-values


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
    studies: Studies, errors: Misclassification, baseline: Baseline | None, used: Flags, rate: str, ceiling: float = 1
) -> float:
    """The highest value of a rate that the counts allow, to three figures, with other intervals at their low ends."""
    if rate == "case_false" and baseline is None and (studies.case_control & used).any():
        return 0.0
    lowest = errors.at(dict.fromkeys(errors.intervals, 0))

    @cache
    def excess(root: float) -> float:
        """The search is on the rate's square root, since the limit may be 0.0001 or 0.5."""
        deviances = invert(studies, lowest.model_copy(update={rate: root**2}), baseline).deviance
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
