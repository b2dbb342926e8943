"""How much does the answer owe to σ² and its prior?"""

import streamlit as st

from metabayes_core import InputError
from pages.controls import page_settings
from pages.player import figures, stage
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, details, shell
from pages.views import heterogeneity as parts

shell.guard()
now = results(workspace())

if isinstance(now, InputError):
    answer.refusal(now)
else:
    with st.container(key="answer", gap="xxsmall"):
        stage.show("lead", parts.lead)
        answer.comparison(invitation="Move the σ² prior")
        answer.warnings(list_rows=False)
    left, right = st.columns([65, 35], gap="medium")
    stage.show("plug_in", parts.plug_in_sentence)
    lower_left, lower_right = st.columns([65, 35], gap="medium")
    with lower_right:
        chosen = page_settings.study(now.analysis, "Study to follow, here and in the trace")

    if parts.has_trace(now):
        with left:
            stage.show("trace", parts.shrinkage_trace, chosen)
            stage.show("trace_caption", parts.trace_caption)
        with right:
            stage.show("variance", parts.variance_curves)
            stage.show("conditional_mean", parts.conditional_mean)
            stage.show("conditional_sd", parts.conditional_sd)
    with lower_left:
        stage.show("three_estimates", parts.three_estimates, figures.page_of(now.analysis))
    with lower_right:
        stage.show("study_density", parts.study_density, chosen)
        details.draws(now.analysis)
    stage.show("classical", parts.classical_summary)
    answer.notes()
    details.formulas(now.analysis)
