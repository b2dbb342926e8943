"""What do OR, RR, RD and φ say about one table?"""

import streamlit as st

from metabayes_core import InputError
from metabayes_core.classical.one_table import one_table
from pages.controls import page_settings
from pages.session.state import workspace
from pages.views import answer, shell, single_table, single_table_input
from pages.wording import one_table as words

shell.guard()
scenario = workspace().scenario

top = st.container(key="answer", gap="xxsmall")
left, right = st.columns([27, 73], gap="medium")
with left:
    chosen = single_table_input.choose()

try:
    table = one_table(chosen.cells, scenario.correction, scenario.level)
except InputError as error:
    top.error(str(error))
else:
    with top:
        answer.lead(*words.headline(table, chosen.design, chosen.names))
    views = {
        "Measures": single_table.measures,
        "Posterior": single_table.posterior,
        "OR and RR": single_table.conversions,
        "Sampling": single_table.sampling,
        "Peto's bias": single_table.peto,
        "Correction": single_table.correction,
        "Several tables": single_table.several,
    }
    with right:
        tab, label = page_settings.tabs("single_table", list(views))
    with tab:
        views[label](table, chosen)
