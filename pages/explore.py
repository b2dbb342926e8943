"""What do these studies say together, and how far is each one shrunk?"""

import streamlit as st

from metabayes_core import InputError
from pages.player import figures, stage
from pages.session.results import results
from pages.session.state import session, workspace
from pages.views import answer, details, explore, shell

shell.guard()
now = results(workspace())

if isinstance(now, InputError):
    answer.refusal(now)
    answer.warnings(list_rows=True)
else:
    top = st.container(key="answer", gap="xxsmall")
    left, right = st.columns([67, 33] if session().presenting else [73, 27], gap="medium")
    with left:  # sent first, since it is what the eye is on
        explore.forest(now.analysis)
    with top:
        explore.heading()
        answer.sentence()
        with st.container(key="handles", horizontal=True, vertical_alignment="center", gap="medium"):
            explore.one_slider()
            answer.comparison(invitation="Drag the slider, or click a study to exclude it")
        explore.concern(now.analysis)
        answer.warnings(list_rows=False)
    stage.let_it_paint()
    with right:
        stage.show("densities", figures.effect_densities)
        stage.show("tau", figures.tau_density)
        stage.show("methods", figures.all_methods)
    details.story()
    details.numbers(now.analysis)
    details.formulas(now.analysis)
    with left:
        answer.notes()
