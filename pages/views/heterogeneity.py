"""The tabs of the heterogeneity page, and their parts."""

from functools import partial

import streamlit as st

from metabayes_core import Analysis, InputError
from metabayes_core.sensitivity.trace import Trace, trace
from pages.charts import heterogeneity as charts
from pages.charts.theme import Figure
from pages.controls import page_settings
from pages.player import figures, stage, words
from pages.player.parts import Text
from pages.session.results import Results, analyzed
from pages.session.state import Workspace
from pages.views import details
from pages.wording import model_parts, result
from pages.wording.markup import plain


def shrinkage(analysis: Analysis) -> None:
    picture = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        chosen = page_settings.study(analysis, "Study to follow", label_visibility="collapsed", width=220)
        some = f" {charts.MOST_LINES} of the studies are drawn." if analysis.k > charts.MOST_LINES else ""
        st.caption(f"Each blue line is a study's estimate if σ were known, and ■ what it observed.{some}")
    with picture:
        stage.show("trace", shrinkage_trace, chosen, on_click=partial(page_settings.remember, "study"))


def variance(_: Analysis) -> None:
    left, right = st.columns([60, 40], gap="medium")
    with left:
        stage.show("variance", variance_curves)
    with right:
        stage.show("conditional_mean", conditional_mean)
        stage.show("conditional_sd", conditional_sd)
    stage.show("classical", classical_summary)


def plug_in(analysis: Analysis) -> None:
    stage.show("plug_in", plug_in_sentence)
    stage.show("three_estimates", three_estimates, figures.page_of(analysis))


def posteriors(analysis: Analysis) -> None:
    picture = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = page_settings.study(analysis, "Study to follow", width=220)
        details.draws(analysis)
    with picture:
        stage.show("study_density", study_density, chosen)


def trace_of(now: Results) -> Trace:
    return trace(now.analysis, charts.trace_unit(now.frame))


def has_trace(now: Results) -> bool:
    try:
        trace_of(now)
    except InputError:
        return False
    return True


def lead(space: Workspace) -> list[Text]:
    now = analyzed(space)
    try:
        return [words.leading(*model_parts.dependence_on_tau(now.analysis, trace_of(now)))]
    except InputError as error:
        return [words.sentence(space), Text(plain(str(error)), "info")]


def shrinkage_trace(space: Workspace, chosen: int) -> Figure:
    now = analyzed(space)
    return charts.shrinkage_trace(now.analysis, now.ghost, now.frame, trace_of(now), chosen)


def variance_curves(space: Workspace) -> Figure:
    now = analyzed(space)
    return charts.variance_curves(now.analysis, now.frame, trace_of(now))


def conditional_mean(space: Workspace) -> Figure:
    now = analyzed(space)
    return charts.mean_against_variance(now.analysis, now.frame, trace_of(now))


def conditional_sd(space: Workspace) -> Figure:
    now = analyzed(space)
    return charts.sd_against_variance(now.analysis, now.frame, trace_of(now))


def plug_in_sentence(space: Workspace) -> str:
    return plain(model_parts.plug_in_sentence(analyzed(space).analysis))


def three_estimates(space: Workspace, rows: range) -> Figure:
    now = analyzed(space)
    return charts.three_estimates(now.analysis, now.frame, rows)


def study_density(space: Workspace, chosen: int) -> Figure:
    now = analyzed(space)
    return charts.study_density(now.analysis, now.frame, chosen)


def classical_summary(space: Workspace) -> Text:
    return Text(plain(result.heterogeneity(analyzed(space).analysis)), "caption")
