"""What if people were put in the wrong cell?"""

import streamlit as st

from metabayes_core import InputError
from pages.controls import error_rates, page_settings
from pages.player import stage
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, details, misclassification, misclassification_fields, misclassification_points, shell

shell.guard()
current = results(workspace())
views = misclassification.views(workspace())
key = error_rates.view_key()
if key not in st.session_state:
    st.session_state[key] = page_settings.stored_choice("view", list(views))
label = st.session_state[key]

top = st.container(key="answer", gap="xxsmall")
if label == error_rates.POINTS_VIEW:
    left = st.container()  # its two tables need the whole width
else:
    left, right = st.columns([71, 29], gap="medium")
    with right:  # before the slow views, so that these controls are live while those compute
        misclassification_fields.show()

with top:
    if isinstance(current, InputError):
        answer.refusal(current)
    else:
        stage.show("sentence", misclassification.lead)
        answer.comparison()
    answer.warnings(list_rows=False)

with left:
    tabs = st.tabs(list(views), key=key, on_change=lambda: page_settings.remember("view", st.session_state[key]))
    with tabs[list(views).index(label)]:
        if not isinstance(current, InputError):
            views[label](current.analysis)
        elif label == error_rates.POINTS_VIEW:  # the points may be what has to be mended
            misclassification_points.show()

if not isinstance(current, InputError):
    answer.notes()
    details.formulas(current.analysis)
