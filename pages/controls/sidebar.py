"""The sidebar that every page shares."""

from functools import partial

import streamlit as st

from metabayes_core import Studies
from metabayes_core.assumptions import assumption
from metabayes_core.base.text import capitalized, counted, listed, shortened
from metabayes_core.classical.selection import Reason
from metabayes_core.measures import MEASURES, measures_offered
from pages.controls import biases, error_rates, fields, more_settings, outcome, priors, widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session import changes, state
from pages.session.results import Results, analyzed, results
from pages.wording.markup import plain
from pages.wording.numbers import bounds, with_interval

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
        if page not in ("clinician", "single_table", "simulation"):
            stage.show("sidebar_result", _result)
        with st.container(key="choosers", horizontal=True, gap="xxsmall", wrap=False):
            current, titles = state.session().current, state.titles()
            widgets.among("Data", "data_set", current, titles, state.open_data_set, label_visibility="collapsed")
            if page != "clinician" and _acts(page, "measure"):
                _measure()
        with st.container(gap="xxsmall"):
            outcome.show(asks_direction=page != "data")  # that page asks beside its reading
        if page != "clinician":
            _assumptions(page)
        elif (fold := st.expander("Statistical settings", key="settings", on_change="rerun")).open:
            with fold:
                _measure()
                _assumptions(page)


def _result(space: state.Workspace) -> Text:
    """On a phone the sidebar covers the page, so the pooled result is repeated at its head."""
    mean, measure = analyzed(space).analysis.bayes.mean, space.scenario.measure
    return Text(f"Pooled: **{with_interval(mean.median, *bounds(mean), measure)}**")


def _acts(page: str, field: str) -> bool:
    return page not in _ACTING or field.startswith(_ACTING[page])


def _assumptions(page: str) -> None:
    space, acts = state.workspace(), partial(_acts, page)
    studies, current = space.studies, results(space)
    # A section changes length, and its container keeps the widgets after it in place.
    if acts("prior"):
        with st.container(key="prior_section", gap="xxsmall"):
            priors.show(with_posterior=page not in _ACTING)
    with st.container(gap=None):
        _correction(studies if acts("exclude") else None)
    if acts("outlier_z"):
        with st.container(gap=None):
            why_not = assumption("outlier_z").why_not(studies, space.scenario) if studies else ""
            fields.show("outlier_z", is_quiet=bool(why_not))
            if why_not:
                widgets.offer("Needs three studies", "smoking_lung_cancer")
            stage.show("outlier_hint", outlier_hint)
    if acts("misclassification"):
        with st.container(key="error_rates", gap="xsmall"):
            error_rates.show(studies)
    if acts("missing"):
        biases.fold(current.analysis if isinstance(current, Results) else None, only_lost=not acts("publication"))
    more_settings.show(studies, acts)


def _measure() -> None:
    space = state.workspace()
    offered = measures_offered(space.studies, space.scenario.measure)
    widgets.among(
        assumption("measure").name,
        "measure",
        space.scenario.measure,
        {key: capitalized(MEASURES[key].name) for key in offered},
        lambda measure: changes.apply({"measure": measure}),
        label_visibility="collapsed",
    )


def _correction(studies: Studies | None) -> None:
    scenario = state.workspace().scenario
    why_not = assumption("correction.amount").why_not(studies, scenario) if studies else ""
    fields.show("correction.amount", is_quiet=bool(why_not))
    if why_not and scenario.likelihood == "normal" and not scenario.needs_no_correction:
        widgets.offer("No zeros" if studies and studies.has_counts.any() else "No counts", "catheters")
    elif why_not:
        widgets.hint("Not used by this model.")


def outlier_hint(space: state.Workspace) -> Text:
    """It has a line even when it is empty, so that nothing moves during a drag."""
    current = results(space)
    rows = current.analysis.rows if isinstance(current, Results) else ()
    outliers = [shortened(row.study, 14) for row in rows if row.reason is Reason.OUTLIER]
    if outliers:
        return Text(plain(f"Excludes {listed(outliers) if len(outliers) < 3 else counted(len(outliers))}."), "caption")
    return Text("No study lies that far out." if space.scenario.outlier_z and rows else "", "caption")
