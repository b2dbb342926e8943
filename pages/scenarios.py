"""What do the scenarios that I have kept say, side by side?"""

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.errors import Caution
from pages.player import stage
from pages.session import kept
from pages.session.state import table, workspace
from pages.views import answer, scenarios, shell

shell.guard()
space = workspace()

if space.studies is None:
    answer.refusal(InputError(table(space.sheet, space.names).error))
    answer.warnings(list_rows=True)
else:
    with st.container(key="answer", gap="xxsmall"):
        stage.show("sentence", scenarios.sentence)
        cautions = [note for note in space.notes if isinstance(note, Caution)]  # each row's own are in the footnotes
        answer.warnings(list_rows=False, cautions=[*space.project().what_if_cautions, *cautions])
    stage.show("scenarios", scenarios.chart, on_click=kept.return_to)
    stage.show("footnotes", scenarios.footnotes)
    scenarios.actions()
    if space.kept:
        scenarios.editor()
    scenarios.as_text()
