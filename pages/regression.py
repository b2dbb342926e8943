"""Does a study feature explain the differences?"""

import streamlit as st

from metabayes_core import InputError
from pages.player import figures, stage
from pages.session import changes
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, regression, shell

shell.guard()
now = results(workspace())

if isinstance(now, InputError):
    answer.refusal(now)
else:
    top = st.container(key="answer", gap="xxsmall")
    fit = regression.fitted(now.analysis)
    left, right = st.columns([70, 30], gap="medium")
    with right:
        regression.pick(
            now.analysis, "Choose columns" if isinstance(fit, InputError) else "Study size, until you choose"
        )
    if isinstance(fit, InputError):
        with top:
            regression.cannot_fit(now.analysis, fit)
            answer.warnings(list_rows=False)
        with left:
            figures.show_forest(figures.page_of(now.analysis))
    else:
        with top:
            stage.show("finding", regression.finding)
            answer.warnings(list_rows=False)
        with right:
            regression.prediction_controls(fit.design)
            stage.show("prediction", regression.prediction)
            with st.expander("Method"):
                regression.method_controls(now.analysis, fit)
        with left:
            stage.show("bubbles", regression.bubbles, on_click=changes.toggle_study)
            stage.show("legend", regression.legend)
        with st.expander("Coefficients"):
            stage.show("coefficients", regression.coefficients)
        answer.comparison()
        stage.show("notes", regression.notes)
