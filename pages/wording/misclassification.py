"""What misclassification does, and each study's own error rates, in words."""

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import percent, probability
from metabayes_core.likelihoods.misclassification import WORST_EXPOSURE_PENALTY, study_rates
from metabayes_core.measures import effect
from metabayes_core.scenario import Misclassification
from metabayes_core.studies import Studies
from pages.wording.numbers import bounds, span

POINTS = f"""Give a worse study more points. Each point multiplies its error rate by the penalty factor.

- **Eligibility points** act on the denial rate, which is that of a study with 0 points. Blank means 0.
- **Exposure points** act on both exposure rates, which are those of a poor study with {WORST_EXPOSURE_PENALTY:g} \
points. Blank means {WORST_EXPOSURE_PENALTY:g}.
- **Verified** is the share of outcomes that were checked, from 0 to 1. Those have no errors. Blank means 0."""


def effect_of_errors(recorded: Analysis, adjusted: Analysis) -> tuple[str, str]:
    before, after = recorded.bayes.mean, adjusted.bayes.mean
    was, now = effect(before.median, "OR"), effect(after.median, "OR")
    moves = (
        f"leaves the pooled odds ratio at {now}" if was == now else f"takes the pooled odds ratio from {was} to {now}"
    )
    interval = f"{percent(adjusted.scenario.level)} credible interval {span(*bounds(after), 'OR')}"
    side = "above" if after.p_positive > 0.5 else "below"
    chance, earlier = (
        probability(mean.p_positive if side == "above" else 1 - mean.p_positive) for mean in (after, before)
    )
    return (
        f"Adjusting for misclassification {moves} ({interval}).",
        f"The probability that it is {side} 1 is {chance}, against {earlier} unadjusted.",
    )


def own_rates(studies: Studies, errors: Misclassification) -> dict[str, list[str]]:
    """Each study's rates after its points and verification, as columns. An interval counts as its middle."""
    rates, _ = study_rates(studies, errors)
    columns = {
        "Denial": rates.denial_b,
        "Exposure missed": rates.exposure_missed,
        "Exposure false": rates.exposure_false,
        "Cases missed": rates.case_missed,
        "False cases": rates.case_false,
    }
    return {name: [_rate(value) for value in values] for name, values in columns.items() if values.any()}


def spread_of_rates(studies: Studies, errors: Misclassification) -> str:
    """What the points come to under the current penalty factor."""
    rates, _ = study_rates(studies, errors)
    columns = {
        "denial": rates.denial_b,
        "exposure missed": rates.exposure_missed,
        "exposure false": rates.exposure_false,
    }
    ranges = [
        f"{name} {_rate(values.min())} to {_rate(values.max())}"
        if np.ptp(values)
        else f"{name} {_rate(values[0])} in all"
        for name, values in columns.items()
        if values.any()
    ]
    if not ranges:
        return "The denial and exposure rates are 0, so points change nothing yet. Raise one of them in the sidebar."
    return f"With a factor of {errors.penalty_factor:g}, the studies' own rates are: {'; '.join(ranges)}."


def _rate(value: float) -> str:
    return f"{100 * value:.{1 if value >= 0.01 else 3}f}%"
