"""What if the counts were different? What about my own studies?"""

import streamlit as st

from metabayes_core import InputError
from pages.player import figures
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, data_columns, data_editor, data_loading, data_reading, data_study, details, shell

shell.guard()
space = workspace()
now = results(space)

data_editor.prepare_page()
data_loading.inputs()
with st.container(gap="xsmall"):
    data_loading.questions()
    data_reading.show()

with st.container(key="editing", gap="xsmall"):
    with st.container(key="answer", gap="xxsmall"):
        if space.studies is None and not space.how_read:
            data_editor.invitation()
        elif isinstance(now, InputError):
            answer.refusal(now)
        else:
            answer.sentence()
    data_editor.toolbar(data_columns.menu)
    with st.container(key="editors", horizontal=True, gap="small"):
        with st.container():
            data_editor.table(height=252, on_edit=data_study.select)
        data_study.show()

# Under the grid, so that it stays put while a row is half typed.
with st.container(gap="xsmall"):
    answer.warnings(list_rows=True)

if not isinstance(now, InputError):
    answer.comparison(invitation="Type or paste in any cell. To delete rows, tick them and press Delete")
    figures.show_forest(figures.page_of(now.analysis))
    answer.notes()
if space.example:
    details.story()
