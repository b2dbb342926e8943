"""The fields of the misclassification model that the sidebar does not have, with the rare ones folded away."""

import streamlit as st

from metabayes_core import InputError
from metabayes_core.assumptions import assumption, parts_of
from metabayes_core.base.text import percent
from metabayes_core.likelihoods.feasibility import exposure_errors
from metabayes_core.likelihoods.misclassification import is_trial
from metabayes_core.scenario import MAX_INTERVALS, NON_COMPLIANCE, RATES, Misclassification
from pages.controls import fields, page_settings, widgets
from pages.session import changes
from pages.session.state import workspace
from pages.wording import markup, misclassification

_EXPOSURE = ("exposure_missed", "exposure_false")


def show(with_paper: bool) -> None:
    space = workspace()
    errors = space.scenario.misclassification
    trials = is_trial(space.studies).tolist() if space.studies else [False]
    fitting = NON_COMPLIANCE if all(trials) else _EXPOSURE
    # A rate that is set stays in view, whichever kind it is.
    first = [rate for rate in (*NON_COMPLIANCE, *_EXPOSURE) if rate in fitting or (errors and errors.rate(rate))]
    with st.container(gap=None):
        _sliders(*first)
        if errors and errors.rate("denial_rate"):
            _sliders("ineligible_relative_risk")
    if with_paper and space.example and space.example.printed:
        st.markdown(markup.table(misclassification.beside_the_paper(space.example)))
        st.caption(misclassification.hangs_on_the_risk(space.example))

    fold = st.expander("More assumptions", key="more_errors", on_change="rerun")
    if fold.open:
        with fold:
            others = [*_EXPOSURE, *(NON_COMPLIANCE if any(trials) else ())]
            _rare_fields(errors, [rate for rate in others if rate not in first], are_trials=all(trials))


def _rare_fields(errors: Misclassification | None, exposure_rates: list[str], are_trials: bool) -> None:
    """A field is shown once the rate that it acts on is set."""
    st.markdown("**Outcome**")
    _sliders("case_missed", "case_false")
    st.markdown("**Exposure**")
    _sliders(*exposure_rates)
    if errors:
        _sliders(*(f"{rate}_ratio_cases" for rate in _EXPOSURE if errors.rate(rate)))
    with st.popover("From a paper's figures", width="stretch"):
        _converter()
    if errors is None:
        return
    st.markdown("**Eligibility**")
    if errors.rate("denial_rate"):
        _sliders("denial_ratio_unexposed", "denial_ratio_cases", "ineligible_prevalence")
        _sliders(*([] if are_trials else ["concordance"]))
    else:
        widgets.hint("Raise the denial rate in the sidebar to set who gets in.")
    _uncertain_rates(errors)
    with widgets.scope("errors"):
        fields.show("baseline")
    if workspace().scenario.baseline:
        for record in parts_of("baseline"):
            fields.show(record.field)


def _sliders(*names: str) -> None:
    for name in names:
        fields.show(f"misclassification.{name}")


def _uncertain_rates(errors: Misclassification) -> None:
    names = {assumption(f"misclassification.{rate}").name: rate for rate in RATES}
    uncertain = [name for name, rate in names.items() if isinstance(getattr(errors, rate), tuple)]

    def choose(chosen: list[str]) -> None:
        now = workspace().scenario.misclassification or errors
        changes.set_errors({names[name]: _toggled(now, names[name]) for name in {*chosen} ^ {*uncertain}})

    most = max(MAX_INTERVALS, len(uncertain))
    widgets.bound(
        st.multiselect, "Uncertain rates", "uncertain", uncertain, choose, options=list(names), max_selections=most
    )
    if uncertain:
        fields.show("misclassification.uncertainty")


def _toggled(errors: Misclassification, rate: str) -> float | list[float]:
    """The middle of a rate's interval, or else an interval about the rate."""
    middle = errors.rate(rate)
    if isinstance(getattr(errors, rate), tuple):
        return round(middle, 4)
    _, highest = assumption(f"misclassification.{rate}").range or (0, 1)
    half = min(middle, 1 - middle) / 2
    return [round(middle - half, 4), round(middle + half, 4)] if middle else [0, highest / 5]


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
    found = {"exposure_missed": round(rates.missed, 4), "exposure_false": round(rates.false, 4)}
    st.button("Use these rates", key="use_converted", on_click=changes.set_errors, args=(found,))
