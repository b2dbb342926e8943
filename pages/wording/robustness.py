"""Conclusions, tipping points and tests in words."""

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, counted, listed, percent, probability
from metabayes_core.measures import MEASURES, effect
from metabayes_core.sensitivity.appraisal import Appraisal
from metabayes_core.sensitivity.inquiry import Inquiry
from metabayes_core.sensitivity.observed import SlopeTest, SmallStudyEffects
from metabayes_core.sensitivity.scenarios import SpecificationCurve
from metabayes_core.sensitivity.subsets import Subgroups
from metabayes_core.sensitivity.tipping import Fewest, TippingPoint
from metabayes_core.studies import Names
from pages.wording.numbers import bounds, p_value, span


def at_stake(inquiry: Inquiry) -> str:
    conclusion, measure = inquiry.conclusion, inquiry.analysis.scenario.measure
    what = f"the {MEASURES[measure].name} {'on average' if conclusion.target == 'mean' else 'in a new study'}"
    return (
        f"At stake: {what} is {conclusion.side} {effect(conclusion.threshold, measure)} with probability at least "
        f"{percent(conclusion.probability)}. "
        f"At face value, that probability is {probability(inquiry.current.chance)}."
    )


def other_concerns(appraisal: Appraisal) -> str:
    """Those that the headline leaves out."""
    others = [one for one in appraisal.findings if one.status == "concern" and one is not appraisal.gravest]
    return " ".join(f"{capitalized(finding.summary)}." for finding in others)


def tipping_point(point: TippingPoint) -> str:
    dial = point.dial
    if point.searched is None:
        return dial.why_not or "No value in range could be analyzed."
    if point.value is not None:
        return f"Changes at {dial.label(point.value)}."
    if dial.limits == (0, 0):
        return "The counts rule out any such error."
    if point.searched[0] == point.searched[1]:
        return "With any such error the posterior is improper. Give the mean a proper prior to search this."
    extent = " to ".join(map(dial.label, point.searched))
    cut = ""
    if not np.allclose(sorted(point.searched), sorted(dial.limits), rtol=1e-3):
        cut = " Further out, the posterior is improper."
    elif dial.is_cut:
        cut = " The counts rule out anything higher."
    if point.already:
        return f"The verdict differs all through {extent}: the change of model that this needs is enough.{cut}"
    return f"No change from {extent}.{cut}"


def specifications(inquiry: Inquiry, curve: SpecificationCurve) -> str:
    estimates = span(curve.outcomes[0].median, curve.outcomes[-1].median, inquiry.analysis.scenario.measure)
    verdicts = {outcome.holds for outcome in curve.outcomes}
    holds = "in some and fails in others" if len(verdicts) > 1 else "in each" if True in verdicts else "in none"
    missing = f" Another {curve.not_analyzed} could not be analyzed." if curve.not_analyzed else ""
    return (
        f"Over {len(curve.outcomes)} combinations the estimate runs from {estimates}, and the conclusion holds {holds}."
        f"{missing} This describes sensitivity. It is neither a vote nor a menu to pick from."
    )


def fewest(change: Fewest | None, singular: str, plural: str, names: Names) -> str:
    if change is None:
        return f"The search found no number of {plural} that changes the verdict."
    amount = counted(change.count, singular, plural)
    where = listed(
        (label + (f" ({_events(*events, names)})" if events else "") for label, events in change.changes.items()), 6
    )
    return f"{amount}: {where}." if change.exact else f"At most {amount}: {where}."


def subgroup_test(subgroups: Subgroups) -> str:
    if subgroups.Q is None or subgroups.p is None:
        return "A test of the difference needs at least two subgroups with a finite effect."
    return (
        f"Difference between subgroups: Q = {subgroups.Q:.2f} on {subgroups.df} df, {p_value(subgroups.p)}. "
        "This compares their classical REML estimates, each with its own σ²."
    )


def small_study_findings(analysis: Analysis, effects: SmallStudyEffects) -> dict[str, str]:
    measure, reml = analysis.scenario.measure, analysis.classical["REML"]
    if effects.filled is None or effects.adjusted is None or reml is None:
        filling = "the search did not settle."
    elif len(effects.filled[0]) == 0:
        filling = "no study is added."
    else:
        filling = (
            f"adding {counted(len(effects.filled[0]))} moves the REML estimate from {effect(reml.estimate, measure)} "
            f"to {effect(effects.adjusted.estimate, measure)} ({percent(analysis.scenario.level)} confidence interval "
            f"{span(*bounds(effects.adjusted), measure)})."
        )
    return {"Egger's test": _slope(effects.egger), "Peters' test": _slope(effects.peters), "Trim-and-fill": filling}


def _events(arm1: int, arm0: int, names: Names) -> str:
    changes = (arm1, names.short.arm1), (arm0, names.short.arm0)
    return ", ".join(f"{'+' if n > 0 else '−'}{abs(n):,} {arm}" for n, arm in changes if n)


def _slope(test: SlopeTest | None) -> str:
    if test is None:
        return "undefined, because the studies are all the same size, lie exactly on a line, or lack counts."
    return f"t = {test.t:.2f} on {test.df} df, {p_value(test.p)}.".replace("-", "−")
