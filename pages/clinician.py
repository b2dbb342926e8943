"""What does it mean for 1,000 patients like mine?"""

import streamlit as st

from metabayes_core import InputError
from pages.player import stage
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, clinician, shell
from pages.views.clinician_figures import bedside

shell.guard()
current = results(workspace())

if isinstance(current, InputError):
    answer.refusal(current)
else:
    now = bedside(workspace())
    st.html(clinician.STYLE)
    with st.container(key="bedside", gap="xxsmall"):
        stage.show("headline", clinician.opening)
        answer.warnings(list_rows=False, cautions=now.analysis.cautions)
    left, right = st.columns(2, gap="large")
    with left, st.container(gap="xxsmall"):
        stage.show("crowd_title", clinician.crowd_title)
        stage.show("people", clinician.crowd)
        clinician.baseline_control(now)
    with right, st.container(gap="xsmall"):
        stage.show("changes_title", clinician.changes_title)
        stage.show("changes", clinician.changes)
        stage.show("overrun", clinician.overrun)
        stage.show("care", clinician.reasons)
        clinician.in_full(now)
    stage.show("basis", clinician.basis)
