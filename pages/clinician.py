"""What does it mean for 1,000 patients like mine?"""

import streamlit as st

from metabayes_core import InputError
from pages.player import stage
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, clinician, shell

shell.guard()
current = results(workspace())

if isinstance(current, InputError):
    answer.refusal(current)
else:
    now = clinician.bedside(workspace())
    with st.container(key="bedside", gap="xxsmall"):
        stage.show("headline", clinician.headline)
        answer.warnings(list_rows=False, cautions=now.analysis.cautions)
    left, right = st.columns([42, 58], gap="medium")
    with left:
        stage.show("people", clinician.people)
        stage.show("needed", clinician.number_needed)
        clinician.what_if_control(now)
    with right:
        with st.container(gap="xxsmall"):
            clinician.risk_controls(now)
        stage.show("chances", clinician.chances)
        stage.show("places", clinician.places)
        stage.show("reasons", clinician.reasons)
    stage.show("basis", clinician.basis)
