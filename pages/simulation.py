"""Do these intervals cover the truth as often as they claim?"""

from functools import partial

import streamlit as st

from metabayes_core import InputError
from metabayes_core.sensitivity.simulation import simulate
from pages.charts.simulation import SHOWN, interval_chart, score_chart
from pages.controls import page_settings
from pages.player import figures
from pages.session.state import workspace
from pages.views import answer, shell, simulation
from pages.wording.markup import plain
from pages.wording.simulation import finding

shell.guard()

top = st.container(key="answer", gap="xxsmall")
left, right = st.columns([73, 27], gap="medium")
with right:
    plan = simulation.choose()

try:
    runs = simulate(plan, workspace().scenario)
except InputError as error:
    top.error(plain(str(error)))
else:
    terms = ["The average effect", "The slope"] if plan.fit_slope else ["The average effect"]
    term = terms.index(page_settings.stored_choice("simulation.term", terms))
    method = page_settings.stored_choice("simulation.method", list(runs.intervals), "DerSimonian-Laird")
    with top:
        answer.lead(*finding(runs, term))
    with left:
        figures.show(score_chart(runs, term, method), "scores", partial(page_settings.remember, "simulation.method"))
        with st.container(horizontal=True, vertical_alignment="center"):
            page_settings.choice(
                "Method", "simulation.method", list(runs.intervals), method, label_visibility="collapsed", width=310
            )
            if plan.fit_slope:
                page_settings.choice("Term", "simulation.term", terms, label_visibility="collapsed", width=180)
            st.markdown(f"✚ marks its {runs.misses(method, term)[:SHOWN].sum()} misses in the first {SHOWN}.")
        figures.show(interval_chart(runs, method, term), "intervals")
        st.caption(
            "Each ± is a Monte Carlo standard error. “Smoothed” refers to the studies' variances. The Bayesian "
            "interval uses the sidebar's priors for a ratio, and "
            "each study's own variance. The sidebar's outlier rule and misclassification do not enter. "
            + plain(" ".join(runs.notes))
        )
