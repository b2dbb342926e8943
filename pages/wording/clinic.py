"""The result for a clinician: whole people, no Greek letters and no logarithms."""

from dataclasses import dataclass

from metabayes_core.analysis import Analysis
from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized, counted, percent, probability
from metabayes_core.bayes.absolute import Absolute
from metabayes_core.files.vocabulary import is_control
from metabayes_core.studies import Names
from pages.wording.numbers import number_needed, risk_word

DISCLAIMER = "This summarizes studies of groups of people. It is not advice for one patient."
ICONS = 1000


@dataclass(frozen=True)
class Story:
    """`happens` is a verb phrase such as 'die', where the data have one. `is_fall` is the result's direction."""

    names: Names
    causal: bool
    happens: str = ""
    is_fall: bool = True

    @property
    def kind(self) -> str:
        return self.kind_of(self.is_fall)

    def kind_of(self, is_fall: bool) -> str:
        """What such a change of risk is. No one can say until it is known whether the event is bad."""
        if self.names.event_is_bad is None:
            return "difference"
        return "benefit" if is_fall == self.names.event_is_bad else "harm"

    @property
    def has_no_comparator(self) -> bool:
        return is_control(self.names.arm0) or self.names.arm0.startswith(("no ", "not "))


def story_of(analysis: Analysis, happens: str = "") -> Story:
    return Story(analysis.studies.names, analysis.is_randomized, happens, analysis.bayes.mean.p_positive < 0.5)


def crowd_for(risk: float) -> int:
    """How many people to speak of, so that about twenty or more have the event."""
    return next((crowd for crowd in (1_000, 10_000) if risk * crowd >= 20), 100_000)


def in_crowd(risk: float, crowd: int) -> str:
    return f"{float(f'{crowd * risk:.3g}'):,g} in {crowd:,}"


@dataclass(frozen=True)
class People:
    """Risks as numbers of people. They are rounded before they are subtracted, so that what is shown adds up."""

    risks: Absolute

    @property
    def crowd(self) -> int:
        return crowd_for(max(self.risks.baseline, self.risks.median))

    @property
    def decimals(self) -> int:
        """None, unless the effect is too small for whole people."""
        risks = self.risks
        reach = self.crowd * max(abs(risks.lower - risks.baseline), abs(risks.upper - risks.baseline))
        return 2 if reach < 0.3 else 1 if reach < 3 else 0

    def number(self, risk: float) -> float:
        return round(self.crowd * risk, self.decimals)

    def text(self, number: float) -> str:
        return f"{number:z,.{self.decimals}f}"

    def size_of_change(self, risk: float) -> str:
        return self.text(abs(self.number(risk) - self.number(self.risks.baseline)))

    def change(self, risk: float) -> str:
        return f"{self.size_of_change(risk)} {'fewer' if risk < self.risks.baseline else 'more'}"

    def range(self, lower: float, upper: float) -> str:
        baseline = self.risks.baseline
        if lower < baseline < upper:
            return f"anywhere from {self.change(lower)} to {self.change(upper)}"
        near, far = sorted((lower, upper), key=lambda risk: abs(risk - baseline))
        return f"{self.size_of_change(near)} to {self.change(far)}"

    def gap(self) -> str:
        risks = self.risks
        is_same = self.number(risks.median) == self.number(risks.baseline)
        best = "about the same" if is_same else self.change(risks.median)
        return f"{best} (plausibly {self.range(risks.lower, risks.upper)})"


def headline(risks: Absolute, story: Story) -> str:
    names, people = story.names, People(risks)
    before, after = (people.text(people.number(risk)) for risk in (risks.baseline, risks.median))
    who = f"Of {people.crowd:,} {names.population or 'people like these'}"
    if names.period:
        who += f", followed for {names.period}"
    start = f"about {before} {story.happens}" if story.happens else f"{names.outcome} occurs in about {before}"
    without, with_it = f"with {names.arm0}", f"with {names.arm1}"
    if story.has_no_comparator:
        without, with_it = f"without {names.arm1}", "with it"
    if story.causal:
        return f"{who}, {start} {without} and about {after} {with_it}: {people.gap()}."
    return f"{who}, {start} {without}. {capitalized(names.arm1)} is associated with about {after}: {people.gap()}."


def relative(risks: Absolute, story: Story) -> str:
    """The risk ratio at this baseline, which is not the odds ratio."""
    ratio, lower, upper = (risk / risks.baseline for risk in (risks.median, risks.lower, risks.upper))
    if upper >= 2:
        return f"The {risk_word(story.names)} is {ratio:,.2f} times as high (plausibly {lower:,.2f} to {upper:,.2f})."

    def change(times: float) -> str:
        return f"{abs(times - 1):.0%} {'lower' if times < 1 else 'higher'}"

    best = "about the same" if abs(ratio - 1) < 0.005 else change(ratio)
    if lower < 1 < upper:
        return f"The {risk_word(story.names)} is {best} (plausibly {change(lower)} to {change(upper)})."
    near, far = sorted(abs(end - 1) for end in (lower, upper))
    return f"The {risk_word(story.names)} is {best} (plausibly {near:.0%} to {far:.0%})."


