"""A result as numbers of people: no Greek letters and no logarithms."""

from dataclasses import dataclass
from typing import Self

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized, percent, probability
from metabayes_core.bayes.absolute import Absolute, Doubt, Risks
from metabayes_core.files.vocabulary import is_control
from metabayes_core.measures import MEASURES, Measure, natural
from metabayes_core.studies import Names
from pages.wording.numbers import compared, number_needed, risk_word


@dataclass(frozen=True)
class Story:
    """`happens` is a verb phrase such as 'die', where the data have one. `is_fall` is the result's direction."""

    names: Names
    causal: bool
    happens: str = ""
    is_fall: bool = True
    measure: Measure = "OR"

    @property
    def kind(self) -> str:
        return self.kind_of(self.is_fall)

    def kind_of(self, is_fall: bool) -> str:
        """What such a change of risk is. No one can say until it is known whether the event is bad."""
        if self.names.event_is_bad is None:
            return "difference"
        return "benefit" if is_fall == self.names.event_is_bad else "harm"

    @property
    def is_judged(self) -> bool:
        """Whether the result can be called a benefit or a harm."""
        return self.causal and self.kind != "difference"

    @property
    def is_rate(self) -> bool:
        return self.measure == "IRR"

    @property
    def quantity(self) -> str:
        """What is lower or higher in one arm. An event that may be a good one has no "risk"."""
        if MEASURES[self.measure].needs_time:
            return compared(self.measure, self.names)
        return "event rate" if self.names.event_is_bad is None else risk_word(self.names)

    @property
    def finding(self) -> str:
        if self.is_judged:
            return "a benefit" if self.kind == "benefit" else "harm"
        return f"a {'lower' if self.is_fall else 'higher'} {self.quantity}"

    @property
    def units(self) -> str:
        return "trials" if self.causal else "studies"

    @property
    def has_no_comparator(self) -> bool:
        return is_control(self.names.arm0) or self.names.arm0.startswith(("no ", "not "))

    @property
    def without(self) -> str:
        return f"without {self.names.short.arm1}" if self.has_no_comparator else f"with {self.names.short.arm0}"


def story_of(analysis: Analysis, happens: str = "") -> Story:
    is_fall = analysis.bayes.mean.p_positive <= 0.5
    return Story(analysis.studies.names, analysis.is_randomized, happens, is_fall, analysis.scenario.measure)


def crowd_for(risk: float) -> int:
    """How many people to speak of, so that about twenty or more have the event."""
    return next((crowd for crowd in (1_000, 10_000) if risk * crowd >= 20), 100_000)


def in_crowd(risk: float, crowd: int) -> str:
    return f"{float(f'{crowd * risk:.3g}'):,g} in {crowd:,}"


@dataclass(frozen=True)
class People:
    """Risks as numbers of people. They are rounded before they are subtracted, so that what is shown adds up."""

    baseline: float
    crowd: int
    decimals: int

    @classmethod
    def of(cls, risks: Risks) -> Self:
        """Whole people, unless the effect or the baseline is too small for that."""
        crowd = crowd_for(max(risks.baseline, risks.median))
        reach = max(abs(risks.lower - risks.baseline), abs(risks.upper - risks.baseline))
        least = crowd * min(reach, 2 * risks.baseline)
        return cls(risks.baseline, crowd, 2 if least < 0.3 else 1 if least < 3 else 0)

    def number(self, risk: float) -> float:
        return round(self.crowd * risk, self.decimals)

    def text(self, number: float) -> str:
        return f"{number:z,.{self.decimals}f}"

    def shown(self, risk: float) -> str:
        return self.text(self.number(risk))

    def difference(self, risk: float) -> float:
        return self.number(risk) - self.number(self.baseline)

    def change(self, risk: float) -> str:
        return f"{self.text(abs(self.difference(risk)))} {'fewer' if risk < self.baseline else 'more'}"

    def range(self, risks: Risks) -> str:
        near, far = sorted((risks.lower, risks.upper), key=lambda risk: abs(risk - self.baseline))
        if risks.lower < self.baseline < risks.upper and self.difference(near):
            return f"{self.change(risks.lower)} to {self.change(risks.upper)}"
        return f"{self.text(abs(self.difference(near)))} to {self.change(far)}"

    def gap(self, risks: Risks) -> str:
        best = self.change(risks.median) if self.difference(risks.median) else "about the same"
        return f"{best} ({self.range(risks)})"


def baseline_range(people: People, doubt: Doubt, level: float) -> str:
    """In brackets, or '' for a baseline that is known."""
    return f" ({' to '.join(map(people.shown, doubt.range(people.baseline, level)))})" if doubt.sd else ""


def out_of(people: People, story: Story) -> str:
    return f"in {people.crowd:,}{' person-years' if story.is_rate else ''}"


def in_people(risks: Risks, people: People, story: Story) -> str:
    before, after = (people.shown(risk) for risk in (risks.baseline, risks.median))
    without = "without" if story.has_no_comparator else f"with {story.names.arm0}"
    if story.is_rate:
        start = f"There are about {after} events {out_of(people, story)}"
    elif story.happens:
        start = f"About {after} {out_of(people, story)} {story.happens}"
    else:
        start = f"It happens to about {after} {out_of(people, story)}"
    return f"{start} with {story.names.arm1}, against {before} {without}."


