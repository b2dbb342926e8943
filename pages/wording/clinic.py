"""The result for a clinician: whole people, no Greek letters and no logarithms."""

from collections.abc import Sequence
from dataclasses import dataclass

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized, counted, percent
from metabayes_core.bayes.absolute import PEOPLE, Absolute
from metabayes_core.files.vocabulary import is_control
from metabayes_core.sensitivity import Inquiry, verdict
from metabayes_core.sensitivity.dials import Dial
from metabayes_core.sensitivity.inquiry import Outcome
from metabayes_core.sensitivity.sweeps import Sweep
from metabayes_core.studies import Names
from pages.wording.assumptions import filled
from pages.wording.numbers import number_needed, probability

DISCLAIMER = "This summarizes studies of groups of people. It is not advice for one patient."


@dataclass(frozen=True)
class Story:
    """`happens` is a verb phrase such as 'die', where the data have one."""

    names: Names
    causal: bool
    happens: str = ""

    @property
    def sign(self) -> int:
        """Turns a change of risk into a benefit."""
        return -1 if self.names.event_is_bad else 1


@dataclass(frozen=True)
class Doubt:
    condition: str
    outcome: Outcome


def story_of(analysis: Analysis, happens: str = "") -> Story:
    used = (row for row, included in zip(analysis.studies.rows, analysis.included, strict=True) if included)
    return Story(analysis.studies.names, all(row.design == "trial" for row in used), happens)


def people(risk: float, decimals: int | None = None) -> str:
    """How many in a thousand."""
    return f"{PEOPLE * risk:z,.{decimals}f}" if decimals is not None else f"{PEOPLE * risk:,.4g}"


def rounded(found: Absolute) -> tuple[list[float], int]:
    """The baseline, the risk in arm 1 and its interval, to whole people unless the effect is too small for that; and
    the decimals kept. They are rounded before they are subtracted, so that what is shown adds up."""
    reach = PEOPLE * max(abs(found.lower - found.baseline), abs(found.upper - found.baseline))
    decimals = 2 if reach < 0.3 else 1 if reach < 3 else 0
    risks = found.baseline, found.median, found.lower, found.upper
    return [round(PEOPLE * risk, decimals) / PEOPLE for risk in risks], decimals


def headline(found: Absolute, story: Story) -> str:
    names, ((before, after, low, high), decimals) = story.names, rounded(found)

    def change(risk: float, side: float) -> str:
        return f"{people(abs(risk - before), decimals)} {'fewer' if side < found.baseline else 'more'}"

    if found.lower < found.baseline < found.upper:
        span = f"anywhere from {change(low, found.lower)} to {change(high, found.upper)}"
    else:
        near, far = sorted((low, high), key=lambda risk: abs(risk - before))
        span = f"{people(abs(near - before), decimals)} to {change(far, found.median)}"
    gap = f"{'about the same' if after == before else change(after, found.median)} (plausibly {span})"
    absent = is_control(names.arm0) or names.arm0.startswith(("no ", "not "))
    without, with_it = (f"without {names.arm1}", "with it") if absent else (f"with {names.arm0}", f"with {names.arm1}")
    start = (
        f"about {people(before, decimals)} {story.happens}"
        if story.happens
        else f"{names.outcome} occurs in about {people(before, decimals)}"
    )
    if story.causal:
        return (
            f"Of {PEOPLE:,} people like these, {start} {without} and about {people(after, decimals)} {with_it}: {gap}."
        )
    return (
        f"Of {PEOPLE:,} people like these, {start} {without}. {capitalized(names.arm1)} is associated with about "
        f"{people(after, decimals)}: {gap}."
    )


def needed(found: Absolute, story: Story) -> str:
    """The number needed to treat or harm. An interval across no effect is two ranges, each running to infinity."""
    names, (change, low, high) = (
        story.names,
        (risk - found.baseline for risk in (found.median, found.lower, found.upper)),
    )
    who = f"people {'given' if story.causal else 'with'} {names.arm1}"

    def one(difference: float) -> str:
        if story.causal:
            return "1 benefits" if story.sign * difference > 0 else "1 is harmed"
        return f"1 {'more' if difference > 0 else 'fewer'} has {names.outcome}"

    if low < 0 < high:
        best = f" The best estimate is that {one(change)} for every {_every(change)}." * (abs(change) > 1e-7)
        return (
            f"It could go either way. Perhaps {one(low)} for every {_every(low)} {who}, perhaps there is no "
            "difference, "
            f"or perhaps {one(high)} for every {_every(high)}.{best}"
        )
    if abs(change) <= 1e-7:
        return "The difference is too small to count in people."
    fewest, most = (_every(end) for end in sorted((low, high), key=abs, reverse=True))
    name = f" That is the number needed to {'treat' if story.sign * change > 0 else 'harm'}." * story.causal
    return f"For every {_every(change)} {who}, {one(change)} (plausibly every {fewest} to {most}).{name}"


