"""The controls of the clinician's page."""

from functools import partial

import streamlit as st

from metabayes_core import Analysis, Scenario, Studies, analyze
from metabayes_core.base.cache import table_cache
from metabayes_core.base.text import capitalized
from metabayes_core.bayes.absolute import PEOPLE, control_risks, typical_risk
from metabayes_core.sensitivity import Inquiry, tornado
from pages.controls import page_settings, widgets
from pages.session import changes, run_queue
from pages.session.results import variation
from pages.session.state import workspace
from pages.wording import clinic
from pages.wording.markup import plain

_PER_THOUSAND = [
    *(n / 10 for n in range(1, 20)),
    *(n / 2 for n in range(4, 20)),
    *range(10, 50),
    *range(50, 200, 5),
    *range(200, 1000, 10),
]
_RISKS = {count / PEOPLE: f"{count:g} in {PEOPLE:,}" for count in _PER_THOUSAND}
_BENEFITS = {risk: name for risk, name in _RISKS.items() if risk <= 0.3}
_AS_ANALYZED = "As analyzed"


def as_risks(analysis: Analysis) -> Analysis:
    """A correlation says nothing about risk, so the odds ratio stands in for it."""
    if analysis.scenario.measure == "PHI":
        odds = variation(workspace(), changes.with_measure(analysis.scenario, "OR", analysis.studies))
        st.caption("The chosen measure cannot give risks, so this page uses the odds ratio.")
        return odds if isinstance(odds, Analysis) else analysis
    return analysis


def story(analysis: Analysis) -> clinic.Story:
    example = workspace().example
    return clinic.story_of(analysis, example.happens if example and example.names == analysis.studies.names else "")


def risks(analysis: Analysis, story: clinic.Story) -> tuple[float | None, float]:
    """The baseline risk, if there is one yet, and the smallest benefit that is worthwhile."""
    observed, label = control_risks(analysis.studies, analysis.scenario), "This patient's baseline risk"
    if len(observed):
        start: float | None = typical_risk(observed)
    else:
        start = page_settings.stored_number("clinician.baseline", 0, 0, 0.99) or None
        widgets.bound(
            st.number_input,
            plain(f"How many in {PEOPLE:,} such people have {story.names.outcome} without {story.names.arm1}?"),
            "clinician.baseline",
            start and max(round(PEOPLE * start, 6), 0.01),
            lambda count: page_settings.remember("clinician.baseline", (count or 0.0) / PEOPLE),
            min_value=0.01,
            max_value=990.0,
            step=1.0,
            format="%g",
        )
    if start is None:
        return None, 0
    baseline = _slider(label, "clinician.baseline", start, _RISKS)
    if len(observed):
        st.caption(clinic.range_of(observed))
    room = start if story.names.event_is_bad else 1 - start
    usual = max(float(f"{room / 10:.1g}"), 1e-4)
    return baseline, _slider("Smallest benefit that is worthwhile", "clinician.worthwhile", usual, _BENEFITS)


def how_sure(analysis: Analysis, story: clinic.Story) -> Analysis:
    """The verdict, and the analysis that the visitor chooses to see: this one, or one of the two that doubt it most."""
    verdicts = _verdicts(analysis.studies, analysis.scenario.replace(covariates=()), story)
    chosen = page_settings.stored_choice("clinician.assumption", list(verdicts))
    scenario, (word, sentence) = verdicts[chosen]
    st.markdown(f"**How sure is this? {word}** {plain(sentence)}")
    if len(verdicts) > 1:
        label, remember = (
            "What could weaken it most. Show the picture:",
            partial(page_settings.remember, "clinician.assumption"),
        )
        widgets.bound(st.radio, label, "clinician.assumption", chosen, remember, options=list(verdicts))
    shown = variation(workspace(), scenario)
    return shown if isinstance(shown, Analysis) else analysis


def _slider(label: str, name: str, start: float, steps: dict[float, str]) -> float:
    value = page_settings.stored_number(name, start, min(start, 1e-5), max(steps))
    widgets.steps(
        label,
        name,
        value,
        steps,
        partial(page_settings.remember, name),
        f"{clinic.people(value)} in {PEOPLE:,}",
        strong=True,
    )
    return value


@table_cache(64)
def _verdicts(studies: Studies, scenario: Scenario, story: clinic.Story) -> dict[str, tuple[Scenario, tuple[str, str]]]:
    inquiry = Inquiry(analyze(studies, scenario), progress=run_queue.give_way)
    sweeps = tornado(inquiry)
    return {_AS_ANALYZED: (scenario, clinic.how_sure(inquiry, sweeps, story))} | {
        plain(capitalized(doubt.condition)): (doubt.outcome.scenario, clinic.how_sure_if(inquiry, doubt, story))
        for doubt in clinic.doubts(inquiry, sweeps)
    }
