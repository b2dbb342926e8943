"""What if studies went unpublished, were badly run, or lost people?"""

import streamlit as st

from metabayes_core import InputError
from pages.controls import page_settings
from pages.player import stage
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, flawed, lost_patients, shell, unpublished

shell.guard()
current = results(workspace())

if isinstance(current, InputError):
    answer.refusal(current)
else:
    views = {"Unpublished studies": unpublished, "Flawed studies": flawed, "Lost patients": lost_patients}
    tab, label = page_settings.tabs("bias", list(views))
    with tab:
        with st.container(key="answer", gap="xxsmall"):
            stage.show("bias_lead", views[label].lead)
            answer.warnings(list_rows=False)
        views[label].show(current.analysis)
    answer.comparison()
    answer.notes()
