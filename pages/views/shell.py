"""The frame around every page."""

from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit.navigation.page import Page

from pages.controls import sidebar, widgets
from pages.player import bundle, progress, stage
from pages.session import address, state, storage, visits
from pages.views import answer, lessons_place, lessons_question, saving, share
from pages.wording.glossary import TERMS

_PAGES = Path(__file__).resolve().parent.parent
_WEB = Path(__file__).with_name("web")
_LOGO = (_WEB / "logo.svg").read_text(encoding="utf-8")
_FRAMED = "framed"
# By what a visitor came to do. Those under no heading stand in the bar itself, after the home page.
_SECTIONS = {
    "": {"data": "Data", "clinician": "Clinician"},
    "Test the answer": {
        "robustness": "Robustness",
        "bias": "Bias",
        "scenarios": "Sensitivity table",
        "heterogeneity": "Heterogeneity",
        "misclassification": "Misclassification",
        "regression": "Regression",
    },
    "Learn": {"lessons": "Lessons", "single_table": "One table", "simulation": "Simulation"},
}
TITLES = {name: title for titles in _SECTIONS.values() for name, title in titles.items()}
_SLOW = ("misclassification", "robustness", "simulation")


def navigation() -> Page:
    """Each page's address is its file's stem, so that it is the same on a cold server."""
    st.set_page_config(page_title="metabayes", page_icon="🔶", layout="wide", initial_sidebar_state=280)
    home = copy(_page("explore", "Explore", url_path="home", default=True))
    # Streamlit serves the home page at / only.
    alias = st.Page(lambda: st.switch_page(home), title="Explore", url_path="explore", visibility="hidden")
    sections = {
        section: [copy(_page(name, title)) for name, title in titles.items()] for section, titles in _SECTIONS.items()
    }
    return st.navigation(sections | {"": [home, *sections[""], alias]}, position="top")


@cache
def _page(name: str, title: str, **options: Any) -> Page:
    """Streamlit looks for the file each time that a page is made. A run marks its pages, so it takes copies."""
    return st.Page(_PAGES / f"{name}.py", title=title, **options)


def run(page: Page) -> None:
    with stage.run(is_heavy=page.url_path in _SLOW):
        _draw(page)


def _draw(page: Page) -> None:
    path = page.url_path
    st.session_state[_FRAMED] = True
    visits.note()
    address.open_link()
    if storage.is_awaited():
        saving.wait()
        return
    visitor = state.session()
    visitor.borrowed = None
    place = lessons_place.place().query if path == "lessons" else {}
    st.logo(_LOGO, size="small")
    st.html(_styles(visitor.presenting))
    address.follow(path, place)
    corner = st.container(key="corner", horizontal=True, width="content", gap="xsmall", vertical_alignment="center")
    address.notice()

    # The page goes before the sidebar: after a slider moves, it is what the visitor is waiting for.
    # A widget starts afresh on each page, so it must not find the state of its namesake on another.
    with widgets.scope(path), progress.for_uncertain_rates():
        page.run()
    reruns = stage.is_all_still() and path not in _SLOW
    if not place:
        sidebar.show(path)
    with corner:
        widgets.bound(
            st.toggle, "Present", "present", visitor.presenting, lambda on: setattr(visitor, "presenting", on)
        )
        share.show(path, place)
    if (fold := st.expander("Glossary", key="glossary", on_change="rerun")).open:
        fold.markdown(answer.definitions(TERMS))
    lessons_question.for_lecturer()
    saving.show(in_sidebar=not place)
    stage.finish(reruns)


def guard() -> None:
    """Every page calls this first. On a cold server Streamlit runs a page without app.py, until navigation is set."""
    if not st.session_state.pop(_FRAMED, False):
        navigation()
        st.rerun()


@cache
def _styles(presenting: bool) -> str:
    names = ["style.css", "present.css"] if presenting else ["style.css"]
    sheets = [bundle.source("parts.css"), *((_WEB / name).read_text(encoding="utf-8") for name in names)]
    return f"<style>{''.join(sheets)}</style>"
