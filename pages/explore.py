"""What do these studies say together, and how far is each one shrunk?"""

import streamlit as st

from metabayes_core import InputError
from pages.player import figures, stage, words
from pages.session.results import results
from pages.session.state import workspace
from pages.views import answer, details, explore, shell

shell.guard()
now = results(workspace())

if isinstance(now, InputError):
    answer.refusal(now)
    answer.warnings(list_rows=True)
else:
    with st.container(key="picture", gap="xxsmall"):
        explore.heading(now.analysis)
        stage.show("sentence", words.in_brief)
        with st.container(key="handles", horizontal=True, vertical_alignment="center"):
            answer.comparison(invitation=explore.invitation(now.analysis), of_edits=True)
            explore.showcases()
        answer.warnings(list_rows=False, with_what_ifs=False)
        figures.show_forest(figures.page_of(now.analysis))
    stage.let_it_paint()
    details.numbers(now.analysis)
    explore.subgroups(now.analysis)
    answer.notes()
    details.story()
    details.formulas(now.analysis)
