"""The home page: the question, one slider, ways to see each assumption matter, and the forest plot with its key."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from metabayes_core import Analysis, Scenario
from metabayes_core.assumptions import assumption, parts_of
from metabayes_core.base.cache import cached
from metabayes_core.base.text import capitalized
from metabayes_core.files import Sheet
from metabayes_core.sensitivity import Inquiry, appraise
from metabayes_core.sensitivity.appraisal import Finding
from metabayes_core.studies import Names
from pages.controls import fields, page_settings, widgets
from pages.player import figures, stage
from pages.player.parts import Text
from pages.session.results import outcome
from pages.session.state import Workspace, open_data_set, workspace
from pages.wording.markup import plain

_SLIDER = "explore.slider"


class Showcase(NamedTuple):
    """An example on which one slider matters, and a value that shows it."""

    label: str
    example: str
    field: str
    value: Any


SHOWCASES = {
    "prior": Showcase("the prior", "magnesium", "prior.scale", 0.02),
    "correction": Showcase("a correction", "rosiglitazone", "correction.amount", 0.0),
    "outlier": Showcase("an outlier", "smoking_lung_cancer", "outlier_z", 2.5),
    "denial": Showcase("denied smoking", "passive_smoking", "misclassification.denial_rate", 0.15),
}


def heading() -> None:
    with st.container(key="opening", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.subheader(plain(question(workspace())), anchor=False, width="stretch")
        st.caption("See a result move with", width="content")
        for name, showcase in SHOWCASES.items():
            widgets.button(showcase.label, f"showcase.{name}", partial(_open, showcase), type="tertiary")


def question(space: Workspace) -> str:
    if space.example and space.names == space.example.names:
        return space.example.question
    names = space.names
    return f"Is {names.outcome} more or less likely with {names.arm1} than with {names.arm0}?"


def concern(analysis: Analysis) -> None:
    """The gravest one that the data themselves raise. It costs several analyses, so it waits for a slider's release."""
    gravest = _gravest(workspace().sheet, workspace().names, workspace().scenario, analysis.notes)
    place = st.empty()  # always there, so that what follows keeps its place
    if gravest:
        with place.container(key="concern_line", horizontal=True, vertical_alignment="center", gap="xsmall"):
            stage.show_still(
                "concern",
                Text(f"**Concern.** {plain(capitalized(gravest.summary))}.", "warning", plain(gravest.reason)),
            )
            st.page_link("pages/robustness.py", label="All six checks")


@cached
def _gravest(sheet: Sheet, names: Names, scenario: Scenario, notes: tuple[str, ...]) -> Finding | None:
    analysis = outcome(sheet, names, scenario)
    assert isinstance(analysis, Analysis)
    return appraise(Inquiry(replace(analysis, notes=notes)), sweeps=[]).gravest


def one_slider() -> None:
    """That of the last showcase, or else the prior's first."""
    scenario = workspace().scenario
    usual = [record.field for record in parts_of("prior", scenario.prior.family)] or ["outlier_z"]
    shown = [case.field for case in SHOWCASES.values() if assumption(case.field, scenario).is_in(scenario)]
    with st.container(key="one_slider", width=270), widgets.scope("opening"):
        fields.show(page_settings.stored_choice(_SLIDER, [usual[0], *shown]), strong=True)


def forest(analysis: Analysis) -> None:
    figures.show_forest(figures.page_of(analysis))
    if columns := figures.subgroup_columns(analysis.studies):
        options = {"": "None", **{column: f"By {column}" for column in columns}}
        page_settings.choice("Subgroups", figures.SUBGROUPS, options, width=270)


def _open(showcase: Showcase) -> None:
    """Any other change that the visitor has made to that example stays."""
    open_data_set(showcase.example)
    space = workspace()
    space.scenario = assumption(showcase.field).applied(space.scenario, showcase.value)
    page_settings.remember(_SLIDER, showcase.field)
