"""What every page offers beside Reset: keeping the scenario, and word of settings that are set aside."""

import streamlit as st

from pages.controls import widgets
from pages.session import kept
from pages.session.set_aside import in_words
from pages.session.state import session, workspace
from pages.wording.markup import plain
from pages.wording.scenarios import suggested_name

_MENU, _NAME = "keep_in_table", "name_to_keep"
_MOST_LISTED = 4


def button(label: str = "Keep in table", with_reference: bool = False) -> None:
    """A lesson's own workspace has no sensitivity table."""
    if session().borrowed:
        return
    menu = st.popover(label, key=_MENU, on_change="rerun", type="tertiary" if with_reference else "secondary")
    if not menu.open:
        return
    space = workspace()
    if with_reference:
        with menu:
            widgets.button("Keep as the reference", "keep", _keep_as_reference)
    if name := kept.name_of(space, space.scenario):
        menu.markdown(plain(f"The sensitivity table already has this scenario, as “{name}”."))
        return
    with menu, st.form("keeping", border=False, width=380, clear_on_submit=True):
        st.text_input(
            "Its name in the sensitivity table",
            placeholder=suggested_name(space.scenario, kept.main_scenario(space)),
            max_chars=kept.LONGEST_NAME,
            key=_NAME,
            help=widgets.explained(_MENU),
        )
        st.form_submit_button("Keep in the table", type="primary", on_click=_keep)


def set_aside() -> None:
    place = st.empty()  # always there, so that what follows keeps its place
    space = workspace()
    if phrases := in_words(space.set_aside, space.scenario, space.studies):
        if len(phrases) > _MOST_LISTED + 1:
            phrases[_MOST_LISTED:] = [f"and {len(phrases) - _MOST_LISTED} more"]
        place.markdown(f":small[**Set aside** until they can apply again: {plain('; '.join(phrases))}.]")


def _keep_as_reference() -> None:
    workspace().keep_as_reference()
    st.session_state[_MENU] = False


def _keep() -> None:
    kept.keep(st.session_state[_NAME])
    st.session_state[_MENU] = False
