"""What a check finds, and the words that the checks share."""

from dataclasses import dataclass
from typing import Literal

from metabayes_core.analysis import Analysis
from metabayes_core.base.text import counted, probability
from metabayes_core.bayes.absolute import Doubt
from metabayes_core.measures import MEASURES, effect, unit_of
from metabayes_core.scenario import Scenario
from metabayes_core.sensitivity.inquiry import Inquiry, Outcome

PRECISION, CONSISTENCY, SIZE = "Precision", "Consistency across studies", "Small studies against large"
DESIGN, LOSSES, CHOICES = "Study design and quality", "Missing outcomes", "Modelling choices"
Status = Literal["no concern found", "concern", "not assessed"]


@dataclass(frozen=True)
class Beside:
    """A second result, to be shown beside the pooled one and never in its place.

    If it is that of the largest studies, it has their `count`, and their `share` of the people if that is known.
    """

    label: str
    outcome: Outcome
    count: int = 0
    share: float | None = None

    @property
    def title(self) -> str:
        """A study's name alone would not say why it is shown."""
        return f"{self.label}, the largest" if self.count == 1 else self.label

    def doubt(self, pooled: Doubt, analysis: Analysis) -> Doubt:
        """The baseline's covariance with the pooled effect carries over only to a result of the same studies."""
        is_subset = self.count or self.outcome.scenario.exclude != analysis.scenario.exclude
        return Doubt(pooled.sd) if is_subset else pooled


@dataclass(frozen=True)
class Finding:
    """A `summary` in a clause, and the `reason` with its numbers. `brief` stands for a summary of over nine words.

    A concern may put a result `beside` the pooled one, and have a `scenario` that heeds it, which `if_heeded` puts in
    words. `column` explains heterogeneity. `advice` tells whoever keeps the table how to make a check possible.
    `publication_ratio` is the selection that would overturn a result in which no trend with size was found.
    """

    status: Status
    summary: str
    reason: str
    scenario: Scenario | None = None
    if_heeded: str = ""
    column: str = ""
    topic: str = ""
    brief: str = ""
    beside: Beside | None = None
    advice: str = ""
    publication_ratio: float | None = None
    is_caution: bool = False  # it only repeats the analysis's own cautions

    @property
    def is_bias(self) -> bool:
        """Whether a concern here makes the interval itself misleading."""
        return self.topic in (SIZE, DESIGN, LOSSES)


def too_few(analysis: Analysis, needed: int) -> Finding:
    return Finding("not assessed", f"needs {needed} studies", f"It needs {needed} studies, and has {analysis.k}.")


def units(analysis: Analysis) -> str:
    return "trials" if analysis.is_randomized else "studies"


def number_of(analysis: Analysis, count: int) -> str:
    return counted(count, "trial", "trials") if analysis.is_randomized else counted(count)


def benefit_or_harm(analysis: Analysis, is_below: bool) -> str:
    """What an effect on that side is called, or '' unless trials and the kind of event allow either word."""
    is_bad = analysis.studies.names.event_is_bad
    if is_bad is None or not analysis.is_randomized:
        return ""
    return "benefit" if is_below == is_bad else "harm"


def direction(analysis: Analysis, is_below: bool) -> str:
    return benefit_or_harm(analysis, is_below) or ("fewer events" if is_below else "more events")


def claimed(inquiry: Inquiry) -> str:
    """What the conclusion says that the studies show, or '' if it is about more than the average's direction."""
    conclusion = inquiry.conclusion
    if conclusion.threshold != 0 or conclusion.target != "mean":
        return ""
    found = direction(inquiry.analysis, conclusion.side == "below")
    return "a benefit" if found == "benefit" else found


def rounded(chance: float) -> str:
    """A whole percentage, unless it is close to none or to all."""
    return f"{chance:.0%}" if 0.1 <= chance <= 0.95 else probability(chance)


def figures(outcome: Outcome) -> str:
    measure = outcome.scenario.measure
    ends = f"{effect(outcome.lower, measure)} to {effect(outcome.upper, measure)}"
    return f"{effect(outcome.median, measure)}{unit_of(measure)} ({ends})"


def shown(outcome: Outcome) -> str:
    return f"the {MEASURES[outcome.scenario.measure].name} is {figures(outcome)}"
