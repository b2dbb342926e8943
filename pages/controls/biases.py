"""The controls for the three biases that the counts do not show."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from metabayes_core import Analysis
from metabayes_core.assumptions import assumption
from metabayes_core.base.text import counted
from metabayes_core.scenario import ColumnRule, StudyBias
from metabayes_core.sensitivity.dials import dials
from metabayes_core.sensitivity.flaws import flawed_rule
from pages.controls import fields, widgets
from pages.session import changes
from pages.session.state import workspace

_EVERY_STUDY, _BY_HAND = "", "study"


def fold(analysis: Analysis | None, only_lost: bool) -> None:
    """For the sidebar. Of the three, only lost patients change the observed effects."""
    section = st.expander("Biases", key="biases", type="compact", on_change="rerun")
    if not section.open or analysis is None:
        return
    with section:
        if not only_lost:
            publication(analysis)
            fields.show("study_bias.shift")
            flagged = flags(analysis)
            count = len(flagged.labels(analysis.studies)) if flagged else len(analysis.studies)
            widgets.hint(f"It applies to {counted(count)}. The Bias page chooses which.")
        if why_not := dials(analysis)["missing1"].why_not:
            widgets.hint(f"Lost patients: {why_not}", "haloperidol")
        else:
            fields.show("missing.odds_ratio1")
            fields.show("missing.odds_ratio0")


def publication(analysis: Analysis) -> None:
    if why_not := dials(analysis)["publication"].why_not:
        widgets.hint(f"Unpublished studies: {why_not}")
        return
    fields.show("publication.ratio")
    if analysis.scenario.publication:
        fields.show("publication.favours")


def flags(analysis: Analysis) -> ColumnRule | None:
    """The studies that a bias applies to, or would. None means every one."""
    if bias := analysis.scenario.study_bias:
        return ColumnRule(column=bias.column, values=bias.values) if bias.column else None
    rule = flawed_rule(analysis.studies)
    return rule if rule and rule.values else None


def choose_flags(analysis: Analysis) -> None:
    rule, studies = flags(analysis), analysis.studies
    columns = {_EVERY_STUDY: "(every study)", _BY_HAND: "(by hand)"} | {name: name for name in studies.category_columns}
    column = rule.column if rule else _EVERY_STUDY

    def flag(column: str, values: list[str]) -> None:
        sizes = dict(workspace().scenario.study_bias or StudyBias())
        changes.apply({"study_bias": sizes | {"column": column or None, "values": values}})

    record = assumption("study_bias.column")
    widgets.among(record.name, record.field, column, columns, partial(flag, values=[]))
    if rule:
        cells = studies.labels if column == _BY_HAND else studies.categories(column)
        choose_values("study_bias.values", rule, list(cells), partial(flag, column))


def choose_values(field: str, rule: ColumnRule, cells: list[str], apply: Callable[[list[str]], None]) -> None:
    options = list(dict.fromkeys([*cells, *rule.values]))
    with widgets.scope(rule.column):
        name = assumption(field).name
        widgets.bound(st.multiselect, name, field, list(rule.values), apply, options=options, placeholder="Choose")
