"""The clinician's question, its answer in words, and the reasons for care. A concern qualifies the answer."""

import re

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import capitalized, counted, listed, percent
from metabayes_core.sensitivity.appraisal import Appraisal, Finding
from metabayes_core.sensitivity.checks import finding as checks
from metabayes_core.sensitivity.checks.consistency import is_one_sided
from metabayes_core.sensitivity.checks.finding import Beside, rounded
from metabayes_core.sensitivity.checks.precision import SMALL_EFFECT, is_narrow, leaning
from metabayes_core.sensitivity.checks.size import ratio_text
from metabayes_core.sensitivity.inquiry import Outcome
from metabayes_core.studies import Names
from pages.wording.clinic import Story

DISCLAIMER = "Not advice for one patient."
MOST_REASONS = 3
_OLD = 2000  # evidence that ends before this year is called old
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_DOUBTS = {
    checks.SIZE: "the largest leave it open",
    checks.DESIGN: "flaws could explain it",
    checks.LOSSES: "dropouts could explain it",
    checks.CHOICES: "the result is fragile",
}
_UNCHECKED = {
    checks.PRECISION: "the number of events",
    checks.CONSISTENCY: "consistency",
    checks.SIZE: "small-study bias",
    checks.DESIGN: "trial quality",
    checks.LOSSES: "patients lost",
    checks.CHOICES: "other analyses",
}


def question(story: Story) -> str:
    return f"Is {story.names.outcome} more or less common with {story.names.arm1}?"


def answer(analysis: Analysis, appraisal: Appraisal, story: Story) -> str:
    if not appraisal.holds:
        return _unsettled(analysis, appraisal, story)
    found, gravest = story.finding, appraisal.gravest
    if not story.causal:
        return f"{_they(analysis, story, 'find')} {found}, but alone cannot show the cause."
    is_fragile = any(one.topic == checks.CHOICES and not one.is_caution for one in appraisal.concerns)
    show = _they(analysis, story, "suggest" if is_fragile else "show")
    if gravest is None or gravest.is_caution:
        return f"{show} {found}."
    if gravest.topic == checks.CONSISTENCY:
        if is_one_sided(analysis):
            return f"{show} {found}, though its size varies."
        return f"{show} {found} on average, but perhaps not everywhere."

    other = gravest.beside.outcome if gravest.beside else None
    if gravest.topic == checks.SIZE and other and _contradicts(other, analysis):
        return f"The trials do not agree that there is {found}."
    if gravest.topic == checks.SIZE and other and other.holds:
        is_smaller = abs(other.median) < abs(analysis.bayes.mean.median or 0)
        return f"{show} {found}, but may {'overstate' if is_smaller else 'understate'} it."
    if gravest.topic == checks.LOSSES and (other is None or other.holds):
        return f"{show} {found}, but lost many patients."
    if gravest.topic == checks.PRECISION:
        return f"{show} {found}, but on little evidence."
    return f"{_they(analysis, story, 'suggest')} {found}, but {_DOUBTS[gravest.topic]}."


def _contradicts(largest: Outcome, analysis: Analysis) -> bool:
    """Pointing the other way is not enough: their interval must also rule out the pooled result."""
    return largest.chance < 0.5 and not largest.lower <= (analysis.bayes.mean.median or 0) <= largest.upper


def _they(analysis: Analysis, story: Story, verb: str) -> str:
    if analysis.k > 1:
        return f"The {story.units} {verb}"
    return f"The one {'trial' if story.causal else 'study'} {'does' if verb == 'do' else f'{verb}s'}"


def _unsettled(analysis: Analysis, appraisal: Appraisal, story: Story) -> str:
    """A slight lean is what chance usually gives, so it does not come first."""
    if rules_out_much(analysis, appraisal):
        return f"{_they(analysis, story, 'show')} little or no difference."
    if analysis.k == 1 and any(one.topic == checks.CHOICES and one.beside for one in appraisal.concerns):
        return f"{_they(analysis, story, 'find')} {story.finding}, but needs confirming."
    lean, do_not = leaning(_chance(analysis)), f"{_they(analysis, story, 'do')} not"
    if not lean:
        return f"{do_not} show which way it goes."
    if "slightly" in lean:
        return f"{do_not} settle it, with only a slight lean towards {story.finding}."
    how, do = lean.removeprefix("leans"), "do" if analysis.k > 1 else "does"
    return f"{_they(analysis, story, 'lean')}{how} towards {story.finding}, but {do} not settle it."


def rules_out_much(analysis: Analysis, appraisal: Appraisal) -> bool:
    is_doubted = any(concern.is_bias or concern.topic == checks.CONSISTENCY for concern in appraisal.concerns)
    return is_narrow(analysis.bayes.mean, analysis.scenario) and not is_doubted


def still_open(analysis: Analysis, appraisal: Appraisal, story: Story, plausible: str) -> str:
    """For a result that is inconclusive. `plausible` is its range."""
    quantity, chance = story.quantity.replace("chance", "rate"), _chance(analysis)
    if rules_out_much(analysis, appraisal):
        start = f"A relative change of over {percent(SMALL_EFFECT)} is unlikely."
    elif leaning(chance):
        start = f"It is {rounded(chance)} likely that the true {quantity} is {'lower' if story.is_fall else 'higher'}."
    else:
        start = f"A lower and a higher {quantity} are about equally likely."
    return f"{start} Not ruled out: {plausible}."


def _chance(analysis: Analysis) -> float:
    return max(analysis.bayes.mean.p_positive, 1 - analysis.bayes.mean.p_positive)


def by_size(analysis: Analysis, concern: Finding, largest: Beside, story: Story) -> str:
    who = f"The largest, {largest.label}," if largest.count == 1 else f"The {largest.count:,} largest"
    held = f" had {rounded(largest.share)} of the people and" if largest.share else ""
    noun = story.kind if story.is_judged else "difference"
    if largest.outcome.holds:
        found = f"still found {story.finding}"
    elif largest.outcome.chance <= 0.025:
        found = "found the opposite"
    else:
        found = f"found no {'' if story.is_judged and _contradicts(largest.outcome, analysis) else 'clear '}{noun}"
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
        likelier = f"{ratio_text(ratio)} times as likely to be published"
        lines.append(f"The finding would fail if significant results were {likelier}.")
    if latest and latest < _OLD and story.causal:
        lines.append(f"The evidence is from {latest} or earlier, and care may have changed.")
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
    which = "" if story.names.outcome == Names().outcome else f" ({story.names.outcome})"
    return f"{text}. One outcome is counted{which}{', not other benefits or harms' if story.is_judged else ''}."
