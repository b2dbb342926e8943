"""How much does the answer owe to σ² and its prior?"""

import streamlit as st

from metabayes_core import InputError
from pages.controls import page_settings
from pages.player import stage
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
        answer.warnings(list_rows=False)
    views = {"Shrinkage": parts.shrinkage, "σ² and the mean": parts.variance} if parts.has_trace(now) else {}
    views |= {"Empirical Bayes": parts.plug_in, "Posteriors": parts.posteriors}
    tab, label = page_settings.tabs("heterogeneity", list(views))
    with tab:
        views[label](now.analysis)
    answer.comparison()
    answer.notes()
    details.formulas(now.analysis)
