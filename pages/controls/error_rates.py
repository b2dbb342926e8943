"""The sidebar's misclassification controls."""

import streamlit as st

from metabayes_core import Studies
from metabayes_core.assumptions import assumption
from pages.controls import fields, page_settings, widgets
from pages.session import changes
from pages.session.state import workspace

POINTS_VIEW = "Penalty points"  # the tab of the misclassification page where they are typed


def show(studies: Studies | None) -> None:
    errors = workspace().scenario.misclassification
    widgets.bound(
        st.toggle,
        assumption("misclassification").name,
        "misclassification",
        errors is not None,
        switch,
    )
    if errors is None:
        return
    widgets.hint("Works from the raw counts.")
    for name in ("denial_rate", "exposure_missed", "exposure_false", "penalty_factor"):
        fields.show(f"misclassification.{name}")
    if studies and not {"eligibility_penalty", "exposure_penalty"}.intersection(studies.columns):
        widgets.hint("No study here has penalty points yet, so the factor cannot matter.")
    elif not (errors.denial_rate or errors.exposure_missed or errors.exposure_false):
        widgets.hint("The rates are all 0, so the factor has nothing to multiply.")
    if st.button("Give studies penalty points", key="to_points", type="tertiary"):
        page_settings.remember("view", POINTS_VIEW)
        st.session_state["view_key"] = f"{view_key()}+"
        st.switch_page("pages/misclassification.py")


def view_key() -> str:
    """The key of the page's tabs. It changes to open a tab from outside, or the browser would send its old tab back."""
    return str(st.session_state.get("view_key", "view"))


def switch_button() -> None:
    st.button("Adjust for misclassification", key="adjust", type="primary", on_click=switch, args=(True,))


def switch(on: bool) -> None:
    """Switching off returns to the model in use before, and keeps the rates for next time."""
    space = workspace()
    scenario = space.scenario
    if on:
        space.memory["unadjusted"] = {"likelihood": scenario.likelihood, "measure": scenario.measure}
        changes.apply({"likelihood": "binomial", "misclassification": space.memory.pop("errors", {})})
    else:
        space.memory["errors"] = scenario.misclassification
        before = {} if scenario.baseline else space.memory.pop("unadjusted", {})
        changes.apply({**before, "misclassification": None})
