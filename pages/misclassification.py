"""What if people were put in the wrong cell?"""

import streamlit as st

from metabayes_core import InputError
from pages.controls import page_settings
from pages.player import stage
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, details, misclassification, misclassification_fields, misclassification_points, shell

shell.guard()
current = results(workspace())
misclassification.follow_old_link(workspace())

if not isinstance(current, InputError) and not current.analysis.studies.has_counts.any():
    misclassification.without_counts(current.analysis)
else:
    with st.container(key="answer", gap="xxsmall"):
        if isinstance(current, InputError):
            answer.refusal(current)
        else:
            stage.show("sentence", misclassification.lead)
            answer.comparison()
        answer.warnings(list_rows=False)

    tab, view = page_settings.tabs("view", misclassification.TABS)
    with tab:
        if view == misclassification.POINTS_VIEW:  # even after a refusal, which the points may have caused
            misclassification_points.show(has_result=not isinstance(current, InputError))
        else:
            left, right = st.columns([72, 28], gap="medium")
            with right:  # first, so that these controls are live while a slow view computes
                misclassification_fields.show(with_paper=view == "Studies")
            if not isinstance(current, InputError):
                with left:
                    misclassification.VIEWS[view](current.analysis)

if not isinstance(current, InputError):
    answer.notes()
    details.formulas(current.analysis)
