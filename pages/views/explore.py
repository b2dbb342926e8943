"""The home page: the question, one slider, ways to see each assumption matter, and the forest plot with its key."""

from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from metabayes_core.assumptions import assumption, parts_of
from metabayes_core import Analysis
from pages.charts.forest import risk_letter
from pages.player import figures, stage
from pages.player.parts import Text
from pages.session.results import analyzed
from pages.wording.numbers import p_value
from pages.controls import fields, page_settings, widgets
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
    names = space.names
    return f"Is {names.outcome} more or less likely with {names.arm1} than with {names.arm0}?"


def one_slider() -> None:
    """That of the last showcase, or else the prior's first."""
    scenario = workspace().scenario
    usual = [record.field for record in parts_of("prior", scenario.prior.family)] or ["outlier_z"]
    shown = [case.field for case in SHOWCASES.values() if assumption(case.field, scenario).is_in(scenario)]
    with st.container(key="one_slider", width=270), widgets.scope("opening"):
        fields.show(page_settings.stored_choice(_SLIDER, [usual[0], *shown]), strong=True)


def forest(analysis: Analysis) -> None:
    figures.show_forest(figures.page_of(analysis))
    stage.show("forest_key", _forest_key)
    if columns := figures.subgroup_columns(analysis.studies):
        options = {"": "None", **{column: f"By {column}" for column in columns}}
        page_settings.choice("Subgroups", figures.SUBGROUPS, options, width=270)


def _forest_key(space: Workspace) -> Text | None:
    sentences = []
    if (parts := figures.subgroups(space)) is not None:
        sentences.append("Each subtotal is that subgroup analyzed by itself; studies are still shrunk toward the whole.")
        if parts.Q is not None and parts.p is not None:
            test = f"Q = {parts.Q:.2f} on {parts.df} df, {p_value(parts.p)}"
            sentences.append(f"Test for a difference between the subgroups' {parts.compares} estimates: {test}.")
    if risks := figures.risks(analyzed(space).analysis.studies):
        domains = ", ".join(f"{risk_letter(n)} {plain(domain)}" for n, domain in enumerate(risks))
        sentences.append(f"Risk of bias ({domains}): + low, ? unclear or some, − high.")
    return Text(" ".join(sentences), "caption") if sentences else None


def _open(showcase: Showcase) -> None:
    """Any other change that the visitor has made to that example stays."""
    open_data_set(showcase.example)
    space = workspace()
    space.scenario = assumption(showcase.field).applied(space.scenario, showcase.value)
    page_settings.remember(_SLIDER, showcase.field)
