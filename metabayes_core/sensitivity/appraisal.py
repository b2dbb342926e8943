"""A verdict with reasons: six questions, each settled by a rule that is fixed in advance. See docs/robustness.md."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.cache import table_cache
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import capitalized, counted, listed, percent, probability
from metabayes_core.bayes.bias import LargeStudy, large_study_estimate
from metabayes_core.bayes.regression import regress
from metabayes_core.classical.selection import Reason
from metabayes_core.likelihoods.missing import lost_people
from metabayes_core.measures import MEASURES, Measure, effect, unit_of, usual_scale
from metabayes_core.scenario import ColumnRule, Scenario
from metabayes_core.sensitivity.flaws import flawed_rule
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome
from metabayes_core.sensitivity.sweeps import Sweep, tornado, what_if
from metabayes_core.studies import NUMERIC_COLUMNS, Studies

FEWEST_EVENTS = 300
SMALL_EFFECT = 0.1
FEWEST_FOR_SPREAD, FEWEST_FOR_FUNNEL = 5, 10
HIGH_I2, VERY_HIGH_I2, Q_LEVEL = 0.5, 0.75, 0.1
SLOPE_PROBABILITY = 0.95
LOST_ODDS_RATIO, HIGH_LOSS = 2, 0.2

CONSISTENCY, SIZE = "Consistency across studies", "Small studies against large"
DESIGN, LOSSES = "Study design and quality", "Missing outcomes"
Status = Literal["no concern found", "concern", "not assessed"]


@dataclass(frozen=True)
class Finding:
    """A `summary` of a few words, and the `reason` with its numbers.

    A concern may have a `scenario` that heeds it, which `if_heeded` puts in words. `column` explains heterogeneity.
    """

    status: Status
    summary: str
    reason: str
    scenario: Scenario | None = None
    if_heeded: str = ""
    column: str = ""
    topic: str = ""

    @property
    def is_bias(self) -> bool:
        """Whether a concern here makes the interval itself misleading."""
        return self.topic in (SIZE, DESIGN, LOSSES)


@dataclass(frozen=True)
class Appraisal:
    """Six `findings`, and the `gravest` concern among them, if there is one. It prints as a line for each."""

    findings: tuple[Finding, ...]
    gravest: Finding | None

    @property
    def headline(self) -> str:
        if self.gravest:
            return f"{capitalized(self.gravest.summary)}."
        unassessed = sum(finding.status == "not assessed" for finding in self.findings)
        return f"No concern was found, but {unassessed} of the 6 checks could not be made." if unassessed else _CLEAR

    def __str__(self) -> str:
        return "\n".join(f"{finding.topic}: {finding.status}. {finding.reason}" for finding in self.findings)


_CLEAR = "No concern was found in any of the 6 checks."


def appraise(inquiry: Inquiry, sweeps: Sequence[Sweep] | None = None) -> Appraisal:
    """Give the reasons to trust or to doubt a conclusion. This is not a GRADE rating.

    Parameters
    ----------
    inquiry : Inquiry
    sweeps : list of Sweep, optional
        The result of `tornado`, if it is at hand or has spans of its own.

    Returns
    -------
    Appraisal
        `findings`, each with a `topic`, `status`, `summary` and `reason`; the `gravest` concern; a `headline`.

    Examples
    --------
    >>> appraise(Inquiry(analyze(load_example("magnesium")))).headline
    'Small trials show far more benefit than large ones.'
    """
    of_the_data = consistency, size, design, losses = (
        replace(_consistency(inquiry.analysis), topic=CONSISTENCY),
        replace(_small_studies(inquiry.analysis), topic=SIZE),
        replace(_design(inquiry), topic=DESIGN),
        replace(_losses(inquiry), topic=LOSSES),
    )
    is_doubted = any(finding.status == "concern" for finding in of_the_data)
    precision = replace(_precision(inquiry, is_doubted), topic="Precision")
    choices = replace(_choices(inquiry, tornado(inquiry) if sweeps is None else sweeps), topic="Modelling choices")
    findings = precision, *of_the_data, choices
    by_gravity = [design, size, losses, consistency, precision, choices]
    if consistency.column and (inquiry.analysis.heterogeneity.I2 or 0) >= VERY_HIGH_I2:
        by_gravity.insert(1, consistency)  # that column may also be behind a trend with size
    if not inquiry.current.holds:
        by_gravity.insert(0, precision)
    return Appraisal(findings, next((finding for finding in by_gravity if finding.status == "concern"), None))


def large_studies(analysis: Analysis, measure: Measure | None = None) -> LargeStudy | None:
    """Under the usual priors, since one that denies heterogeneity would take it for a trend with size."""
    now, measure = analysis.scenario, measure or analysis.scenario.measure
    scenario = Scenario(measure=measure, prior={"scale": usual_scale(measure, analysis.studies)}, level=now.level)
    left_out = [row.study for row in analysis.rows if row.reason in (Reason.BY_HAND, Reason.OUTLIER)]
    lacking = np.array(analysis.studies.labels)[~analysis.studies.has_counts].tolist()
    return _large_studies(analysis.studies, scenario.replace(exclude=sorted({*left_out, *lacking})))


@table_cache(32)
def _large_studies(studies: Studies, scenario: Scenario) -> LargeStudy | None:
    with contextlib.suppress(InputError):
        return large_study_estimate(studies, scenario)
    return None


def _precision(inquiry: Inquiry, is_doubted: bool) -> Finding:
    """A narrow interval about no effect rules out a large one, unless the data give reason to doubt the interval."""
    analysis, now, conclusion = inquiry.analysis, inquiry.current, inquiry.conclusion
    estimate = f"The {_shown(analysis, now.median, now.lower, now.upper)}"
    if not now.holds:
        threshold = effect(conclusion.threshold, analysis.scenario.measure)
        chance = "just short" if conclusion.probability - now.chance < 0.001 else f"{probability(now.chance)}, short"
        is_narrow = math.log(1 - SMALL_EFFECT) <= now.lower and now.upper <= math.log(1 + SMALL_EFFECT)
        summary = "the result is inconclusive"
        if now.chance <= 1 - conclusion.probability:
            summary = "the studies contradict this conclusion"
        elif is_narrow and analysis.scenario.is_ratio and analysis.scenario.level >= 0.95 and not is_doubted:
            summary += f", but on average a relative change of over {percent(SMALL_EFFECT)} is unlikely"
        return Finding(
            "concern",
            summary,
            f"{estimate}. The chance that it is {conclusion.side} {threshold} is {chance} of "
            f"the bar of {percent(conclusion.probability)}.",
        )
    if not analysis.studies.has_counts[analysis.included].all():
        return Finding("no concern found", "the result clears its bar", f"{estimate}.")
    a, b, c, d = analysis.studies.cells @ (analysis.studies.sets * analysis.included)
    count = counted(int(min(a + c, b + d)), *(("event", "events") if a + c <= b + d else ("non-event", "non-events")))
    if min(a + c, b + d) < FEWEST_EVENTS:
        reason = f"{estimate}, but from only {count}. A result from fewer than {FEWEST_EVENTS} can be fragile."
        return Finding("concern", f"the result rests on only {count}", reason)
    return Finding("no concern found", count, f"{estimate}, from {count}.")


def _consistency(analysis: Analysis) -> Finding:
    spread, new = analysis.heterogeneity, analysis.bayes.prediction
    if analysis.studies.sets.max() > 1:
        return Finding("not assessed", "needs larger tables", "Matched sets are too small to compare with each other.")
    if spread.I2 is not None and spread.p is not None:
        ends = " to ".join(effect(end, analysis.scenario.measure) for end in (new.lower, new.upper))
        reason = f"I² is {spread.I2:.0%}, and in a new place the true {_measure(analysis)} could be {ends}."
        if spread.I2 >= HIGH_I2 and spread.p < Q_LEVEL:
            summary = f"the effect varies {'greatly ' if spread.I2 >= VERY_HIGH_I2 else ''}from place to place"
            column, share = _best_explanation(analysis)
            if column:
                summary += f", and goes with {column}"
                reason += f" About {share:.0%} of the variation goes with {column}, which need not be its cause."
            return Finding("concern", summary, reason, column=column)
        if analysis.k >= FEWEST_FOR_SPREAD:
            return Finding("no concern found", f"I² is {spread.I2:.0%}", reason)
    return _too_few(analysis, FEWEST_FOR_SPREAD)


def _best_explanation(analysis: Analysis) -> tuple[str, float]:
    """The column that explains most, among those whose slope survives a correction for the number tried."""
    studies, shares = analysis.studies, {}
    columns = [name for name in studies.columns if name not in NUMERIC_COLUMNS and not name.startswith("missing")][:20]
    for column in columns:
        level = 1 - 0.05 / len(columns)
        scenario = analysis.scenario.replace(covariates=[column], interval="knapp_hartung", level=level)
        with contextlib.suppress(InputError):
            fit = regress(studies, scenario)
            _, *slopes = fit.terms("REML").values()
            if len(slopes) <= 2 and any(slope.lower > 0 or slope.upper < 0 for slope in slopes):
                shares[column.replace("_", " ")] = fit.explained["REML"] or 0
    best = max(shares, key=shares.__getitem__, default="")
    return (best, shares[best]) if best and shares[best] >= 0.25 else ("", 0)


def _small_studies(analysis: Analysis) -> Finding:
    """The trend is always judged on the odds ratio, so that the choice of measure cannot hide it."""
    trend, large, usual = large_studies(analysis, "OR"), large_studies(analysis), analysis.classical["REML"]
    if trend is None or large is None or usual is None or analysis.studies.sets.max() > 1:
        reason = f"It needs {FEWEST_FOR_FUNNEL} studies or more, of different sizes and with counts."
        return Finding("not assessed", f"needs {FEWEST_FOR_FUNNEL} studies of different sizes", reason)
    units, is_below = "trials" if analysis.is_randomized else "studies", usual.estimate < 0
    stronger = 1 - trend.slope.p_positive if is_below else trend.slope.p_positive
    chance = f"The chance that small {units} show a stronger effect than large ones is {probability(stronger)}."
    if stronger >= SLOPE_PROBABILITY:
        median, lower, upper = large.estimate.median, large.estimate.lower, large.estimate.upper
        far = "far " if (lower or 0) <= 0 <= (upper or 0) or (median or 0) / usual.estimate < 0.5 else ""
        what = f"a {far}stronger effect"
        if analysis.is_randomized and (is_bad := analysis.studies.names.event_is_bad) is not None:
            what = f"{far}more {'benefit' if is_below == is_bad else 'harm'}"
        reason = f"At the size of the largest ({large.size:,} people), the {_shown(analysis, median, lower, upper)}."
        return Finding("concern", f"small {units} show {what} than large ones", f"{reason} {chance}")
    if analysis.k < FEWEST_FOR_FUNNEL:
        return _too_few(analysis, FEWEST_FOR_FUNNEL)
    return Finding("no concern found", "no clear trend with size", f"{chance} Unpublished studies can still hide.")


def _design(inquiry: Inquiry) -> Finding:
    analysis, bias = inquiry.analysis, inquiry.analysis.scenario.study_bias
    rule = ColumnRule(column=bias.column, values=bias.values) if bias and bias.column else None
    rule = rule or flawed_rule(analysis.studies)
    if not analysis.is_randomized:
        count = int(analysis.studies.sets @ (analysis.included & [r.design != "trial" for r in analysis.studies.rows]))
        share = "No study" if count == analysis.k else f"Only {analysis.k - count:,} of the {analysis.k:,}"
        reason = f"{share} assigned people at random, so something else may explain the difference."
        return Finding("concern", f"{'the' if count == analysis.k else 'some'} studies are observational", reason)
    if rule is None:
        reason = "They are taken to be randomized trials. To judge their conduct, add a risk-of-bias column."
        return Finding("not assessed", "needs a risk-of-bias column", reason)
    labels = rule.labels(analysis.studies)
    flawed = [row for row in analysis.rows if row.reason is None and row.study in labels]
    if not flawed:
        return Finding("no concern found", "all at low risk of bias", "Every trial is judged at low risk of bias.")
    weight, count = sum(row.weight or 0 for row in flawed), int(analysis.included.sum()) - len(flawed)
    if (sound := inquiry.without(row.study for row in flawed)) is None:
        return Finding("concern", "too few trials are at low risk of bias", f"{count} of {analysis.k} are judged so.")
    judged = "adequately randomized" if "random" in rule.column.casefold() else "at low risk of bias"
    trials = f"the {counted(count, 'trial', 'trials')} judged {judged}"
    reason = f"In {trials}, the {_shown(analysis, sound.median, sound.lower, sound.upper)}."
    reason += f" The others have {weight:.0%} of the weight."
    heeded = f"in {trials}"
    if inquiry.current.holds and not sound.holds:
        return Finding("concern", f"the result is not clear in {trials}", reason, sound.scenario, heeded)
    if not inquiry.current.holds and weight > 0.5:
        return Finding("concern", "most of the weight is in trials that may be biased", reason, sound.scenario, heeded)
    return Finding("no concern found", "the soundest trials agree", reason)


def _losses(inquiry: Inquiry) -> Finding:
    analysis, studies = inquiry.analysis, inquiry.analysis.studies
    if np.isnan(studies.missing[:, analysis.included]).all():
        reason = "It needs the number of people lost from each arm, in columns named missing1 and missing0."
        return Finding("not assessed", "needs the numbers lost to follow-up", reason)
    lost, seen = (
        part.sum(axis=0) @ (studies.sets * analysis.included) for part in (lost_people(studies), studies.cells)
    )
    share = lost / max(lost + seen, 1)
    reason = f"{share:.0%} of people were lost to follow-up."
    if (silent := int(np.isnan(studies.missing[:, analysis.included]).any(axis=0).sum())) > 0:
        reason = f"At least {reason} {counted(silent)} did not say."
    against = LOST_ODDS_RATIO if inquiry.conclusion.side == "below" else 1 / LOST_ODDS_RATIO
    worst = inquiry.judge(analysis.scenario.fitted(missing={"odds_ratio1": against, "odds_ratio0": 1 / against}))
    if worst and lost:
        reason += (
            f" If their odds were {LOST_ODDS_RATIO} times those of the people seen in one arm, and 1/{LOST_ODDS_RATIO} "
            f"in the other, then at worst the {_shown(analysis, worst.median, worst.lower, worst.upper, worst)}."
        )
        if inquiry.current.holds and not worst.holds:
            summary, heeded = "the people who were lost could change the conclusion", "if their loss was not at random"
            return Finding("concern", summary, reason, worst.scenario, heeded)
    return Finding("concern" if share > HIGH_LOSS else "no concern found", f"{share:.0%} of people were lost", reason)


def _choices(inquiry: Inquiry, sweeps: Sequence[Sweep]) -> Finding:
    changes: list[str] = []
    choices = [sweep for sweep in sweeps if sweep.outcomes and not sweep.dial.is_bias]
    for sweep in choices:
        differing = sweep.differing(inquiry.current)
        if sweep.dial.name == "study" and len(differing) > 1:
            tried = "" if len(sweep.outcomes) == inquiry.analysis.included.sum() else "at least "
            changes.append(f"if any one of {tried}{len(differing)} studies is left out ({listed(differing)})")
        else:
            changes += [what_if(inquiry, sweep.dial, label, outcome) for label, outcome in differing.items()]
    refused = sum(outcome is None for sweep in choices for outcome in sweep.outcomes.values())
    rest = f" {counted(refused, 'variation', 'variations')} could not be analyzed." if refused else ""
    if changes:
        reason = f"The conclusion changes {listed(dict.fromkeys(changes), len(changes), 'or')}.{rest}"
        return Finding("concern", "the conclusion depends on how the studies are analyzed", reason)
    if cautions := inquiry.analysis.cautions:
        return Finding("concern", "the analysis comes with a caution", " ".join(cautions) + rest)
    tried = f"Varied one at a time, none of {len(choices)} choices changed the conclusion.{rest}"
    return Finding("no concern found", "no single choice changes it", tried)


def _too_few(analysis: Analysis, needed: int) -> Finding:
    return Finding("not assessed", f"needs {needed} studies", f"It needs {needed} studies, and has {analysis.k}.")


def _measure(analysis: Analysis) -> str:
    return MEASURES[analysis.scenario.measure].name


def _shown(
    analysis: Analysis, median: float | None, lower: float | None, upper: float | None, of: Outcome | None = None
) -> str:
    measure = (of or analysis).scenario.measure
    ends = f"{effect(lower, measure)} to {effect(upper, measure)}"
    return f"{MEASURES[measure].name} is {effect(median, measure)}{unit_of(measure)} ({ends})"