def relative(ends: tuple[float, float, float], measure: Measure, baseline: Risks | None, story: Story) -> str:
    """A ratio that needs time is given as it is. Any other becomes the risk ratio at the baseline, if there is one."""
    if baseline is None or MEASURES[measure].needs_time:
        what, (ratio, lower, upper) = compared(measure, story.names), (natural(end, measure) for end in ends)
    else:
        what = risk_word(story.names)
        ratio, lower, upper = (risk / baseline.baseline for risk in (baseline.median, baseline.lower, baseline.upper))
    subject = f"The {what} {'are' if what == 'odds' else 'is'}"
    if upper >= 2:
        most = f"{upper:,.2f}" if upper < 1000 else "over 1,000"
        return f"{subject} {ratio:,.2f} times as high ({lower:,.2f} to {most})."

    def change(times: float) -> str:
        return f"{abs(times - 1):.0%} {'lower' if times < 1 else 'higher'}"

    best = "about the same" if abs(ratio - 1) < 0.005 else change(ratio)
    if lower < 1 < upper:
        return f"{subject} {best} ({change(lower)} to {change(upper)})."
    near, far = sorted(abs(end - 1) for end in (lower, upper))
    return f"{subject} {best} ({near:.0%} to {far:.0%})."


def needed(risks: Risks, story: Story) -> str:
    """The number needed to treat or harm. An interval across no effect is two ranges, each running to infinity."""
    change, low, high = (risk - risks.baseline for risk in (risks.median, risks.lower, risks.upper))
    who = "person-years with" if story.is_rate else "people given" if story.causal else "people with"
    who += f" {story.names.arm1}"
    is_judged = story.is_judged and not story.is_rate

    def one(difference: float) -> str:
        if is_judged:
            return "1 benefits" if story.kind_of(difference < 0) == "benefit" else "1 is harmed"
        more = "more" if difference > 0 else "fewer"
        return f"there is 1 event {more}" if story.is_rate else f"1 {more} has {story.names.outcome}"

    if low < 0 < high:
        return (
            f"The range runs from “{one(low)} for every {_every(low)} {who}”, through no difference, to "
            f"“{one(high)} for every {_every(high)}”."
        )
    if abs(change) <= 1e-7:
        return "The difference is too small to count."
    fewest, most = (_every(end) for end in sorted((low, high), key=abs, reverse=True))
    sentence = f"For every {_every(change)} {who} ({fewest} to {most}), {one(change)}"
    if not is_judged:
        return f"{sentence}."
    return f"{sentence}: the number needed to {'treat' if story.kind_of(change < 0) == 'benefit' else 'harm'}."


def _every(difference: float) -> str:
    """Past a hundred, two figures are all that mean anything. So it is for a rate of over one a year."""
    size = abs(difference)
    return f"{float(f'{1 / size:.2g}'):,.10g}" if 1e-7 < size < 0.01 or size > 1 else number_needed(difference)


def threshold_name(story: Story) -> str:
    if story.kind == "benefit" and story.causal:
        return "Smallest benefit that is worthwhile"
    return f"Smallest {'harm' if story.kind == 'harm' else 'difference'} that matters"


def chances(risks: Absolute, worthwhile: float, people: People, story: Story) -> tuple[str, str]:
    """On average, and in a new place. Both are of a change in the direction of the result."""
    amount = in_crowd(worthwhile, people.crowd) + (" person-years" if story.is_rate else "")
    if story.is_judged:
        some, enough = f"of any {story.kind}", f"of at least {amount}"
    else:
        some = f"of {'fewer' if story.is_fall else 'more'} events with {story.names.arm1}"
        enough = f"by at least {amount}"
    average, new = (
        f"the chance {some} is {probability(chance.some)}, and {enough} it is {probability(chance.enough)}."
        for chance in (risks.average, risks.new)
    )
    return average, new


def places_key(story: Story) -> tuple[str, str, str]:
    if story.causal and story.kind == "benefit":
        return "with a worthwhile benefit", "with a smaller benefit", "with no benefit, or harm"
    if story.causal and story.kind == "harm":
        return "with harm that matters", "with less harm", "with no harm"
    direction = "lower" if story.is_fall else "higher"
    return f"{direction} by that much", f"{direction} by less", f"no {direction}"


def crowd_title(people: People, story: Story, going_by: str) -> str:
    names = story.names
    parts = [f"Of {people.crowd:,} {names.population or 'people'}", names.period and f"over {names.period}"]
    return ", ".join(filter(None, [*parts, going_by and f"with the effect in {going_by}"]))


def changes_title(people: People | None, story: Story) -> str:
    outcome, arm = capitalized(story.names.outcome), story.names.short.arm1
    if people is None:
        return f"{capitalized(MEASURES[story.measure].name)}, with {arm}"
    return f"{outcome} per {people.crowd:,}{' person-years' if story.is_rate else ''}, with {arm}"


def assumed(analysis: Analysis, story: Story, observed: Floats, is_known: bool, is_capped: bool) -> str:
    """What the figures in people rest on. `observed` are the control arms' risks."""
    parts = [f"Each range holds {percent(analysis.scenario.level)} of the probability, under the assumptions made."]
    if len(observed):
        low, high = (f"{float(f'{1000 * risk:.2g}'):,g}" for risk in (observed.min(), observed.max()))
        span = f"about {low}" if low == high else f"from {low} to {high}"
        parts.append(f"The control {'groups' if len(observed) > 1 else 'group'} had {span} in 1,000.")
    if is_known:
        parts.append("The baseline that you set is taken as known.")
    else:
        parts.append("The baseline is their typical risk, and the ranges allow for its uncertainty.")
    parts.append(f"The {MEASURES[story.measure].name} is taken to be the same at any baseline.")
    if story.measure == "HR":
        parts.append("It becomes a number of people only if it also stays the same over time.")
    if is_capped and not story.is_rate:
        parts.append("At this baseline a range would run past nobody or everybody, so it is cut off there.")
    if not story.names.period and not story.is_rate:
        parts.append("The data do not say how long people were followed.")
    return " ".join(parts)