def _every(difference: float) -> str:
    """Past a hundred, two figures are all that mean anything."""
    return f"{float(f'{1 / abs(difference):.2g}'):,.0f}" if 1e-7 < abs(difference) < 0.01 else number_needed(difference)


def chances(found: Absolute, worthwhile: float, story: Story) -> tuple[str, str]:
    """On average, and in a new place."""
    some, by = (
        ("of any benefit", "of") if story.causal else (f"that {story.names.arm1} goes with a better outcome", "by")
    )
    average, new = (
        f"the chance {some} is {probability(one.some)}, and {by} at least {people(worthwhile)} in {PEOPLE:,} it is "
        f"{probability(one.enough) if one.enough else 'nil'}."
        for one in (found.average, found.new)
    )
    return average, new


def range_of(risks: Floats) -> str:
    if len(risks) == 1:
        return f"The one control group had {float(f'{PEOPLE * risks[0]:.2g}'):,g} in {PEOPLE:,}."
    low, high = (float(f"{PEOPLE * risk:.2g}") for risk in (risks.min(), risks.max()))
    return f"The studies' control groups ranged from {low:,g} to {high:,g} in {PEOPLE:,}."


def basis(analysis: Analysis, found: Absolute | None, story: Story) -> str:
    size = int(analysis.studies.cells.sum(axis=0) @ (analysis.studies.sets * analysis.included))
    kind = (
        ("matched set", "matched sets")
        if analysis.studies.sets.max() > 1
        else ("trial", "trials")
        if story.causal
        else ("study", "studies")
    )
    left_out = int(analysis.studies.sets @ ~analysis.included)
    parts = [
        f"From {counted(analysis.k, *kind)} with {size:,} people"
        + f", leaving out {left_out:,} more" * bool(left_out)
        + ".",
        f"“Plausibly” means with {percent(analysis.scenario.level)} probability.",
        "The studies are observational, so something else may explain the difference." * (not story.causal),
        f"The {'absolute' if analysis.scenario.measure == 'RD' else 'relative'} effect is taken to be the same "
        "at any baseline risk.",
        "At this baseline that would run past nobody or everybody, so it is cut off there."
        * bool(found and found.is_capped),
        "The Explore page lists what was corrected or assumed." * bool(analysis.notes),
    ]
    return " ".join(filter(None, parts))


def how_sure(inquiry: Inquiry, sweeps: Sequence[Sweep], story: Story) -> tuple[str, str]:
    """The robustness verdict, for a conclusion that follows the result."""
    found, bar = verdict(inquiry, sweeps), percent(inquiry.conclusion.probability)
    chance = f"The chance that {_claim(inquiry, story)} is {probability(inquiry.current.chance)}"
    if not found.holds_now:
        return "Inconclusive.", f"{chance}, short of the usual bar of {bar}."
    steady = found.holding == found.total
    count = f"all {found.total}" if steady else f"{found.holding} of {found.total}"
    return (
        "Very sure of the direction." if steady else "Fairly sure, but it depends on an assumption.",
        f"{chance}. It stays at least {bar} in {count} ways of analyzing the studies.",
    )


def how_sure_if(inquiry: Inquiry, doubt: Doubt, story: Story) -> tuple[str, str]:
    """The same under one change, so that it agrees with the rest of a page that shows that change."""
    return (
        "The direction still holds." if doubt.outcome.holds else "Inconclusive, with this change.",
        f"{capitalized(doubt.condition)}, the chance that {_claim(inquiry, story)} is "
        f"{probability(doubt.outcome.chance)}.",
    )


def _claim(inquiry: Inquiry, story: Story) -> str:
    names, direction = story.names, "less" if inquiry.conclusion.side == "below" else "more"
    if story.causal:
        return f"{names.arm1} makes {names.outcome} {direction} likely"
    return f"{names.arm1} is associated with {direction} {names.outcome}"


def doubts(inquiry: Inquiry, sweeps: Sequence[Sweep]) -> list[Doubt]:
    """The two changes, of different kinds, that do most to weaken the conclusion."""
    points = [(sweep.dial, label, outcome) for sweep in sweeps for label, outcome in sweep.outcomes.items() if outcome]
    worst: dict[str, Doubt] = {}
    for dial, label, outcome in sorted(points, key=lambda point: inquiry.support(point[2])):
        if inquiry.support(outcome) < inquiry.support(inquiry.current) - 1e-6:
            kind = dial.name.partition("_")[0]
            worst.setdefault(kind, Doubt(_condition(dial, label, outcome, inquiry), outcome))
    return list(worst.values())[:2]


def _condition(dial: Dial, label: str, outcome: Outcome, inquiry: Inquiry) -> str:
    if dial.record is None or dial.record.sweep is None:
        return f"if {label} is left out"
    if label == "common effect":
        return "if every study measures exactly the same effect"
    is_wider = outcome.upper - outcome.lower > inquiry.current.upper - inquiry.current.lower
    return filled(
        dial.record.sweep.what_if,
        dial.record,
        outcome.scenario,
        inquiry.analysis.studies.names,
        value="none" if label == "0%" else label,
        more_or_less="more" if is_wider else "less",
    )
