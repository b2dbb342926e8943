"""What the errors do to one study: its people, its rates, its likelihood and its place among the others."""

import math

import streamlit as st

from metabayes_core import Analysis, InputError
from metabayes_core.base.text import capitalized, shortened
from metabayes_core.sensitivity import adjustment
from pages.charts import adjustment as charts
from pages.charts.flows import flow_chart, rates_chart
from pages.charts.theme import Figure
from pages.controls import page_settings
from pages.player import stage
from pages.player.parts import Part, Text
from pages.session.state import Workspace
from pages.views.misclassification_analyses import adjusted, under


def show(analysis: Analysis) -> None:
    rows = {row.study: index for index, row in enumerate(analysis.rows) if row.shrunk}
    most_precise = min(rows, key=lambda label: analysis.rows[rows[label]].se or math.inf)
    look = {"label_visibility": "collapsed", "width": 280}
    chosen = rows[page_settings.choice("Study", "study", list(rows), most_precise, **look)]
    stage.show("flows", flows_part, chosen)
    st.caption("A band's width is its share of the recorded cell.")
    for column, kind in zip(st.columns(2), ("exposure", "risk"), strict=True):
        with column:
            stage.show(f"true_{kind}", rates_part, chosen, kind)
            if kind == "exposure" and analysis.scenario.baseline and not analysis.studies.case_control[chosen]:
                st.caption(
                    "With informed priors, the sizes of a cohort's arms are not used, so this is near its prior."
                )
    st.caption(
        "The filled curve is the posterior of the true rate, and the dashed one that of the rate which records with "
        "these errors would show. The square is the study's own count."
    )
    stage.show("likelihoods", likelihoods_part, chosen)
    stage.show("stages", stages_part, chosen)


def flows_part(space: Workspace, chosen: int) -> Figure:
    analysis = adjusted(space)
    if not analysis.studies.has_counts[chosen]:
        raise InputError(f"{analysis.studies.labels[chosen]} has no counts, so there are no people to follow.")
    return flow_chart(analysis, chosen)


def rates_part(space: Workspace, chosen: int, kind: str) -> Part:
    analysis = adjusted(space)
    studies, names = analysis.studies, analysis.studies.names.short
    if not (studies.has_counts[chosen] and analysis.included[chosen]):
        return None
    if kind == "risk" and studies.case_control[chosen]:
        return Text("A case-control study chooses how many cases it takes, so it says nothing about risks.", "small")
    groups = {
        kind: "Everyone",
        "exposure in cases": "Cases",
        "exposure in non-cases": "Non-cases",
        "risk in arm 1": capitalized(shortened(names.arm1, 18)),
        "risk in arm 0": capitalized(shortened(names.arm0, 18)),
    }
    rates = adjustment.study_rate_posteriors(analysis, chosen)
    title = f"Share with {shortened(names.arm1 if kind == 'exposure' else names.outcome, 30)}"
    return rates_chart({groups[name]: rate for name, rate in rates.items() if name.startswith(kind)}, title)


def stages_part(space: Workspace, chosen: int) -> Figure:
    analyses = _stages(space)
    return charts.stages_chart(analyses, analyses["Unadjusted"], chosen)


def likelihoods_part(space: Workspace, chosen: int) -> Figure:
    return charts.likelihoods_chart(_stages(space), chosen)


def _stages(space: Workspace) -> dict[str, Analysis]:
    scenarios = adjustment.stage_scenarios(adjusted(space).scenario)
    return {name: under(space, scenario) for name, scenario in scenarios.items()}
