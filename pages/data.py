"""What if the counts were different? What about my own studies?"""

import streamlit as st

from metabayes_core import InputError
from pages.charts.densities import effect_densities
from pages.charts.methods import methods
from pages.player import figures
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, data_editor, data_loading, data_reading, details, shell

shell.guard()
found = results(workspace())

data_loading.inputs()
with st.container():
    data_loading.questions()
    data_reading.show()

left, right = st.columns([62, 38], gap="medium")
with left:
    data_editor.toolbar()
    data_editor.table()
    data_editor.instructions()
    data_editor.names()
    details.story()

with right:
    with st.container():
        answer.warnings(list_rows=True)
    if isinstance(found, InputError):
        answer.refusal(found)
    else:
        answer.sentence(found.analysis)
        answer.key_figures(found.analysis)
        figures.show(effect_densities(found.analysis, found.ghost, found.frame, height=70), "densities")
        figures.show(methods(found.analysis, found.ghost, found.frame), "methods")
        answer.comparison(found, "Edit a cell or move a slider")
        answer.notes(found.analysis)
