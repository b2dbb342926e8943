"""The controls and the parts of the clinician's page."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from metabayes_core import Analysis, Scenario
from metabayes_core.base.text import capitalized
from metabayes_core.bayes.absolute import Absolute, absolute, control_risks, typical_risk
from metabayes_core.bayes.bias import LargeStudy
from metabayes_core.sensitivity.appraisal import Appraisal
from metabayes_core.sensitivity.checks.finding import CONSISTENCY, SIZE
from metabayes_core.sensitivity.checks.size import large_studies
from pages.charts import icons
from pages.charts.biases import side_by_side
from pages.charts.theme import Figure
from pages.controls import page_settings, widgets
from pages.player.parts import Text
from pages.session import changes
from pages.session.results import analyzed, variation
from pages.session.state import Workspace
from pages.session.verdicts import judgement
from pages.wording import clinic, verdict
from pages.wording.markup import plain

_PER_THOUSAND = [
    *(n / 10 for n in range(1, 20)),
    *(n / 2 for n in range(4, 20)),
    *range(10, 50),
    *range(50, 200, 5),
    *range(200, 1000, 10),
]
_RISKS = [count / 1000 for count in _PER_THOUSAND]
_AS_ANALYZED, _LARGEST = "As analyzed", "What the largest studies suggest"


@dataclass(frozen=True)
class Bedside:
    """What the page shows: an analysis, or with `large` what its largest studies suggest, at one baseline risk."""

    analysis: Analysis
    appraisal: Appraisal
    story: clinic.Story
    choices: tuple[str, ...]
    chosen: str
    large: LargeStudy | None
    baseline: float | None
    worthwhile: float

    def risks(self, of: Analysis | None = None) -> Absolute | None:
        if self.baseline is None:
            return None
        fit = of.bayes if of else self.large or self.analysis.bayes
        scenario = (of or self.analysis).scenario
        return absolute(fit, self.analysis.studies, scenario, self.baseline, self.worthwhile, self.story.is_fall)

    @property
    def is_at_face_value(self) -> bool:
        """Whether the figures take no account of the gravest concern."""
        return self.appraisal.gravest is not None and self.large is None and self.appraisal.gravest.is_bias


def bedside(space: Workspace) -> Bedside:
    analysis = analyzed(space).analysis
    if analysis.scenario.measure == "PHI":  # a correlation says nothing about risk
        analysis = _or_else(space, changes.with_measure(analysis.scenario, "OR", analysis.studies), analysis)
    example = space.example
    story = clinic.story_of(analysis, example.happens if example and example.names == analysis.studies.names else "")
    appraisal, doubts = judgement(analysis)

    scenarios = {_AS_ANALYZED: analysis.scenario}
    if appraisal.gravest and appraisal.gravest.topic == SIZE:
        scenarios = {_LARGEST: analysis.scenario} | scenarios
    scenarios |= {
        capitalized(finding.if_heeded): finding.scenario for finding in appraisal.findings if finding.scenario
    }
    scenarios |= {capitalized(condition): scenario for condition, scenario in doubts.items()}
    chosen = page_settings.stored_choice("clinician.assumption", list(scenarios))
    if scenarios[chosen] != analysis.scenario:
        analysis = _or_else(space, scenarios[chosen], analysis)
        appraisal = judgement(analysis).appraisal
    large = large_studies(analysis) if chosen == _LARGEST else None
    return Bedside(analysis, appraisal, story, tuple(scenarios), chosen, large, *_risks(analysis, story))


def _or_else(space: Workspace, scenario: Scenario, fallback: Analysis) -> Analysis:
    analysis = variation(space, scenario)
    return analysis if isinstance(analysis, Analysis) else fallback


def _risks(analysis: Analysis, story: clinic.Story) -> tuple[float | None, float]:
    """The baseline risk, if there is one yet, and the smallest change that matters."""
    observed = control_risks(analysis.studies, analysis.scenario)
    start = typical_risk(observed) if len(observed) else page_settings.stored_number("clinician.baseline", 0, 0, 0.99)
    if not start:
        return None, 0
    room = start if story.is_fall else min(start, 1 - start)
    usual = max(float(f"{room / 10:.1g}"), 1e-5)
    baseline = page_settings.stored_number("clinician.baseline", start, min(start, 1e-5), _RISKS[-1])
    return baseline, page_settings.stored_number("clinician.worthwhile", usual, 1e-5, 0.3)


def risk_controls(now: Bedside) -> None:
    observed, names = control_risks(now.analysis.studies, now.analysis.scenario), now.story.names
    if not len(observed):
        widgets.bound(
            st.number_input,
            plain(f"How many in 1,000 such people have {names.outcome} without {names.arm1}?"),
            "clinician.baseline",
            now.baseline and max(round(1000 * now.baseline, 6), 0.01),
            lambda count: page_settings.remember("clinician.baseline", (count or 0.0) / 1000),
            min_value=0.01,
            max_value=990.0,
            step=1.0,
            format="%g",
        )
    if (risks := now.risks()) is None:
        return
    crowd = clinic.People(risks).crowd
    left, right = st.columns([41, 59])
    with left:
        steps = {risk: clinic.in_crowd(risk, clinic.crowd_for(risk)) for risk in _RISKS}
        _slider("Baseline risk", "clinician.baseline", risks.baseline, steps, crowd)
    with right:
        steps = {risk: clinic.in_crowd(risk, crowd) for risk in _RISKS if risk <= 0.3}
        _slider(clinic.threshold_name(now.story), "clinician.worthwhile", now.worthwhile, steps, crowd)
    if len(observed):
        st.caption(clinic.range_of(observed, crowd))


def _slider(label: str, name: str, value: float, steps: dict[float, str], crowd: int) -> None:
    remember = partial(page_settings.remember, name)
    widgets.steps(label, name, value, steps, remember, clinic.in_crowd(value, crowd), strong=True)


def what_if_control(now: Bedside) -> None:
    if len(now.choices) > 1:
        page_settings.choice("Show the figures", "clinician.assumption", now.choices)


def headline(space: Workspace) -> list[Text]:
    """The gravest concern comes first, and the sentence after it says what the figures are worth."""
    now = bedside(space)
    gravest, risks = now.appraisal.gravest, now.risks()
    concern = Text(f"**{plain(now.appraisal.headline)}**", "warning" if gravest else "body")
    if risks is None:
        missing = "These studies cannot say how common the event is. Give a baseline risk to see what they mean."
        return [concern, Text(f"**{missing}**", "lead")]

    sentence, rest = clinic.headline(risks, now.story), clinic.relative(risks, now.story)
    is_what_if = now.chosen not in (_AS_ANALYZED, _LARGEST)
    opening = f"{now.chosen}: " if is_what_if else ""
    if now.large and (pooled := now.risks(of=now.analysis)):
        opening = "The largest studies suggest this. "
        rest += f" Pooling all the studies gives {clinic.People(pooled).change(pooled.median)}: do not rely on that."
    elif gravest and now.is_at_face_value:
        opening = opening or "At face value: "
        if gravest.scenario and (heeded := now.risks(of=_or_else(space, gravest.scenario, now.analysis))):
            rest += f" But {gravest.if_heeded}, it is {clinic.People(heeded).gap()}."
        elif not now.story.causal:
            rest += " Something else may explain the difference."
    elif gravest and gravest.topic == CONSISTENCY:
        opening = opening or "On average only: "
        rest += f" In a new place, expect {clinic.People(risks).range(*risks.new_range)}."
    if opening.endswith(": "):
        sentence = sentence[0].lower() + sentence[1:]
    return [concern, Text(f"**{plain(opening + sentence)}** {plain(rest)}", "lead")]


def people(space: Workspace) -> Figure:
    now = bedside(space)
    if risks := now.risks():
        return icons.people_array(risks, now.story)
    return side_by_side({"On average": now.analysis}, now.analysis, "All the studies", name_width=100)


def number_needed(space: Workspace) -> str | None:
    now = bedside(space)
    if (risks := now.risks()) is None:
        return None
    return f"{'*At face value:* ' if now.is_at_face_value else ''}{plain(clinic.needed(risks, now.story))}"


def chances(space: Workspace) -> str | None:
    now = bedside(space)
    if (risks := now.risks()) is None:
        return None
    average, new = map(plain, clinic.chances(risks, now.worthwhile, now.story))
    opening = "On average, and only if there is no bias," if now.is_at_face_value else "On average,"
    return f"**{opening}** {average}  \n**In a new hospital or population,** {new} Of 20 such places:"


def places(space: Workspace) -> Figure | None:
    now = bedside(space)
    risks = now.risks()
    return icons.place_dots(risks.new, now.story) if risks else None


def reasons(space: Workspace) -> Text:
    appraisal = bedside(space).appraisal
    in_full = f"{verdict.in_full(appraisal)}\n\n{verdict.NOT_GRADE}"
    return Text(f"**How sure is this?**  \n{verdict.in_brief(appraisal)}", "small", in_full)


def basis(space: Workspace) -> Text:
    now = bedside(space)
    text = clinic.basis(now.analysis, now.risks(), now.story)
    if space.scenario.measure == "PHI":
        text += " The chosen measure cannot give risks, so this page uses the odds ratio."
    return Text(f"**{clinic.DISCLAIMER}** {plain(text)}", "small")
