"""The sidebar's misclassification controls."""

import streamlit as st

from metabayes_core import Studies
from metabayes_core.assumptions import assumption
from pages.controls import fields, widgets
from pages.session import changes
from pages.session.state import workspace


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
    widgets.hint("Selects the binomial likelihood.")
    for name in ("denial_rate", "exposure_missed", "exposure_false", "penalty_factor"):
        fields.show(f"misclassification.{name}")
    if studies and not {"eligibility_penalty", "exposure_penalty"}.intersection(studies.columns):
        widgets.hint("No study here has penalty points, so the factor cannot matter.", "passive_smoking_assumed")
    elif not (errors.denial_rate or errors.exposure_missed or errors.exposure_false):
        widgets.hint("The rates are all 0, so the factor has nothing to multiply.")


def switch(on: bool) -> None:
    """Switching off returns to the model in use before, and keeps the rates for next time."""
    space = workspace()
    scenario = space.scenario
    if on:
        space.memory["unadjusted"] = {"likelihood": scenario.likelihood, "measure": scenario.measure}
        changes.apply({"likelihood": "binomial", "misclassification": space.memory.get("errors", {})})
    else:
        space.memory["errors"] = scenario.misclassification
        before = {} if scenario.baseline else space.memory.pop("unadjusted", {})
        changes.apply({**before, "misclassification": None})
