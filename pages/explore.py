"""What do these studies say together, and how far is each one shrunk?"""

import streamlit as st

from metabayes_core import InputError
from pages.charts.densities import effect_densities, tau_density
from pages.charts.methods import methods
from pages.player import drafts, figures, opening
from pages.session.results import Results, results
from pages.session.state import session, workspace
from pages.views import answer, details, shell


def latest() -> Results:
    """A drag redraws the parts below without the rest of this script, unless it leads to a refusal."""
    if isinstance(now := results(workspace()), InputError):
        st.rerun()
    return now


def words() -> None:
    answer.sentence(latest().analysis)
    answer.key_figures(latest().analysis)


def side_charts() -> None:
    now = latest()
    figures.show(effect_densities(now.analysis, now.ghost, now.frame), "densities")
    figures.show(tau_density(now.analysis, now.ghost, now.frame), "tau")
    figures.show(methods(now.analysis, now.ghost, now.frame), "methods")


def difference() -> None:
    answer.difference(latest(), "Move a slider or click a study to exclude it")


shell.guard()
found = results(workspace())

if isinstance(found, InputError):
    answer.refusal(found)
    answer.warnings(list_rows=True)
else:
    top = st.container(key="answer", gap="xxsmall")
    left, right = st.columns([67, 33] if session().presenting else [73, 27], gap="medium")
    with left:  # sent first, since it is what the eye is on
        rows = figures.page_of(found.analysis)
        drafts.lead(lambda: figures.show_forest(latest(), rows))
    with top:
        drafts.follow("words", words, every=2)
        answer.comparison(found, None, lambda: drafts.follow("difference", difference, every=4))
        answer.warnings(list_rows=False)
    if not opening.pause_for("forest"):
        with right:
            drafts.follow("side", side_charts, every=4)
        details.story()
        details.numbers(found.analysis)
        details.formulas(found.analysis)
        with left:
            answer.notes(found.analysis)
