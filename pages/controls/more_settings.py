"""The rarer settings, which fold away."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from metabayes_core import Studies
from metabayes_core.assumptions import ASSUMPTIONS, assumption
from metabayes_core.scenario import REQUIREMENTS
from pages.controls import biases, fields, widgets
from pages.controls.priors import mean_prior, prior_sliders
from pages.session import changes
from pages.session.state import workspace


def show(studies: Studies | None, acts: Callable[[str], bool]) -> None:
    """`acts` says whether a field acts on this page."""
    fold = st.expander("More settings", key="more", type="compact", on_change="rerun")
    if not fold.open:
        return
    with fold:
        preset("preset")
        if studies and acts("exclude"):
            exclusions(studies)
            _exclusion_by_column(studies)
        scenario = workspace().scenario
        for record in ASSUMPTIONS:
            if record.place == "more" and acts(record.field) and record.is_in(scenario) and _is_available(record.field):
                if record.field == "mean_prior":
                    mean_prior()
                else:
                    fields.show(record.field)
        if studies and acts("groups"):
            groups(studies)


def preset(key: str) -> None:
    space = workspace()
    if (example := space.example) and space.scenario != example.preset:
        widgets.button(f"Use {example.preset_name}", key, partial(setattr, space, "scenario", example.preset))


def _exclusion_by_column(studies: Studies) -> None:
    rule, record = workspace().scenario.exclude_by, assumption("exclude_by.column")
    columns = {"": "(none)"} | {column: column for column in studies.category_columns}
    if rule:
        columns.setdefault(rule.column, rule.column)

    def apply(column: str) -> None:
        changes.set_field("exclude_by", {"column": column} if column else None)

    widgets.among(record.name, record.field, rule.column if rule else "", columns, apply)
    if rule:
        cells = studies.labels if rule.column == "study" else studies.categories(rule.column)
        biases.choose_values("exclude_by.values", rule, list(cells), partial(changes.set_field, "exclude_by.values"))


def _is_available(field: str) -> bool:
    """A likelihood can be chosen at any time, and brings its measure. Other choices wait for what they need."""
    scenario = workspace().scenario
    rules = [rule for rule in REQUIREMENTS if rule.field == field != "likelihood"]
    return all(getattr(scenario, rule.needs) in rule.allowed for rule in rules)


def exclusions(studies: Studies) -> None:
    excluded = [label for label in workspace().scenario.exclude if label in studies.labels]
    apply = partial(changes.set_field, "exclude")
    widgets.bound(
        st.multiselect,
        assumption("exclude").name,
        "exclude",
        excluded,
        apply,
        options=studies.labels,
        placeholder="None",
    )


def groups(studies: Studies) -> None:
    now = workspace().scenario.groups
    columns = {"": "(no groups)"} | {column: column for column in studies.category_columns}
    if now:
        columns.setdefault(now.column, now.column)

    def apply(column: str) -> None:
        prior = now.prior if now else {"scale": workspace().usual_scale}
        changes.set_field("groups", {"column": column, "prior": prior} if column else None)

    widgets.among(assumption("groups.column").name, "groups.column", now.column if now else "", columns, apply)
    if now:
        prior_sliders("groups.prior", now.prior)
