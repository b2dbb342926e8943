"""Were the studies randomized and well run, and did they keep track of their people?"""

from dataclasses import replace

import numpy as np

from metabayes_core.base.text import capitalized, counted, probability
from metabayes_core.bayes.bias import flagged
from metabayes_core.classical.selection import Reason
from metabayes_core.sensitivity.checks.finding import Beside, Finding, number_of, shown
from metabayes_core.sensitivity.flaws import flawed_rule
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome

LOST_ODDS_RATIO, HIGH_LOSS = 2, 0.2


def design(inquiry: Inquiry) -> Finding:
    """The table's own judgements come first. A study that is flagged for a bias can add a concern, but not lift one."""
    analysis, studies = inquiry.analysis, inquiry.analysis.studies
    if not analysis.is_randomized:
        return _observational(inquiry)
    flawed: set[str] = set()
    if rule := flawed_rule(studies):
        flawed = rule.labels(studies)
        judged = "judged adequately randomized" if "random" in rule.column.casefold() else "judged at low risk of bias"
        finding = _sound_trials(inquiry, flawed, judged)
    else:
        reason = "They are taken to be randomized trials, but nothing is recorded of how well they were run."
        advice = "To judge that, add a risk-of-bias column."
        finding = Finding("not assessed", "how well the trials were run is not recorded", reason, advice=advice)

    bias = analysis.scenario.study_bias
    if finding.status != "concern" and bias and bias.column:
        flawed |= {studies.labels[row] for row in np.flatnonzero(flagged(studies, bias))}
        if (with_flags := _sound_trials(inquiry, flawed, "free of known flaws")).status == "concern":
            return with_flags
    return finding


def _observational(inquiry: Inquiry) -> Finding:
    analysis, studies = inquiry.analysis, inquiry.analysis.studies
    others = [row.label for row in studies.rows if row.design != "trial"]
    count = int(studies.sets @ (analysis.included & [row.design == "trial" for row in studies.rows]))
    share = f"Only {count:,} of the {analysis.k:,} studies" if count else "No study"
    reason = f"{share} assigned people at random, so something else may explain the difference."
    finding = Finding("concern", f"{'some' if count else 'the'} studies are observational", reason)
    if not count or (alone := _subset(inquiry, others)) is None:
        return finding
    trials = f"the {counted(count, 'randomized trial', 'randomized trials')}"
    reason += f" In {trials}, {shown(alone)}."
    return replace(
        finding, reason=reason, scenario=alone.scenario, if_heeded=f"in {trials}", beside=Beside(trials, alone)
    )


def _sound_trials(inquiry: Inquiry, labels: set[str], judged: str) -> Finding:
    """The result without the trials that have these labels. The others are `judged` so."""
    analysis = inquiry.analysis
    flawed = [row for row in analysis.rows if row.reason is None and row.study in labels]
    if not flawed:
        return Finding("no concern found", "all at low risk of bias", f"Every trial is {judged}.")
    weight, count = sum(row.weight or 0 for row in flawed), int(analysis.included.sum()) - len(flawed)
    if not count:
        return Finding("concern", f"no trial is {judged}", f"None of the {analysis.k:,} is {judged}.")
    if (sound := _subset(inquiry, [row.study for row in flawed])) is None:
        reason = f"Only {count:,} of the {analysis.k:,} can be {judged}, which is too few for this model."
        return Finding("concern", "too few trials are at low risk of bias", reason)

    trials = f"the {number_of(analysis, count)} {judged}"
    reason = f"In {trials}, {shown(sound)}. The others have {weight:.0%} of the weight."
    if inquiry.current.holds and not sound.holds:
        summary, brief = f"the result is not clear in {trials}", "the result is not clear in the soundest trials"
    elif not inquiry.current.holds and weight > 0.5:
        summary, brief = "most of the weight is in trials that may be biased", "most of the evidence may be biased"
    else:
        agree = "the soundest trials agree" if inquiry.current.holds else "the soundest trials have most of the weight"
        return Finding("no concern found", agree, reason)
    beside = Beside("the soundest trial" if count == 1 else f"the {count:,} soundest trials", sound)
    return Finding("concern", summary, reason, sound.scenario, f"in {trials}", brief=brief, beside=beside)


def _subset(inquiry: Inquiry, without: list[str]) -> Outcome | None:
    """Of the studies in use. Applied afresh, the outlier rule would choose others than those that are counted."""
    scenario = inquiry.analysis.scenario
    outliers = [row.study for row in inquiry.analysis.rows if row.reason is Reason.OUTLIER]
    return inquiry.judge(scenario.replace(outlier_z=None, exclude=sorted({*scenario.exclude, *outliers, *without})))


def losses(inquiry: Inquiry) -> Finding:
    """A study that does not say whom it lost, or out of how many, cannot pass. The others can raise a concern."""
    analysis, studies = inquiry.analysis, inquiry.analysis.studies
    advice = "To judge that, give each study's counts, and the people lost in columns named missing1 and missing0."
    copies = studies.sets * (analysis.included & studies.has_counts & ~np.isnan(studies.missing).all(axis=0))
    if not copies.any():
        reason = "It is not recorded what share of people were lost to follow-up."
        return Finding("not assessed", "the losses to follow-up are not recorded", reason, advice=advice)

    lost, seen = np.nansum(studies.missing, axis=0) @ copies, studies.cells.sum(axis=0) @ copies
    share = lost / (lost + seen)
    summary = f"{probability(share)} of people were lost" if lost else "no one was lost"
    reason = f"{capitalized(summary)} to follow-up."
    unseen = int((analysis.included & (np.isnan(studies.missing).any(axis=0) | ~studies.has_counts)).sum())
    if unseen:
        reason = f"Where it is recorded, {summary} to follow-up. The figures are incomplete in {counted(unseen)}."
        summary += ", where that is recorded"

    against = LOST_ODDS_RATIO if inquiry.conclusion.side == "below" else 1 / LOST_ODDS_RATIO
    scenario = analysis.scenario.fitted(missing={"odds_ratio1": against, "odds_ratio0": 1 / against})
    worst = inquiry.judge(scenario) if lost else None
    beside = Beside("if those lost fared differently", worst) if worst else None
    if worst:
        reason += (
            f" If the odds of those lost were {LOST_ODDS_RATIO} times those of the people seen in one arm, and "
            f"1/{LOST_ODDS_RATIO} in the other, both against the conclusion, {shown(worst)}."
        )
        if inquiry.current.holds and not worst.holds:
            summary, heeded = "the people who were lost could change the conclusion", "if their loss was not at random"
            return Finding("concern", summary, reason, worst.scenario, heeded, beside=beside)
    if share > HIGH_LOSS:
        return Finding("concern", summary, reason, beside=beside)
    if unseen:
        return Finding("not assessed", "the losses to follow-up are not all recorded", reason, advice=advice)
    if lost and worst is None:
        return Finding("not assessed", summary, f"{reason} What they could change cannot be worked out here.")
    return Finding("no concern found", summary, reason)
