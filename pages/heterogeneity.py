"""How much does the answer owe to σ² and its prior?"""

import streamlit as st

from metabayes_core import InputError
from metabayes_core.sensitivity.trace import trace
from pages.charts import heterogeneity as charts
from pages.controls import page_settings
from pages.player import figures
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, details, shell
from pages.wording import model_parts, result
from pages.wording.markup import plain

shell.guard()
found = results(workspace())

if isinstance(found, InputError):
    answer.refusal(found)
else:
    analysis, frame = found.analysis, found.frame
    top = st.container(key="answer", gap="xxsmall")
    left, right = st.columns([65, 35], gap="medium")
    st.markdown(f"**Crude, empirical Bayes and fully Bayesian.** {plain(model_parts.plug_in_sentence(analysis))}")
    lower_left, lower_right = st.columns([65, 35], gap="medium")
    with lower_right:
        chosen = page_settings.study(analysis, "Study to follow, here and in the trace")
        figures.show(charts.study_density(analysis, frame, chosen), "study_density")
        details.draws(analysis)

    try:
        path = trace(analysis, charts.trace_unit(frame))
    except InputError as error:
        with top:
            answer.sentence(analysis)
            st.info(plain(str(error)))
    else:
        with top:
            answer.lead(*model_parts.dependence_on_tau(analysis, path))
        with left, st.container(key="handle"):
            figures.show(charts.shrinkage_trace(analysis, found.ghost, frame, path, chosen), "trace")
            some = f"{charts.MOST_LINES} of the studies are drawn. " * (analysis.k > charts.MOST_LINES)
            st.caption(f"{some}Each blue line is one study's estimate if σ were known; ■ is what it observed.")
        with right:
            figures.show(charts.variance_curves(analysis, frame, path), "variance")
            figures.show(charts.mean_against_variance(analysis, frame, path, sd=False), "conditional_mean")
            figures.show(charts.mean_against_variance(analysis, frame, path, sd=True), "conditional_sd")
    with top:
        answer.comparison(found, "Move the σ² prior")
        answer.warnings(list_rows=False)
    with lower_left:
        figures.show(charts.three_estimates(analysis, frame, figures.page_of(analysis)), "three_estimates")
    st.caption(plain(result.heterogeneity(analysis)))
    answer.notes(analysis)
    details.formulas(analysis)
