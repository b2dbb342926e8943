"""Do these intervals cover the truth as often as they claim?"""

from functools import partial

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.text import counted
from metabayes_core.sensitivity.simulation import simulate
from pages.charts.simulation import SHOWN, interval_chart, score_chart
from pages.controls import page_settings
from pages.player import figures, stage
from pages.session.state import workspace
from pages.views import answer, shell, simulation
from pages.wording import simulation as words
from pages.wording.markup import plain

shell.guard()
stage.hide_curves()  # they trace the pooled result, which is not on this page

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
    names = {method: words.METHODS[method].name for method in runs.intervals}
    method = page_settings.stored_choice("simulation.method", names, "DerSimonian-Laird")
    with top:
        answer.lead(*words.finding(runs, term))
        answer.what_ifs()
    with left:
        figures.show(score_chart(runs, term, method), "scores", partial(page_settings.remember, "simulation.method"))
        with st.container(horizontal=True, vertical_alignment="center"):
            page_settings.choice("Method", "simulation.method", names, method, label_visibility="collapsed", width=310)
            if plan.fit_slope:
                page_settings.choice("Term", "simulation.term", terms, label_visibility="collapsed", width=180)
            misses = int(runs.misses(method, term)[:SHOWN].sum())
            st.markdown(f"✚ marks its {counted(misses, 'miss', 'misses')} in the first {SHOWN}.")
        figures.show(interval_chart(runs, method, term), "intervals")
    with right:
        st.caption(plain(words.limits(runs)))
    with st.expander("What the method and the columns mean"):
        st.markdown(f"**{plain(names[method])}.** {plain(words.about(runs, method))}")
        st.markdown(plain(words.key(runs, term)))
