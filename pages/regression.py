"""Does a study feature explain the differences?"""

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.errors import Caution
from pages.charts.regression import bubble_plot
from pages.controls import widgets
from pages.player import figures
from pages.session import changes
from pages.session.results import regression, results
from pages.session.state import workspace
from pages.views import answer, shell
from pages.views import regression as covariates
from pages.wording import markup
from pages.wording import regression as words
from pages.wording.markup import plain

shell.guard()
now = results(workspace())

if isinstance(now, InputError):
    answer.refusal(now)
else:
    analysis, measure = now.analysis, now.analysis.scenario.measure
    top = st.container(key="answer", gap="xxsmall")
    fit = regression(analysis)
    method = covariates.choose(analysis, fit)
    if fit is None:
        with top:
            has_columns = bool(analysis.studies.columns)
            advice = "Choose a covariate below." if has_columns else "These data have no columns besides the counts."
            answer.lead("A regression asks whether a feature of the studies explains why they differ.", advice)
            widgets.hint("BCG vaccine worked better far from the equator.", "bcg")
    elif isinstance(fit, InputError):
        with top:
            answer.refusal(fit)
    else:
        with top:
            answer.lead(*words.finding(fit, method, measure))
            answer.warnings(list_rows=False, cautions=[note for note in fit.notes if isinstance(note, Caution)])
        left, right = st.columns([60, 40], gap="medium")
        with right:
            st.markdown(markup.table(words.coefficient_table(fit, method, measure)))
            across, at = covariates.values(fit.design)
            row = fit.design.rows({name: [value] for name, value in at.items()})
            st.markdown(f"**Predicted** {plain(words.prediction(fit, method, measure, row))}")
        with left:
            ghost = regression(now.ghost) if now.ghost else None
            chart = bubble_plot(fit, None if isinstance(ghost, InputError) else ghost, now.frame, method, across, at)
            figures.show(chart, "bubbles", changes.toggle_study)
            caption = "A bubble's area grows with its weight. Click one to exclude that study."
            if method == "bayes":
                caption += " Blue dots are the studies shrunk toward the line."
            st.caption(caption)
        answer.comparison(now, None)
        answer.notes(analysis, fit.notes)
