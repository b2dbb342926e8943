"""The parts of the sensitivity table's page."""

from functools import partial

import streamlit as st

from metabayes_core import InputError
from metabayes_core.sensitivity.scenarios import ScenarioResult, sensitivity_table
from pages.charts.scenarios import scenarios_chart
from pages.charts.theme import Figure
from pages.controls import widgets
from pages.player.parts import Text
from pages.player.words import leading
from pages.session import kept
from pages.session.results import Results, results
from pages.session.state import Workspace, table, unused, workspace
from pages.views import scenarios_keep
from pages.wording import markup
from pages.wording import scenarios as words
from pages.wording.markup import plain

_NOW, _LEFT = "Current settings, not kept", "Earlier settings, not kept"


def sentence(space: Workspace) -> Text:
    return leading(*words.summary(_listed(space)))


def actions() -> None:
    space = workspace()
    with st.container(horizontal=True, vertical_alignment="center"):
        if not space.kept:
            widgets.button("Keep these", "usual_set", kept.add_usual, type="primary")
        elif kept.usual(space):
            widgets.button("Add the usual set", "usual_set", kept.add_usual, icon=":material/playlist_add:")
        if not kept.name_of(space, space.scenario):
            scenarios_keep.button("Keep the current settings")
        offer = "This is the usual set for such data. The report has only what you keep."
        st.caption("Click a row to return to its settings." if space.kept else offer)


def chart(space: Workspace) -> Figure:
    """The axis is set by the kept scenarios alone, or else by the reference, so a slider does not move it."""
    rows, now = _shown(space), results(space)
    if not space.kept:
        return scenarios_chart(rows, clickable=True, frame=now.frame if isinstance(now, Results) else None)
    current = kept.name_of(space, space.scenario) or rows[-1].name
    return scenarios_chart(rows, current, steady=len(space.kept), clickable=True)


def footnotes(space: Workspace) -> Text:
    return Text("  \n".join(map(plain, words.remarks(_shown(space)))), "small")


def editor() -> None:
    space = workspace()
    fold = st.expander("Rename, remove, or choose the main analysis", key="edit_kept", on_change="rerun")
    if not fold.open:
        return
    for place, name in enumerate(space.kept):
        with fold.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            widgets.bound(
                st.text_input,
                f"Name of scenario {place + 1}",
                f"kept.{place}",
                name,
                partial(kept.rename, name),
                max_chars=max(kept.LONGEST_NAME, len(name)),
                label_visibility="collapsed",
                width=420,
            )
            if space.kept[name] != space.scenario:
                st.button("Return to it", f"return {place}", on_click=kept.return_to, args=(name,))
            if place:
                st.button("Make it main", f"main {place}", on_click=kept.make_main, args=(name,))
            st.button("Remove", f"remove {place}", on_click=kept.remove, args=(name,), icon=":material/delete:")


def as_text() -> None:
    fold = st.expander("The table as text, to copy", key="kept_as_text", on_change="rerun")
    if fold.open:
        fold.markdown(markup.table(words.table_rows(_listed(workspace()))))
        fold.caption(words.MEDIANS)


def _listed(space: Workspace) -> list[ScenarioResult]:
    return _shown(space)[: len(space.kept) or None]


def _shown(space: Workspace) -> list[ScenarioResult]:
    """The kept scenarios, and then the one that is not. Until any is kept, the usual set."""
    checked, scenarios = table(space.sheet, space.names), dict(space.kept) or kept.usual(space)
    if checked.studies is None:
        raise InputError(checked.error)
    if space.kept and (unkept := kept.unkept(space)):
        scenarios[unused(_NOW if unkept == space.scenario else _LEFT, space.kept)] = unkept
    return sensitivity_table(checked.studies, scenarios)
