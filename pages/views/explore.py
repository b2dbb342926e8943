"""What stands around the home page's picture: the question, the gravest concern, and ways to see a result move."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from metabayes_core import Analysis
from metabayes_core.assumptions import assumption
from pages.controls import page_settings, widgets
from pages.player import figures
from pages.session.state import Workspace, open_data_set, workspace
from pages.session.verdicts import first_concern
from pages.wording.markup import plain
from pages.wording.verdict import chip


class Showcase(NamedTuple):
    """An example on which a slider matters, and the values that show it."""

    label: str
    example: str
    values: Mapping[str, Any]


SHOWCASES = {
    "prior": Showcase("prior", "magnesium", {"prior.scale": 0.02}),
    "correction": Showcase("correction", "catheters", {"correction.amount": 0.0}),
    "outlier": Showcase("outliers", "smoking_lung_cancer", {"outlier_z": 2.5}),
    "denial": Showcase("denial", "passive_smoking", {"misclassification.denial_rate": 0.15}),
}


def heading(analysis: Analysis) -> None:
    """The concern costs several analyses, so it waits for a slider's release."""
    with st.container(key="opening", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.subheader(plain(question(workspace())), anchor=False, width="stretch")
        if concern := first_concern(analysis):
            with st.container(key="concern", width="content"):
                st.page_link("pages/robustness.py", label=f"▲ {plain(chip(concern))} ›", help=plain(concern.reason))


def question(space: Workspace) -> str:
    if space.example and space.names == space.example.names:
        return space.example.question
    names = space.names.short
    return f"Is {names.outcome} more or less likely with {names.arm1} than with {names.arm0}?"


def invitation(analysis: Analysis) -> str:
    if analysis.studies.has_counts.any():
        return "Each study is shrunk toward the rest. Drag a square, type over a count, or click a name to exclude it"
    return "Each study is shrunk toward the rest. Click a name to exclude it"


def showcases() -> None:
    with st.container(key="showcases", horizontal=True, vertical_alignment="center", gap="xsmall", width="content"):
        st.caption("See a result move:", width="content")
        for name, showcase in SHOWCASES.items():
            widgets.button(showcase.label, f"showcase.{name}", partial(_open, showcase), type="tertiary")


def subgroups(analysis: Analysis) -> None:
    if columns := figures.subgroup_columns(analysis.studies):
        options = {"": "None", **{column: f"By {column}" for column in columns}}
        page_settings.choice("Subgroups", figures.SUBGROUPS, options, width=270)


def _open(showcase: Showcase) -> None:
    """Any other change that the visitor has made to that example stays."""
    open_data_set(showcase.example)
    space = workspace()
    for field, value in showcase.values.items():
        space.scenario = assumption(field).applied(space.scenario, value)
