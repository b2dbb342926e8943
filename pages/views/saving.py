"""Where the visitor's work is kept, and how to name it, save it as files and remove it."""

import io
import re
import zipfile
from collections.abc import Sequence
from functools import partial

import streamlit as st

from metabayes_core.base.text import listed, printable, shortened
from metabayes_core.files import Project
from pages.controls import widgets
from pages.session import state, storage, visits
from pages.views.downloads import download
from pages.wording.markup import plain

_LONGEST_TITLE = 190
_STATES = {
    "": ("Kept in this browser", None),
    "full": ("Not kept: storage is full", ":material/warning:"),
    "blocked": ("Not kept: storage is blocked", ":material/warning:"),
    "large": ("Not kept: a table is too large", ":material/warning:"),
}


def wait() -> None:
    """In place of a page, while the browser hands over the table that the address points to."""
    st.caption("Opening your data…")
    storage.exchange()


def show(in_sidebar: bool = True) -> None:
    """At the end of every run."""
    label, icon = _STATES[storage.trouble()]
    place = st.sidebar if in_sidebar else st.container()
    fold = place.expander(label, icon=icon, key="saving", type="compact", on_change="rerun")
    if fold.open:
        with fold, st.container(gap="xsmall"):
            _menu()
    storage.exchange()


def rename(label: str) -> None:
    widgets.bound(st.text_input, label, "rename", state.workspace().title, _rename, max_chars=_LONGEST_TITLE)


def _rename(typed: str) -> None:
    visitor = state.session()
    if title := " ".join(printable(typed).split()):
        others = [other for name, other in visitor.titles().items() if name != visitor.current]
        state.workspace().title = state.unused(title, others)


def other_projects() -> None:
    """If other data sets hold work, says that this one's project file lacks them, and offers them all."""
    space = state.workspace()
    others = [other for other in state.session().workspaces.values() if other is not space and other.holds_work]
    if not others:
        return
    every, names = [space, *others], listed((f"“{shortened(other.title)}”" for other in others), 1)
    with st.container(horizontal=True, gap="xsmall", vertical_alignment="center"):
        st.caption(plain(f"A project holds one outcome, so this one leaves out {names}."), width=220)
        download("All projects, zip", "projects.zip", partial(_zipped, [one.project() for one in every]), others=every)


def _zipped(projects: Sequence[Project]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, project in enumerate(projects, 1):
            words = re.findall(r"\w+", project.title[:60])
            archive.writestr("_".join([str(number), *words]) + ".json", project.to_json())
    return file.getvalue()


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
