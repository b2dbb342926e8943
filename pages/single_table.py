"""What do OR, RR, RD and φ say about one table?"""

import streamlit as st

from metabayes_core import InputError
from pages.controls import page_settings
from pages.player import stage
from pages.session.state import workspace
from pages.views import answer, shell, single_table, single_table_input

shell.guard()
stage.hide_curves()  # they trace the pooled result, which is not on this page

top = st.container(key="answer", gap="xxsmall")
left, right = st.columns([73, 27], gap="medium")
with right:
    single_table_input.controls()

try:
    table = single_table_input.analyzed_table(workspace())
except InputError as error:
    top.error(str(error))
else:
    with top:
        stage.show("headline", single_table.headline)
        answer.what_ifs()
    views = {
        "Measures": single_table.measures,
        "Posterior": single_table.posterior,
        "OR and RR": single_table.conversions,
        "Sampling": single_table.sampling,
        "Peto's bias": single_table.peto,
        "Correction": single_table.correction,
        "Several tables": single_table.several,
    }
    with left:
        tab, view = page_settings.tabs("single_table", single_table.TABS)
    with tab:
        views[view](table)
