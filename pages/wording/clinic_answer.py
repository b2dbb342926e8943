"""The clinician's question, its answer in words, and the reasons for care. A concern qualifies the answer."""

import re

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, counted, listed
from metabayes_core.sensitivity.appraisal import Appraisal, Finding
from metabayes_core.sensitivity.checks import finding as checks
from metabayes_core.sensitivity.checks.consistency import is_one_sided
from metabayes_core.sensitivity.checks.finding import Beside, rounded
from metabayes_core.sensitivity.checks.precision import is_narrow, leaning
from metabayes_core.sensitivity.checks.size import ratio_text
from pages.wording.clinic import Story

DISCLAIMER = "Not advice for one patient."
MOST_REASONS = 3
_STRONG = 5  # a publication ratio that the small-study check would still seldom notice
_OLD = 2000  # evidence that ends before this year is called old
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_UNCHECKED = {
    checks.PRECISION: "the number of events",
    checks.CONSISTENCY: "consistency",
    checks.SIZE: "small-study bias",
    checks.DESIGN: "trial quality",
    checks.LOSSES: "patients lost",
    checks.CHOICES: "other analyses",
}


def question(story: Story) -> str:
    names = story.names
    return f"Is the {story.quantity} of {names.outcome} different with {names.arm1}?"


def answer(analysis: Analysis, appraisal: Appraisal, story: Story) -> str:
    if not appraisal.holds:
        return _unsettled(analysis, appraisal, story)
    studies, found, gravest = f"The {story.units}", story.finding, appraisal.gravest
    if not story.causal:
        return f"{studies} find {found}, but cannot show the cause."
    if gravest is None or (gravest.topic == checks.CHOICES and gravest.is_caution):
        return f"{studies} show {found}."
    if gravest.topic == checks.CONSISTENCY:
        if is_one_sided(analysis):
            return f"{studies} show {found}, though its size varies."
        return f"{studies} show {found} on average, but perhaps not everywhere."
    return _qualified(analysis, gravest, story)


def _qualified(analysis: Analysis, gravest: Finding, story: Story) -> str:
    found, other = story.finding, gravest.beside.outcome if gravest.beside else None
    if gravest.topic == checks.SIZE and other and other.chance < 0.5:
        return f"The trials do not agree that there is {found}."
    if gravest.topic == checks.SIZE and other and other.holds:
        is_smaller = abs(other.median) < abs(analysis.bayes.mean.median or 0)
        return f"The trials show {found}, but may {'overstate' if is_smaller else 'understate'} it."
    if gravest.topic == checks.LOSSES and (other is None or other.holds):
        return f"The trials show {found}, but lost many patients."
    if gravest.topic == checks.PRECISION:
        return f"The trials show {found}, but on little evidence."
    doubts = {
        checks.SIZE: "the largest leave it open",
        checks.DESIGN: "flaws could explain it",
        checks.LOSSES: "dropouts could explain it",
        checks.CHOICES: "the result is fragile",
    }
    return f"The trials suggest {found}, but {doubts[gravest.topic]}."


def _unsettled(analysis: Analysis, appraisal: Appraisal, story: Story) -> str:
    studies = f"The {story.units}"
    if rules_out_much(analysis, appraisal):
        return f"{studies} show little or no difference."
    if lean := leaning(_chance(analysis)).replace("leans", "lean"):
        return f"{studies} {lean} towards {story.finding}, but do not settle it."
    return f"{studies} do not show which way it goes."


def rules_out_much(analysis: Analysis, appraisal: Appraisal) -> bool:
    is_doubted = any(concern.is_bias or concern.topic == checks.CONSISTENCY for concern in appraisal.concerns)
    return is_narrow(analysis.bayes.mean, analysis.scenario) and not is_doubted


