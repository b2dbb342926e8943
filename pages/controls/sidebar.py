"""The sidebar that every page shares."""

from functools import partial

import streamlit as st

from metabayes_core import Studies
from metabayes_core.assumptions import assumption, count_zero_tables
from metabayes_core.base.text import capitalized, counted, listed, shortened
from metabayes_core.classical.selection import Reason
from metabayes_core.measures import MEASURES
from pages.controls import biases, error_rates, fields, more_settings, outcome, priors, widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session import changes, state
from pages.session.results import Results, results
from pages.wording.markup import plain

# The fields that act on a page, where that is not all of them.
_OBSERVED = ("measure", "prior", "mean_prior", "level", "correction")
_ACTING = {
    "regression": (*_OBSERVED, "outlier_z", "exclude", "missing"),
    "single_table": ("correction", "level"),
    "simulation": ("measure", "prior", "mean_prior", "level", "correction.amount"),
}


def show(page: str) -> None:
    """The clinician's page keeps the statistics out of sight until they are asked for."""
    with st.sidebar:
        has_measure = page != "clinician" and _acts(page, "measure")
        label = "Data and measure" if has_measure else "Data"
        widgets.among(label, "data_set", state.session().current, state.titles(), state.open_data_set)
        if has_measure:
            _measure()
        with st.container(gap="xxsmall"):
            outcome.show()
        if page != "clinician":
            _assumptions(page)
        elif (fold := st.expander("Statistical settings", key="settings", on_change="rerun")).open:
            with fold:
                _measure()
                _assumptions(page)


def _acts(page: str, field: str) -> bool:
    return page not in _ACTING or field.startswith(_ACTING[page])


def _assumptions(page: str) -> None:
    space, acts = state.workspace(), partial(_acts, page)
    studies, current = space.studies, results(space)
    if acts("prior"):
        # The prior's section changes length, and its container keeps the widgets after it in place.
        with st.container(key="prior_section", gap="xxsmall"):
            priors.show()
    _correction(studies, of_the_studies=acts("exclude"))
    if acts("outlier_z"):
        fields.show("outlier_z", strong=True)
        stage.show("outlier_hint", outlier_hint)
    if acts("misclassification"):
        error_rates.show(studies)
    if acts("missing"):
        biases.fold(current.analysis if isinstance(current, Results) else None, only_lost=not acts("publication"))
    more_settings.show(studies, acts)


def _measure() -> None:
    space = state.workspace()
    names = {key: capitalized(measure.name) for key, measure in MEASURES.items()}
    widgets.among(
        assumption("measure").name,
        "measure",
        space.scenario.measure,
        names,
        lambda measure: changes.apply({"measure": measure}),
        label_visibility="collapsed",
    )
    if example := space.example:
        use, is_used = partial(setattr, space, "scenario", example.preset), space.scenario == example.preset
        widgets.button(f"Use {example.preset_name}", "preset", use, type="tertiary", disabled=is_used)


def _correction(studies: Studies | None, of_the_studies: bool) -> None:
    scenario = state.workspace().scenario
    fields.show("correction.amount", strong=True)
    if studies is None or not of_the_studies:
        return
    zeros = count_zero_tables(studies)
    if why_not := assumption("correction.amount").why_not(studies, scenario):
        could_matter = scenario.likelihood == "normal" and not scenario.needs_no_correction
        widgets.hint(why_not, "rosiglitazone" if could_matter else None)
    elif scenario.correction.apply_to == "all":
        widgets.hint("Added to every table.")
    else:
        widgets.hint(f"{counted(zeros)} here {'has' if zeros == 1 else 'have'} a zero cell.")


def outlier_hint(space: state.Workspace) -> Text:
    threshold, current = space.scenario.outlier_z, results(space)
    analysis = current.analysis if isinstance(current, Results) else None
    outliers = [shortened(row.study, 16) for row in analysis.rows if row.reason is Reason.OUTLIER] if analysis else []
    if outliers:
        text = f"Excludes {listed(outliers) if len(outliers) < 3 else counted(len(outliers))}."
    elif analysis and (why_not := assumption("outlier_z").why_not(analysis.studies, analysis.scenario)):
        text = why_not
    else:
        text = "No study lies that far out." if threshold and analysis else "Slide left to exclude outlying studies."
    return Text(plain(text), "caption")
