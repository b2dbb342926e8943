"""The rarer settings, which fold away."""

from functools import partial

import streamlit as st

from metabayes_core import Studies
from pages.controls import error_rates, fields, widgets
from pages.controls.priors import prior_sliders
from pages.session import changes
from pages.session.state import workspace


def show(studies: Studies | None) -> None:
    fold = st.expander("More settings", key="more", on_change="rerun")
    if fold.open:
        with fold:
            if studies:
                exclusions(studies)
            _model()
            _mean_prior()
            if studies:
                groups(studies)
            fields.show("interval")
            fields.show("level")


def exclusions(studies: Studies) -> None:
    excluded = [label for label in workspace().scenario.exclude if label in studies.labels]
    apply = partial(changes.set_field, "exclude")
    widgets.bound(
        st.multiselect, "Excluded by hand", "exclude", excluded, apply, options=studies.labels, placeholder="None"
    )


def _model() -> None:
    scenario = workspace().scenario
    for path in ("correction.method", "correction.apply_to", "correction.double_zero", "likelihood", "tail_df"):
        fields.show(path)
    if scenario.measure in ("OR", "RR"):
        fields.show("variance")
    if scenario.likelihood == "binomial":
        error_rates.baseline_toggle()


def _mean_prior() -> None:
    scenario = workspace().scenario
    size = workspace().usual_scale
    widgets.bound(
        st.toggle,
        "Normal prior for the mean",
        "mean_prior",
        scenario.mean_prior is not None,
        lambda on: changes.set_field("mean_prior", {"sd": 2 * size} if on else None),
    )
    if scenario.mean_prior:
        widgets.slider("Prior mean", "mean_prior.mean", -4 * size, 4 * size, size / 20)
        widgets.slider("Prior SD", "mean_prior.sd", size / 20, 8 * size, size / 20)


def groups(studies: Studies) -> None:
    now = workspace().scenario.groups
    columns = {"": "(no groups)"} | {column: column for column in studies.category_columns}
    if now:
        columns.setdefault(now.column, now.column)

    def apply(column: str) -> None:
        prior = now.prior if now else {"scale": workspace().usual_scale}
        changes.set_field("groups", {"column": column, "prior": prior} if column else None)

    widgets.among("Group studies by", "groups.column", now.column if now else "", columns, apply)
    if now:
        prior_sliders("Variance between groups", "groups.prior", now.prior)