def still_open(analysis: Analysis, story: Story, plausible: str) -> str:
    """For a result that is inconclusive. `plausible` is its range."""
    truth = f"the true {story.quantity.replace('chance', 'rate')} is {'lower' if story.is_fall else 'higher'}"
    return f"It is {rounded(_chance(analysis))} likely that {truth}. Not ruled out: {plausible}."


def _chance(analysis: Analysis) -> float:
    return max(analysis.bayes.mean.p_positive, 1 - analysis.bayes.mean.p_positive)


def by_size(concern: Finding, largest: Beside, story: Story) -> str:
    who = f"The largest, {largest.label}," if largest.count == 1 else f"The {largest.count:,} largest"
    held = f" had {rounded(largest.share)} of the people and" if largest.share else ""
    noun = story.kind if story.is_judged else "difference"
    if largest.outcome.holds:
        found = f"still found {story.finding}"
    elif largest.outcome.chance <= 0.025:
        found = "found the opposite"
    else:
        found = f"found no {'clear ' if largest.outcome.chance > 0.5 or not story.is_judged else ''}{noun}"
    return f"{capitalized(concern.summary)}. {who}{held} {found}."


def reasons(appraisal: Appraisal, story: Story, said: Finding | None, latest: int | None) -> list[str]:
    """The concerns, from the gravest down, and then what no check can settle. The answer has `said` one of them."""
    lines = []
    for concern in appraisal.concerns:
        if concern.topic == checks.SIZE and concern is said:
            lines.append(f"Small {story.units} may be less well run, or published selectively.")
        elif concern.topic == checks.DESIGN and not story.causal:
            lines.append(f"{capitalized(concern.summary)}: something else may explain it.")
        elif concern is not said and not concern.is_caution:  # a caution is on the page in full
            lines.append(f"{capitalized(concern.summary)}.")
    if ratio := next((finding.publication_ratio for finding in appraisal.findings if finding.publication_ratio), None):
        bias = f"publication bias of {ratio_text(ratio)} to 1"
        lines.append(
            f"{capitalized(bias)} could undo this." if ratio <= _STRONG else f"Undoing this would take {bias}."
        )
    if latest and latest < _OLD and story.causal:
        lines.append(f"Usual care may have changed since {latest}.")
    return lines


def unchecked(appraisal: Appraisal) -> str:
    topics = [_UNCHECKED[finding.topic] for finding in appraisal.findings if finding.status == "not assessed"]
    return f"Not checked: {listed(topics)}." if topics else ""


def years(analysis: Analysis, source: str = "") -> tuple[int | None, int | None]:
    """The first and the last, if a column or the labels date every study in use. A `source` can only give the last."""
    studies = analysis.studies
    headings = [name for name in studies.columns if re.fullmatch(r"(?i)(pub\w*[ _.]?)?(year|yr)( of pub\w*)?", name)]
    for texts in (*map(studies.column, headings), studies.labels):
        found = [_YEAR.search(text) for text, is_used in zip(texts, analysis.included, strict=True) if is_used]
        if all(found):
            dates = [int(match[0]) for match in found if match]
            return min(dates), max(dates)
    return None, min(map(int, _YEAR.findall(source)), default=None)


def evidence(analysis: Analysis, story: Story, first: int | None, last: int | None) -> str:
    studies = analysis.studies
    kind = ("trial", "trials") if story.causal else ("study", "studies")
    text = counted(int(studies.sets.sum()), *(("matched set", "matched sets") if studies.sets.max() > 1 else kind))
    if not analysis.included.all():
        text = f"{analysis.k:,} of {text}"
    if last is None:
        text += " of unknown date"
    elif first is None:
        text += f" reported by {last}"
    else:
        text += f" from {first}" + (f" to {last}" if last > first else "")
    if studies.has_counts[analysis.included].all():
        text += f", with {int(studies.cells.sum(axis=0) @ (studies.sets * analysis.included)):,} people"
    others = ", not harms" if story.kind == "benefit" else ", not benefits"
    return f"{text}. This counts only {story.names.outcome}{others if story.is_judged else ''}."
