"""Do small studies find something else than large ones?"""

import contextlib
from dataclasses import replace

import numpy as np

from metabayes_core.analysis import Analysis
from metabayes_core.base.cache import cached
from metabayes_core.base.errors import InputError
from metabayes_core.base.text import percent, probability, shortened
from metabayes_core.bayes.bias import LargeStudy, large_study_estimate, study_sizes
from metabayes_core.classical.pooled import z_estimate
from metabayes_core.classical.selection import Reason, tables
from metabayes_core.measures import Measure, usual_scale
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.checks.finding import Beside, Finding, benefit_or_harm, rounded, shown, too_few, units
from metabayes_core.sensitivity.dials import dials
from metabayes_core.sensitivity.inquiry import Inquiry
from metabayes_core.sensitivity.tipping import tipping_point
from metabayes_core.studies import Studies

FEWEST_FOR_FUNNEL = 10
STRONGER, WEAKER = 0.95, 0.975  # selective publication makes the first kind of trend the likelier one
DOUBTFUL = 0.8


def small_studies(inquiry: Inquiry) -> Finding:
    """Counts are always judged on the odds ratio, so that the choice of measure cannot hide a trend."""
    analysis = inquiry.analysis
    are_counted = analysis.studies.has_counts[analysis.included].all()
    trend, usual = large_studies(analysis, "OR" if are_counted else None), analysis.classical["REML"]
    if trend is None or usual is None or analysis.studies.sets.max() > 1:
        reason = f"It needs {FEWEST_FOR_FUNNEL} studies or more, of different sizes."
        return Finding("not assessed", f"needs {FEWEST_FOR_FUNNEL} studies of different sizes", reason)

    is_below, are_higher = usual.estimate < 0, trend.slope.p_positive > 0.5
    are_stronger, chance = is_below != are_higher, max(trend.slope.p_positive, 1 - trend.slope.p_positive)
    kind = benefit_or_harm(analysis, is_below)

    def comparison(far: str = "") -> str:
        more, stronger = ("more", "stronger") if are_stronger else ("less", "weaker")
        what = f"{far}{more} {kind}" if kind else f"a {far}{stronger} effect"
        return f"small {units(analysis)} show {what} than large ones"

    reason = f"The chance that {comparison()} is {probability(chance)}."
    if chance < (STRONGER if are_stronger else WEAKER):
        if analysis.k < FEWEST_FOR_FUNNEL:
            return too_few(analysis, FEWEST_FOR_FUNNEL)
        if not are_counted and chance > DOUBTFUL:
            reason += " That is too near a trend to pass, since a ratio's size is only estimated from its precision."
            return Finding("not assessed", "needs the sizes of the studies", reason)
        if chance >= STRONGER:
            reason += f" A trend that way is a concern from {percent(WEAKER)}."
        return Finding("no concern found", "no clear trend with size", f"{reason} This check often misses a bias.")

    largest = largest_studies(inquiry)
    is_far = are_stronger and abs(usual.estimate) > 2 * largest.outcome.median * np.sign(usual.estimate)
    people = f", with {rounded(largest.share)} of the people" if largest.share else ""
    reason = f"In {largest.label}{people}, {shown(largest.outcome)}. {reason}"
    brief = "" if kind else comparison()
    return Finding("concern", comparison("far " if is_far else ""), reason, brief=brief, beside=largest)


def with_publication_ratio(finding: Finding, inquiry: Inquiry) -> Finding:
    """A quiet check means little, so it comes with the selection that would overturn the conclusion."""
    if finding.status == "concern" or not inquiry.current.holds:
        return finding
    dial = dials(inquiry.analysis)["publication"]
    point = tipping_point(inquiry, dial)
    if point.searched is None:
        return replace(finding, reason=f"{finding.reason} Unpublished studies could not be allowed for.")
    verb, ratio = ("fail", point.value) if point.value else ("still hold", point.searched[1])
    likelier = f"{ratio_text(ratio)} times as likely to be published"
    sentence = f"The conclusion would {verb} if significant results were {likelier}."
    return replace(finding, reason=f"{finding.reason} {sentence}", publication_ratio=point.value)


def ratio_text(ratio: float) -> str:
    return f"{ratio:.{2 if ratio < 1.1 else 1 if ratio < 10 else 0}f}"


def largest_studies(inquiry: Inquiry) -> Beside:
    """The common effect of the largest studies that together hold half of the people. It is no corrected answer."""
    analysis = inquiry.analysis
    rows = tables(analysis.studies, analysis.included & [row.se is not None for row in analysis.rows])
    y, se = np.array([(analysis.rows[row].effect, analysis.rows[row].se) for row in rows]).T
    sizes = study_sizes(analysis.studies, rows, se**2)
    order = np.lexsort((y, se, -sizes))  # ties are settled by the data, and not by the order of the rows
    held = sizes[order].cumsum() / sizes.sum()
    taken = order[: np.searchsorted(held, 0.5) + 1]
    weights = se[taken] ** -2
    estimate = z_estimate(weights @ y[taken] / weights.sum(), 1 / weights.sum(), analysis.scenario.level)
    label = f"the {len(taken):,} largest {units(analysis)}"
    if len(taken) == 1:
        label = shortened(analysis.rows[rows[taken[0]]].study)
    share = float(held[len(taken) - 1]) if analysis.studies.has_counts[rows].all() else None
    return Beside(label, inquiry.judge_estimate(estimate), len(taken), share)


def large_studies(analysis: Analysis, measure: Measure | None = None) -> LargeStudy | None:
    """Under the usual priors, since one that denies heterogeneity would take it for a trend with size."""
    now, measure = analysis.scenario, measure or analysis.scenario.measure
    left_out = [row.study for row in analysis.rows if row.reason in (Reason.BY_HAND, Reason.OUTLIER)]
    prior = {"scale": usual_scale(measure, analysis.studies)}
    return _large_studies(analysis.studies, Scenario(measure=measure, prior=prior, level=now.level, exclude=left_out))


@cached
def _large_studies(studies: Studies, scenario: Scenario) -> LargeStudy | None:
    with contextlib.suppress(InputError):
        return large_study_estimate(studies, scenario)
    return None
