"""The bias page's view of people lost to follow-up."""

import streamlit as st

from metabayes_core import Analysis, Scenario
from metabayes_core.base.text import shortened
from metabayes_core.likelihoods.missing import lost_people
from metabayes_core.scenario import Missing
from metabayes_core.sensitivity.maps import LOST_SIDES, ResultMap
from metabayes_core.studies import MISSING_COLUMNS
from pages.charts.theme import Figure
from pages.controls import fields, widgets
from pages.player import stage, words
from pages.player.parts import Text
from pages.session import changes
from pages.session.results import analyzed
from pages.session.state import Workspace, workspace
from pages.views import data_editor, result_map
from pages.wording import lost_patients
from pages.wording.assumptions import departures
from pages.wording.maps import map_verdict
from pages.wording.markup import plain


def lead(space: Workspace) -> Text:
    analysis = analyzed(space).analysis
    if _has_lost(analysis):
        return words.leading(lost_patients.assumed_result(analysis), lost_patients.how_many(analysis))
    if not analysis.studies.has_counts.any():
        return words.leading("This has not been checked.", "It needs counts, and every study here gives only a ratio.")
    return words.leading(
        "No study here says how many people it lost, so this has not been checked.",
        "Type them below. The totals should count only the people who were seen.",
    )


def show(analysis: Analysis) -> None:
    if _has_lost(analysis):
        _map(workspace())
    else:
        widgets.hint("People who drop out may differ from those who stay.", "haloperidol")
    if analysis.studies.has_counts.any():
        with st.expander("People lost from each study", expanded=not _has_lost(analysis)):
            data_editor.table(("study", *MISSING_COLUMNS), height=250)


def map_part(space: Workspace, surface: ResultMap) -> Figure:
    return result_map.marked(surface, _allowing(space), _titles(space), lost_patients.LETTERS)


def _titles(space: Workspace) -> tuple[str, str]:
    """Of the map's axes, and of their sliders."""
    names = space.names.short
    return f"Odds among the lost: {shortened(names.arm1, 20)}", f"Odds among the lost: {shortened(names.arm0, 20)}"


def _has_lost(analysis: Analysis) -> bool:
    return bool(lost_people(analysis.studies)[:, analysis.included].any())


def _map(space: Workspace) -> None:
    analysis, scenario = analyzed(space).analysis, _allowing(space)
    left, right = st.columns([70, 30], gap="medium")
    with right, widgets.scope("lost"):  # before the map, so that these are live while it computes
        for side, title in zip(LOST_SIDES, _titles(space), strict=True):
            fields.show(side.path, heading=title)
    with left:
        surface = result_map.computed(analysis.studies, scenario, *LOST_SIDES)
        if surface is None:
            return
        stage.show("lost_map", map_part, surface)
        caption = f"×2 means that the lost had twice the odds of {space.names.outcome} of those who were seen."
        if forced := departures(scenario, analysis.scenario, ignoring={"missing"}):
            caption += f" To allow for them, the map also changes: {'; '.join(forced)}."
        st.caption(plain(caption))
    with right:
        st.markdown(plain(map_verdict(surface)))
        with st.expander("Cases A to E"):
            stage.show_still("lost_cases", lost_patients.special_cases(surface, space.names))


def _allowing(space: Workspace) -> Scenario:
    """The scenario, with whatever allowing for lost people takes."""
    scenario = analyzed(space).analysis.scenario
    missing = scenario.missing or Missing()
    measure = scenario.fitted(missing=missing).measure
    return changes.with_measure(scenario, measure, space.studies).fitted(missing=missing)
