"""The parts of the sensitivity table's page."""

from functools import partial

import streamlit as st

from metabayes_core import InputError
from metabayes_core.sensitivity.scenarios import ScenarioResult, sensitivity_table
from pages.charts.scenarios import scenarios_chart
from pages.charts.theme import Figure
from pages.controls import widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session import kept
from pages.session.state import Workspace, table, unused, workspace
from pages.views import answer, scenarios_keep
from pages.wording import markup
from pages.wording import scenarios as words
from pages.wording.markup import plain

_NOW, _LEFT = "Current settings, not kept", "Earlier settings, not kept"


def sentence() -> None:
    space = workspace()
    if space.kept:
        stage.show_still("sentence", answer.leading(*words.summary(_kept_results(space))))
    else:
        invitation = "Add the usual set for these data, or change a setting on any page and press Keep in table."
        stage.show_still("sentence", answer.leading("Does the answer hold under other assumptions?", invitation))


def actions() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        kind = "secondary" if workspace().kept else "primary"
        widgets.button("Add the usual set", "usual_set", kept.add_usual, icon=":material/playlist_add:", type=kind)
        scenarios_keep.button()
        if workspace().kept:
            st.caption("Click a row to return to its settings. Every row follows edits to the data.")


def chart() -> None:
    stage.show("scenarios", chart_part, on_click=kept.return_to)
    stage.show("footnotes", footnotes_part)


def chart_part(space: Workspace) -> Figure:
    """The axis is set by the kept scenarios alone, so it holds still while a slider moves the last row."""
    results = _shown_results(space)
    current = kept.name_of(space, space.scenario) or results[-1].name
    return scenarios_chart(results, current, steady=len(space.kept) or None, clickable=True)


def footnotes_part(space: Workspace) -> Text:
    legend = "A diamond spans the credible interval, and the line behind it the range for a new study."
    first, *others = words.footnotes(_shown_results(space))
    return Text("  \n".join(map(plain, [f"{legend} {first}", *others])), "small")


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
            )
            is_current = space.kept[name] == space.scenario
            st.button("Return to it", f"return {place}", on_click=kept.return_to, args=(name,), disabled=is_current)
            st.button("Make it main", f"main {place}", on_click=kept.make_main, args=(name,), disabled=place == 0)
            st.button("Remove", f"remove {place}", on_click=kept.remove, args=(name,), icon=":material/delete:")


def as_text() -> None:
    fold = st.expander("The table as text, to copy", key="kept_as_text", on_change="rerun")
    if fold.open:
        fold.markdown(markup.table(words.table_rows(_kept_results(workspace()))))
        fold.caption("It is also in the report and the workbook, under Share.")


def _kept_results(space: Workspace) -> list[ScenarioResult]:
    return _shown_results(space)[: len(space.kept)]


def _shown_results(space: Workspace) -> list[ScenarioResult]:
    """The kept scenarios, and then the one that is not."""
    checked, scenarios = table(space.sheet, space.names), dict(space.kept)
    if checked.studies is None:
        raise InputError(checked.error)
    if unkept := kept.unkept(space):
        scenarios[unused(_NOW if unkept == space.scenario else _LEFT, space.kept)] = unkept
    return sensitivity_table(checked.studies, scenarios)