def needed(risks: Absolute, story: Story) -> str:
    """The number needed to treat or harm. An interval across no effect is two ranges, each running to infinity."""
    names = story.names
    change, low, high = (risk - risks.baseline for risk in (risks.median, risks.lower, risks.upper))
    who = f"people {'given' if story.causal else 'with'} {names.arm1}"
    is_judged = story.causal and names.event_is_bad is not None

    def person(difference: float) -> str:
        if is_judged:
            return "1 benefits" if story.kind_of(difference < 0) == "benefit" else "1 is harmed"
        return f"1 {'more' if difference > 0 else 'fewer'} has {names.outcome}"

    if low < 0 < high:
        return (
            f"It could go either way. Perhaps {person(low)} for every {_every(low)} {who}, perhaps there is no "
            f"difference, or perhaps {person(high)} for every {_every(high)}."
        )
    if abs(change) <= 1e-7:
        return "The difference is too small to count in people."
    fewest, most = (_every(end) for end in sorted((low, high), key=abs, reverse=True))
    sentence = f"For every {_every(change)} {who}, {person(change)} (plausibly every {fewest} to {most})."
    if not is_judged:
        return sentence
    return f"{sentence} That is the number needed to {'treat' if story.kind_of(change < 0) == 'benefit' else 'harm'}."


def _every(difference: float) -> str:
    """Past a hundred, two figures are all that mean anything."""
    return f"{float(f'{1 / abs(difference):.2g}'):,.0f}" if 1e-7 < abs(difference) < 0.01 else number_needed(difference)


def threshold_name(story: Story) -> str:
    if story.kind == "benefit" and story.causal:
        return "Smallest benefit that is worthwhile"
    return f"Smallest {'harm' if story.kind == 'harm' else 'difference'} that matters"


def chances(risks: Absolute, worthwhile: float, story: Story) -> tuple[str, str]:
    """On average, and in a new place. Both are of a change in the direction of the result."""
    amount = in_crowd(worthwhile, People(risks).crowd)
    if story.causal and story.kind != "difference":
        some, enough = f"of any {story.kind}", f"of at least {amount}"
    else:
        some = f"that the risk is {'lower' if story.is_fall else 'higher'} with {story.names.arm1}"
        enough = f"by at least {amount}"
    average, new = (
        f"the chance {some} is {probability(chance.some)}, and {enough} it is "
        f"{probability(chance.enough) if chance.enough else 'nil'}."
        for chance in (risks.average, risks.new)
    )
    return average, new


def people_key(risks: Absolute, story: Story) -> list[tuple[float, str]]:
    """Those who have the event in both arms, those who make the difference, and the rest, with a line for each."""
    people, names = People(risks), story.names
    before, after = people.number(risks.baseline), people.number(risks.median)
    either = f"with or without {names.arm1}" if story.has_no_comparator else "in either group"
    verb = story.happens or f"have {names.outcome}"
    numbers = min(before, after), abs(after - before), people.crowd - max(before, after)
    if len(verb + either) > 48:  # the key has one line for each
        either = "in either group"
    texts = (
        f"{verb}, {either}",
        f"{'fewer' if risks.median <= risks.baseline else 'more'} with {names.arm1}",
        f"do not {verb}, {either}",
    )
    return [(number, f"{people.text(number)} {text}") for number, text in zip(numbers, texts, strict=True)]


def places_key(story: Story) -> tuple[str, str, str]:
    if story.causal and story.kind == "benefit":
        return "with a worthwhile benefit", "with a smaller benefit", "with no benefit, or harm"
    if story.causal and story.kind == "harm":
        return "with harm that matters", "with less harm", "with no harm"
    direction = "lower" if story.is_fall else "higher"
    return f"{direction} by that much", f"{direction} by less", f"no {direction}"


def range_of(risks: Floats, crowd: int) -> str:
    low, high = (float(f"{crowd * risk:.2g}") for risk in (risks.min(), risks.max()))
    if len(risks) == 1:
        return f"The one control group had {low:,g} in {crowd:,}."
    if low == high:
        return f"Each study's control group had about {low:,g} in {crowd:,}."
    return f"The studies' control groups ranged from {low:,g} to {high:,g} in {crowd:,}."


def basis(analysis: Analysis, risks: Absolute | None, story: Story) -> str:
    studies = analysis.studies
    kind = ("trial", "trials") if story.causal else ("study", "studies")
    source = f"From {counted(analysis.k, *(('matched set', 'matched sets') if studies.sets.max() > 1 else kind))}"
    if studies.has_counts[analysis.included].all():
        source += f" with {int(studies.cells.sum(axis=0) @ (studies.sets * analysis.included)):,} people"
    if left_out := int(studies.sets @ ~analysis.included):
        source += f", leaving out {left_out:,} more"
    parts = [f"{source}."]
    if not story.names.period:
        parts.append("The data do not say how long people were followed.")
    parts.append(f"“Plausibly” means with {percent(analysis.scenario.level)} probability, under the assumptions made.")
    scale = "absolute" if analysis.scenario.measure == "RD" else "relative"
    parts.append(f"The {scale} effect is taken to be the same at any baseline risk.")
    if risks and risks.is_capped:
        parts.append("At this baseline that would run past nobody or everybody, so it is cut off there.")
    if analysis.notes:
        parts.append("The Explore page lists what was corrected or assumed.")
    return " ".join(parts)
