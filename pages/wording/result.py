"""The answer in a sentence, and how it differs from another."""

import math

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, counted, percent, probability
from metabayes_core.bayes.summary import Posterior
from metabayes_core.measures import MEASURES, effect, natural, unit_of
from metabayes_core.studies import Names
from pages.wording.numbers import bounds, compared, p_value, span


def benefit(summary: Posterior, names: Names) -> float:
    """The probability that arm 1 does better, for an event that is known to be good or bad."""
    return 1 - summary.p_positive if names.event_is_bad else summary.p_positive


def direction(analysis: Analysis) -> tuple[str, float]:
    """What the result points to, and its probability. Only trials of a good or a bad event show benefit or harm."""
    above, is_bad = analysis.bayes.mean.p_positive, analysis.studies.names.event_is_bad
    if is_bad is None or not analysis.is_randomized:
        return ("more events", above) if above > 0.5 else ("fewer events", 1 - above)
    chance = benefit(analysis.bayes.mean, analysis.studies.names)
    return ("benefit", chance) if chance >= 0.5 else ("harm", 1 - chance)


def headline(analysis: Analysis) -> str:
    """What the studies say, without causal words unless every one is a trial."""
    names, measure, mean = analysis.studies.names, analysis.scenario.measure, analysis.bayes.mean
    amount, link = _change(mean.median or 0, analysis)
    noun = compared(measure, names)
    lower, upper = bounds(mean)
    is_open = lower <= 0 <= upper
    verb = "may be" if is_open else "are" if noun == "odds" else "is"
    if measure == "PHI":
        goes = "may go" if is_open else "goes"
        size = "about no" if abs(mean.median or 0) < 0.005 else "more" if (mean.median or 0) > 0 else "less"
        claim = f"{names.arm1} {goes} with {size} {'difference in' if size == 'about no' else 'of'} {names.outcome}"
    elif analysis.is_randomized:
        claim = f"the {noun} of {names.outcome} {verb} {amount} with {names.arm1} {link} with {names.arm0}"
    else:
        amount = amount.replace("times as high", "times the").replace("as high", "the same").replace("points", "point")
        claim = f"{names.arm1} {'may be' if is_open else 'is'} associated with {amount} {noun} of {names.outcome}"
    return f"{'Across' if analysis.k > 1 else 'In'} {_pooled(analysis)}, {claim}: " + (
        f"{MEASURES[measure].name} {effect(mean.median, measure)} "
        f"({percent(analysis.scenario.level)} credible interval {span(*bounds(mean), measure)})."
    )


def in_brief(analysis: Analysis) -> tuple[str, str]:
    """The pooled result, and what it rests on."""
    measure, mean = analysis.scenario.measure, analysis.bayes.mean
    estimate = f"{effect(mean.median, measure)}{unit_of(measure)}"
    interval = f"{percent(analysis.scenario.level)} credible interval {span(*bounds(mean), measure)}"
    what = f"{capitalized(MEASURES[measure].name)} for {analysis.studies.names.outcome}"
    return f"{what} {estimate}", f"({interval}) in {_pooled(analysis)}."


def _pooled(analysis: Analysis) -> str:
    if analysis.k > analysis.included.sum():
        return counted(analysis.k, "set", "sets")
    return counted(analysis.k, "trial", "trials") if analysis.is_randomized else counted(analysis.k)


def outlook(analysis: Analysis) -> str:
    """How sure the direction is, and what to expect of a new study."""
    measure, fit = analysis.scenario.measure, analysis.bayes
    what, chance = direction(analysis)
    return (
        f"The probability of {what} on average is {probability(chance)}; in a new study, expect a true "
        f"effect from {span(*bounds(fit.prediction), measure)}."
    )


def difference(analysis: Analysis, reference: Analysis) -> str:
    """How the pooled result has moved from a reference on the same measure."""
    measure, now, then = analysis.scenario.measure, analysis.bayes.mean, reference.bayes.mean
    shift = (now.median or 0) - (then.median or 0)
    if not analysis.scenario.is_ratio:
        moved = f"{effect(abs(shift), measure)}{unit_of(measure)} {'higher' if shift > 0 else 'lower'}"
        moved = moved if abs(shift) >= 5e-6 else "unchanged"
    else:
        moved = _relative(natural(shift, measure), "higher", "lower")
    (low, high), (old_low, old_high) = bounds(now), bounds(then)
    ratio = (high - low) / (old_high - old_low)
    width = _relative(ratio, "wider", "narrower") if math.isfinite(ratio) else "unbounded"
    return (
        f"{effect(then.median, measure)} ({span(old_low, old_high, measure)}). "
        f"The current estimate is {moved}, and its interval {width}."
    )


def heterogeneity(analysis: Analysis) -> str:
    spread = analysis.heterogeneity
    if spread.I2 is None or spread.p is None:
        return "Q and I² need at least two studies with a finite effect."
    return (
        f"Q = {spread.Q:,.2f} on {spread.df} df ({p_value(spread.p)}), I² = {spread.I2:.0%}, "
        f"{percent(analysis.scenario.level)} Q-profile confidence interval for σ² (τ² elsewhere) "
        f"{spread.tau2_lower:.4g} to {spread.tau2_upper:.4g}."
    )


def _change(value: float, analysis: Analysis) -> tuple[str, str]:
    """The size of an effect, and the word that links it to the other arm."""
    measure, direction = analysis.scenario.measure, "higher" if value > 0 else "lower"
    if measure == "RD":
        return f"{effect(abs(value), measure)} percentage points {direction}", "than"
    ratio = natural(value, measure)
    if not 0.01 < ratio < 2:
        return f"{effect(value, measure)} times as high", "as"
    return ("about as high", "as") if abs(ratio - 1) < 0.005 else (f"{abs(ratio - 1):.0%} {direction}", "than")


def _relative(ratio: float, more: str, less: str) -> str:
    change = abs(ratio - 1)
    if change < 0.0005:
        return "unchanged"
    if ratio >= 3:
        return f"{ratio:,.0f} times {more}" if ratio < 1000 else f"over 1,000 times {more}"
    return f"{change:.{0 if change >= 0.1 else 1}%} {more if ratio > 1 else less}"
