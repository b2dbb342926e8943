"""What if people were put in the wrong cell?"""

import streamlit as st

from metabayes_core import InputError
from pages.controls import page_settings
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, data_editor, details, misclassification, misclassification_fields, shell

shell.guard()
current = results(workspace())

top = st.container(key="answer", gap="xxsmall")
left, right = st.columns([71, 29], gap="medium")
with right:  # before the slow views, so that these controls are live while those compute
    misclassification_fields.show()

with top:
    if isinstance(current, InputError):
        answer.refusal(current)
    else:
        misclassification.lead(current)
        answer.comparison(current, None)
    answer.warnings(list_rows=False)

with left:
    views = {
        "Three stages": misclassification.stages,
        "Where people go": misclassification.people,
        "Each study": None,
        "Groups": misclassification.groups,
        "Denial by exposure": misclassification.denial,
        "Map of two rates": misclassification.rate_map,
    }
    tab, label = page_settings.tabs("view", list(views))
    with tab:
        if (show := views[label]) is None:
            data_editor.study_inputs()
        elif not isinstance(current, InputError):
            show(current)

if not isinstance(current, InputError):
    answer.notes(current.analysis)
    details.formulas(current.analysis)
