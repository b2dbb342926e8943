"""The result in words and figures, what it is compared with, and what stands in its way."""

from collections.abc import Sequence

import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.text import counted
from pages.controls import widgets
from pages.player import stage, words
from pages.player.words import definitions as definitions
from pages.player.words import leading as leading
from pages.session.state import table, workspace
from pages.session.ways_out import ways_out
from pages.views import scenarios_keep
from pages.wording.assumptions import project_departures
from pages.wording.markup import plain


def lead(answer: str, rest: str) -> None:
    stage.show_still("lead", leading(answer, rest))


def sentence() -> None:
    stage.show("sentence", words.sentence)


def comparison(*, invitation: str | None = None, of_edits: bool = False) -> None:
    """What was changed, the result before that, and the ways back. Until then, only an `invitation`.

    A page on which counts are edited in the picture asks for those `of_edits` too.
    """
    space = workspace()
    with st.container(key="comparison", horizontal=True, vertical_alignment="center", gap="small"):
        stage.show("difference", words.difference, invitation, of_edits)
        if of_edits and space.history:
            widgets.button("Undo", "undo_edit", space.undo, type="tertiary")
        if of_edits and space.what_ifs:
            widgets.button("Accept as data", "accept", space.accept_what_ifs, type="tertiary")
        if space.scenario != space.reference:
            widgets.button("Reset", "reset", space.return_to_reference, type="tertiary")
        if project_departures(space.project()):
            scenarios_keep.button("Keep", with_reference=True)


def refusal(error: InputError) -> None:
    space = workspace()
    st.error(plain(str(error)), title="This cannot be analyzed", icon=":material/block:")
    with st.container(horizontal=True):
        for place, way in enumerate(ways_out(space, error)):
            key = "other_remedy" if place else "remedy"
            st.button(plain(way.label), key=key, type="secondary" if place else "primary", on_click=way.take)
        if space.studies is None:
            if not (st.context.url or "").rstrip("/").endswith("/data"):
                st.page_link("pages/data.py", label="Mend the table", icon=":material/edit:")
        elif space.scenario != space.reference:
            widgets.button("Reset", "reset", space.return_to_reference)
        if space.what_ifs and space.history:
            widgets.button("Undo", "undo_edit", space.undo)


def warnings(list_rows: bool, cautions: Sequence[str] | None = None, with_what_ifs: bool = True) -> None:
    """What undermines the result, rows that are waiting to be mended, and what an example assumes.

    A page that shows another result than the pooled one gives that result's `cautions`.
    """
    space = workspace()
    if cautions is None:
        stage.show("cautions", words.cautions, with_what_ifs)
    else:
        stage.show_still("cautions", words.caution(cautions))
    scenarios_keep.set_aside()
    problems = table(space.sheet, space.names).problems
    if problems:
        waiting = f"{counted(len(problems), 'row is', 'rows are')} waiting, and left out until mended"
        lines = [f"- {plain(problem)}" for problem in problems[:8]]
        if len(problems) > 8:
            lines.append("- …")
        if list_rows:
            st.warning("\n".join(lines), title=waiting)
        else:
            st.warning(f"{waiting} on the Data page. {plain(problems[0])}")
    if space.example and space.example.caveat:
        st.markdown(f":small[**Assumed inputs.** {plain(space.example.caveat)}]")


def what_ifs() -> None:
    """For a page that borrows the table's counts, but shows no pooled result and so none of its cautions."""
    stage.show_still("cautions", words.caution(workspace().project().what_if_cautions))


def notes(*, more: Sequence[str] = ()) -> None:
    stage.show("notes", words.notes, tuple(more))
