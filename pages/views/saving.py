"""Where the visitor's work is kept, and how to remove it."""

import streamlit as st

from pages.controls import widgets
from pages.session import state, storage, visits
from pages.wording.markup import plain

_STATES = {
    "": ("Kept in this browser", ":material/check:"),
    "full": ("Not kept: storage is full", ":material/warning:"),
    "blocked": ("Not kept: storage is blocked", ":material/warning:"),
}


def wait() -> None:
    """In place of a page, while the browser hands over the table that the address points to."""
    st.caption("Opening your data…")
    storage.exchange()


def show(in_sidebar: bool = True) -> None:
    """At the end of every run."""
    label, icon = _STATES[storage.trouble()]
    place = st.sidebar if in_sidebar else st.container()
    fold = place.expander(label, icon=icon, key="saving", on_change="rerun")
    if fold.open:
        with fold, st.container(gap="xsmall"):
            _menu()
    storage.exchange()


def _menu() -> None:
    visitor = state.session()
    st.caption(plain(storage.assurance()))
    names = {space.title: name for name, space in visitor.workspaces.items() if space.holds_work}
    if names:
        title = st.selectbox(
            "Remove one data set", list(names), None, key="to_remove", help=widgets.explained("remove")
        )
        if title:
            st.button("Remove it for good", key="remove", on_click=visitor.close, args=(names[title],))
    st.caption("On a shared computer, remove everything when you finish. That cannot be undone.")
    widgets.button("Forget my data", "forget", _forget, icon=":material/delete:")


def _forget() -> None:
    storage.forget()
    visits.forget()
