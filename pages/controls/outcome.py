"""Which of a file's outcomes is analyzed, and whether its event is good or bad."""

from dataclasses import replace
from functools import partial

import streamlit as st

from metabayes_core.base.text import capitalized
from pages.controls import widgets
from pages.session import open_files, state
from pages.wording.markup import plain

_IS_BAD = {"Bad": True, "Good": False}


def show(asks_direction: bool) -> None:
    """For the sidebar. It draws nothing for a file with one outcome whose direction is known."""
    file = open_files.current()
    if file and (argument := file.outcome_argument):
        options, chosen = file.choices[argument]
        switch = partial(open_files.switch_outcome, file, argument)
        widgets.bound(st.selectbox, capitalized(argument), "file.switch", chosen, switch, options=options)
        if (waiting := open_files.waiting()) and waiting.content is file.content:
            widgets.hint("That is not open yet: see the Data page.")
    if asks_direction and state.workspace().names.event_is_bad is None:
        direction()


def direction() -> None:
    names = state.workspace().names

    def tell(answer: str) -> None:
        space = state.workspace()
        space.names = replace(space.names, event_is_bad=_IS_BAD[answer])

    chosen = next((answer for answer, is_bad in _IS_BAD.items() if is_bad is names.event_is_bad), None)
    label = plain(f"Is {names.outcome} bad or good?")
    widgets.bound(st.radio, label, "names.bad", chosen, tell, options=list(_IS_BAD), horizontal=True)
