"""What the clinician's page shows, worked out from the workspace."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from metabayes_core import Analysis, Scenario
from metabayes_core.base.arrays import Floats
from metabayes_core.bayes import absolute as risk
from metabayes_core.bayes.summary import Posterior
from metabayes_core.examples import Example
from metabayes_core.sensitivity.appraisal import Appraisal
from metabayes_core.sensitivity.checks.finding import CONSISTENCY, SIZE, number_of
from pages.controls import page_settings
from pages.session import changes
from pages.session.results import analyzed, variation
from pages.session.state import Workspace
from pages.session.verdicts import appraisal_of
from pages.wording import clinic
from pages.wording.numbers import bounds

HIGHEST_RISK, HIGHEST_RATE = 0.99, 100.0
_MOST_BESIDE = 2
_NEARLY_ALL = 0.8  # largest studies that hold this share of the people are the ones drawn as people


class Result(NamedTuple):
    """A row of the page: an effect's median and interval, on its scenario's scale, and its baseline's doubt."""

    label: str
    ends: tuple[float, float, float]
    scenario: Scenario
    doubt: risk.Doubt


@dataclass(frozen=True)
class Bedside:
    """`own_baseline` and `own_threshold` are those that the visitor set, or 0."""

    analysis: Analysis
    appraisal: Appraisal
    story: clinic.Story
    example: Example | None
    own_baseline: float
    own_threshold: float

    @cached_property
    def observed(self) -> Floats:
        return risk.control_risks(self.analysis.studies, self.analysis.scenario)

    @property
    def typical(self) -> float | None:
        return risk.typical_risk(self.observed) if len(self.observed) else None

    @property
    def baseline(self) -> float | None:
        return self.own_baseline or self.typical

    @cached_property
    def doubt(self) -> risk.Doubt:
        if self.own_baseline:
            return risk.KNOWN
        weights = [row.weight or 0 for row in self.analysis.rows]
        return risk.baseline_doubt(self.analysis.studies, self.analysis.scenario, weights)

    @property
    def worthwhile(self) -> float:
        """At first, a tenth of what the studies' baseline leaves room for."""
        start = self.typical or self.own_baseline
        room = start if self.story.is_fall or self.story.is_rate else min(start, 1 - start)
        return self.own_threshold or max(float(f"{room / 10:.1g}"), 1e-5)

    @cached_property
    def absolute(self) -> risk.Absolute | None:
        if self.baseline is None:
            return None
        fit, studies, scenario = self.analysis.bayes, self.analysis.studies, self.analysis.scenario
        return risk.absolute(fit, studies, scenario, self.baseline, self.worthwhile, self.story.is_fall, self.doubt)

    @cached_property
    def pooled(self) -> Result:
        count = number_of(self.analysis, self.analysis.k)
        if self.analysis.studies.sets.max() > 1:
            count = f"{self.analysis.k:,} sets"
        label = f"{count}, pooled" if self.analysis.k > 1 else "on average, across places"
        return self._result(label, self.analysis.bayes.mean)

    @cached_property
    def besides(self) -> list[Result]:
        """What the gravest concerns put beside the pooled result."""
        besides = self.appraisal.besides[:_MOST_BESIDE]
        return [
            Result(one.title, one.outcome.ends, one.outcome.scenario, one.doubt(self.doubt, self.analysis))
            for one in besides
        ]

    @cached_property
    def new_place(self) -> Result | None:
        """Where the effect varies. A trend with size would pass for such variation, so not if that is graver."""
        topics = [concern.topic for concern in self.appraisal.concerns if concern.topic in (CONSISTENCY, SIZE)]
        return self._result("a new place", self.analysis.bayes.prediction) if topics[:1] == [CONSISTENCY] else None

    @cached_property
    def drawn(self) -> Result:
        """The result that is drawn as people."""
        gravest = self.appraisal.gravest
        if gravest and gravest.topic == SIZE and gravest.beside and (gravest.beside.share or 0) >= _NEARLY_ALL:
            _, lower, upper = self.besides[0].ends
            if not lower <= self.pooled.ends[0] <= upper:
                return self.besides[0]
        return self.pooled

    @property
    def is_doubted(self) -> bool:
        """Whether a bias may make the pooled interval itself misleading."""
        return any(concern.is_bias for concern in self.appraisal.concerns)

    def risks(self, result: Result) -> risk.Risks | None:
        if self.baseline is None or result is self.pooled:
            return self.absolute
        return risk.risks_at(result.ends, result.scenario, self.baseline, result.doubt)

    @cached_property
    def people(self) -> clinic.People | None:
        return clinic.People.of(self.absolute) if self.absolute else None

    def _result(self, label: str, effect: Posterior) -> Result:
        return Result(label, (effect.median or 0, *bounds(effect)), self.analysis.scenario, self.doubt)


def baseline_key(story: clinic.Story) -> str:
    return "clinician.rate" if story.is_rate else "clinician.baseline"


def bedside(space: Workspace) -> Bedside:
    analysis = analyzed(space).analysis
    if analysis.scenario.measure == "PHI":  # a correlation says nothing about risk
        odds = variation(space, changes.with_measure(analysis.scenario, "OR", analysis.studies))
        analysis = odds if isinstance(odds, Analysis) else analysis
    example = space.example if space.example and space.example.names == analysis.studies.names else None
    story = clinic.story_of(analysis, example.happens if example else "")
    baseline = page_settings.stored_number(baseline_key(story), 0, 0, HIGHEST_RATE if story.is_rate else HIGHEST_RISK)
    threshold = page_settings.stored_number("clinician.worthwhile", 0, 0, 0.3)
    return Bedside(analysis, appraisal_of(analysis), story, example, baseline and max(baseline, 1e-5), threshold)
