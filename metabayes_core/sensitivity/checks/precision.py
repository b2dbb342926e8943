"""Does the conclusion reach its bar, and on enough events?"""

import math

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, counted, percent
from metabayes_core.bayes.summary import Posterior
from metabayes_core.measures import MEASURES, effect
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.checks.finding import Finding, direction, rounded, shown
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome

FEWEST_EVENTS = 300
SMALL_EFFECT = 0.1
_LEANS = {0.95: "leans strongly", 0.8: "leans", 0.6: "leans slightly"}


def precision(inquiry: Inquiry, is_doubted: bool) -> Finding:
    """`is_doubted` says that the data give some reason not to trust the interval."""
    estimate = capitalized(shown(inquiry.current))
    if inquiry.conclusion.target == "prediction":
        estimate = f"In a new study {shown(inquiry.current)}"
    if inquiry.current.holds:
        return _events(inquiry.analysis, estimate)
    return _missed_bar(inquiry, estimate, is_doubted)


def leaning(chance: float) -> str:
    """A verb for a result with this chance of lying on its likelier side, or '' if that is close to even."""
    return next((verb for least, verb in _LEANS.items() if round(chance, 2) >= least), "")


def is_narrow(interval: Outcome | Posterior, scenario: Scenario) -> bool:
    """Whether a ratio's interval rules out all but a small effect."""
    if interval.lower is None or interval.upper is None or not scenario.is_ratio or scenario.level < 0.95:
        return False
    return math.log(1 - SMALL_EFFECT) <= interval.lower and interval.upper <= math.log(1 + SMALL_EFFECT)


def _missed_bar(inquiry: Inquiry, estimate: str, is_doubted: bool) -> Finding:
    scenario, now, conclusion = inquiry.analysis.scenario, inquiry.current, inquiry.conclusion
    chance = "just short" if conclusion.probability - now.chance < 0.001 else f"{rounded(now.chance)}, short"
    reason = (
        f"{estimate}. The chance that it is {conclusion.side} {effect(conclusion.threshold, scenario.measure)} is "
        f"{chance} of the bar of {percent(conclusion.probability)}."
    )
    if now.chance <= 1 - conclusion.probability:
        return Finding("concern", "the studies contradict this conclusion", reason)

    if is_narrow(now, scenario) and not is_doubted:
        unlikely = f"change of over {percent(SMALL_EFFECT)} is unlikely"
        summary = f"the result is inconclusive, but on average a relative {unlikely}"
        return Finding("concern", summary, reason, brief=f"inconclusive, but a {unlikely}")

    is_for, likelier = now.chance > 0.5, max(now.chance, 1 - now.chance)
    if not leaning(likelier):
        return Finding("concern", "the result is inconclusive", reason)
    if conclusion.threshold == 0:
        way = f"towards {direction(inquiry.analysis, (conclusion.side == 'below') == is_for)}"
    else:
        way = "towards this conclusion" if is_for else "against this conclusion"
    lean = f"inconclusive, but {leaning(likelier)} {way}"
    odds = rounded(likelier)
    return Finding("concern", f"the result is {lean} ({odds} likely)", reason, brief=f"{lean} ({odds})")


def _events(analysis: Analysis, estimate: str) -> Finding:
    a, b, c, d = analysis.studies.cells @ (analysis.studies.sets * analysis.included)
    known = int(min(a + c, b + d))
    kinds = ("event", "events") if a + c <= b + d else ("person without the event", "people without the event")
    fragile = f"A result from fewer than {FEWEST_EVENTS} can be fragile."
    if analysis.studies.has_counts[analysis.included].all():
        count = counted(known, *kinds)
        if known >= FEWEST_EVENTS:
            return Finding("no concern found", count, f"{estimate}, from {count}.")
        reason = f"{estimate}, but from only {count}. {fragile}"
        brief = "" if a + c <= b + d else f"only {count}"
        return Finding("concern", f"the result rests on only {count}", reason, brief=brief)

    least, most = (known + implied for implied in _implied_events(analysis))
    if least >= FEWEST_EVENTS:
        count = f"{FEWEST_EVENTS} events or more"
        if known >= FEWEST_EVENTS:
            return Finding("no concern found", count, f"{estimate}, from {count}.")
        return Finding("no concern found", f"as precise as {count}", f"{estimate}, which is as precise as {count}.")
    if most < FEWEST_EVENTS:
        count = f"about {math.ceil(most)} events"
        reason = f"{estimate}. Not every study gives counts, but that precision points to {count} at most. {fragile}"
        return Finding(
            "concern", f"the result rests on {count} at most", reason, brief="the result rests on few events"
        )
    reason = f"{estimate}. Not every study gives counts, so it is not known whether there were {FEWEST_EVENTS} events."
    return Finding("not assessed", "the number of events is not known", reason)


def _implied_events(analysis: Analysis) -> tuple[float, float]:
    """The least and the most that the rows without counts can add, if their arms are equal.

    A log ratio from E rare events has a variance of 4 / E. Common ones give an odds ratio up to twice that, and a risk
    ratio anything less.
    """
    reported = zip(analysis.studies.rows, analysis.included, strict=True)
    events = sum(4 / row.reported.se**2 for row, is_used in reported if is_used and row.reported)
    measure = MEASURES[analysis.scenario.measure]
    if measure.is_odds_ratio:
        return events, 2 * events
    return (0 if analysis.scenario.measure == "RR" else events), events
