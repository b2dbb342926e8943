"""Every field of the misclassification model, and the converter from predictive values."""

import streamlit as st

from metabayes_core import InputError
from metabayes_core.assumptions import assumption, parts_of
from metabayes_core.base.text import percent
from metabayes_core.likelihoods.feasibility import exposure_errors
from metabayes_core.likelihoods.misclassification import is_trial
from metabayes_core.scenario import MAX_INTERVALS, Misclassification
from pages.controls import error_rates, fields, page_settings, widgets
from pages.session import changes
from pages.session.state import workspace

_KINDS = """- **Eligibility.** People who should be left out get in, as smokers do into a study of never-smokers.
- **Exposure.** People are recorded in the wrong arm. This usually hides an effect.
- **Outcome.** Cases are missed, or recorded falsely."""


def show() -> None:
    errors = workspace().scenario.misclassification
    if errors is None:
        error_rates.switch_button()
        st.markdown(_KINDS)
        widgets.hint("The passive-smoking example has published rates for all three.", "passive_smoking_assumed")
        return
    sections = {"Eligibility": _eligibility, "Exposure": _exposure, "Outcome": _outcome, "Priors": _priors}
    tab, label = page_settings.tabs("fields", list(sections))
    with tab, st.container(key="fields_section", gap=None):
        sections[label](errors)


def _eligibility(errors: Misclassification) -> None:
    _rate(errors, "denial_rate")
    _sliders(
        "denial_ratio_unexposed",
        "denial_ratio_cases",
        "ineligible_prevalence",
        "ineligible_relative_risk",
        "concordance",
    )
    studies = workspace().studies
    if not errors.rate("denial_rate"):
        widgets.hint("No one ineligible gets in, so only the first slider can matter.")
    elif studies and is_trial(studies).all():
        widgets.hint("These are trials, so the concordance is 1, whatever its slider says.")


def _exposure(errors: Misclassification) -> None:
    _rate(errors, "exposure_missed")
    _rate(errors, "exposure_false")
    _sliders("exposure_missed_ratio_cases", "exposure_false_ratio_cases")
    with st.popover("Work out these rates from a paper's figures", width="stretch"):
        _converter()


def _outcome(errors: Misclassification) -> None:
    _rate(errors, "case_missed")
    _rate(errors, "case_false")
    widgets.hint("These apply to the cases that a study did not verify.")


def _priors(errors: Misclassification) -> None:
    fields.show("baseline")
    widgets.hint("What was known beforehand about how common exposure and the outcome are.")
    if workspace().scenario.baseline:
        for record in parts_of("baseline"):
            fields.show(record.field)


def _sliders(*names: str) -> None:
    for name in names:
        fields.show(f"misclassification.{name}")


def _rate(errors: Misclassification, field: str) -> None:
    """A rate's slider, with the choice to give an interval instead and to say whose uncertainty that is."""
    path, uncertain, middle = (
        f"misclassification.{field}",
        isinstance(getattr(errors, field), tuple),
        errors.rate(field),
    )
    fields.show(path)
    _, highest = assumption(path).range or (0, 1)
    half = min(middle, 1 - middle) / 2
    interval = [round(middle - half, 4), round(middle + half, 4)] if middle else [0, highest / 5]
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.bound(
            st.checkbox,
            "Uncertain",
            f"{path} uncertain",
            uncertain,
            lambda on: changes.set_field(path, interval if on else round(middle, 4)),
            disabled=not uncertain and len(errors.intervals) >= MAX_INTERVALS,
        )
        if uncertain:
            with widgets.scope(field):
                fields.show("misclassification.uncertainty", label_visibility="collapsed")


def _converter() -> None:
    st.caption("Papers report how many of those *recorded* in a group are wrong. The model needs the reverse.")
    shares = [
        page_settings.number(st.number_input, label, f"converter {label}", start, 0, 100, 1.0, format="%g") / 100
        for label, start in (
            ("Recorded as exposed, % of everyone", 36.0),
            ("Of those, % truly unexposed", 25.0),
            ("Of the others, % truly exposed", 10.0),
        )
    ]
    try:
        rates = exposure_errors(*shares)
    except InputError as error:
        st.warning(str(error))
        return
    st.markdown(
        f"Truly exposed: {percent(rates.exposed)}. Exposure missed: **{percent(rates.missed)}**. "
        f"Exposure falsely recorded: **{percent(rates.false)}**."
    )

    def use() -> None:
        changes.set_field("misclassification.exposure_missed", round(rates.missed, 4))
        changes.set_field("misclassification.exposure_false", round(rates.false, 4))

    st.button("Use these rates", key="use_converted", on_click=use)
