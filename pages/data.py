"""What if the counts were different? What about my own studies?"""

import streamlit as st

from metabayes_core import InputError
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, data_columns, data_editor, data_loading, data_reading, data_study, details, shell

shell.guard()
space = workspace()
now = results(space)

data_loading.inputs()
with st.container(gap="xsmall"):
    data_loading.questions()
    data_reading.show()

with st.container(key="answer", gap="xxsmall"):
    if space.studies is None and not space.how_read:
        data_editor.invitation()
    elif isinstance(now, InputError):
        answer.refusal(now)
    else:
        answer.sentence()

left, right = st.columns([56, 44], gap="medium")
with left:
    with st.container(gap="xsmall"):
        data_study.two_by_two()
    with st.container(gap="xsmall"):
        data_editor.toolbar(data_columns.menu)
        data_editor.table(on_edit=data_study.select)
        data_editor.instructions()

with right:
    with st.container(gap="xsmall"):
        answer.warnings(list_rows=True)
    if not isinstance(now, InputError):
        data_study.forest_beside()

if not isinstance(now, InputError):
    answer.comparison(invitation="Change a count or move a slider")
data_editor.names()
if space.example:
    details.story()
if not isinstance(now, InputError):
    answer.notes()
