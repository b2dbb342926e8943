"""What if people were put in the wrong cell?"""

import streamlit as st

from metabayes_core import InputError
from pages.widgets import answer, details, editor, error_fields, error_views, shell, view
from pages.widgets.results import results
from pages.widgets.state import workspace

shell.guard()
found = results(workspace())

top = st.container(key="answer", gap="xxsmall")
left, right = st.columns([71, 29], gap="medium")
with right:  # before the slow views, so that these controls are live while those compute
    error_fields.show()

with top:
    if isinstance(found, InputError):
        answer.refusal(found)
    else:
        error_views.lead(found)
        answer.comparison(found, None)
    answer.warnings(list_rows=False)

with left:
    views = {
        "Three stages": error_views.stages,
        "Where people go": error_views.people,
        "Each study": None,
        "Groups": error_views.groups,
        "Denial by exposure": error_views.denial,
        "Map of two rates": error_views.rate_map,
    }
    tab, label = view.tabs("view", list(views))
    with tab:
        if (show := views[label]) is None:
            editor.study_inputs()
        elif not isinstance(found, InputError):
            show(found)

if not isinstance(found, InputError):
    answer.notes(found.analysis)
    details.formulas(found.analysis)
