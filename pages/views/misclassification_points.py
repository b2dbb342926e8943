"""Each study's penalty points, beside the error rates that they give."""

import streamlit as st

from metabayes_core import InputError, Studies
from metabayes_core.scenario import Misclassification
from metabayes_core.studies import check_row
from pages.controls import error_rates, fields, page_settings, widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session.state import Workspace, workspace
from pages.views import data_editor
from pages.wording import misclassification
from pages.wording.markup import plain

_POINTS = ("eligibility_penalty", "exposure_penalty", "verified_fraction")
_INELIGIBLE = ("ineligible_prevalence", "ineligible_relative_risk")
_ROW_HEIGHT, _MOST_ROWS = 27, 100


def show() -> None:
    """The two tables have the same rows at the same heights, so that they read as one."""
    space = workspace()
    errors = space.scenario.misclassification
    explanation, factor = st.columns([62, 38], gap="medium")
    with explanation:
        stage.show_still("points", Text(misclassification.POINTS, "small"))
    with factor, widgets.scope("points"):
        if errors:
            fields.show("misclassification.penalty_factor")
        else:
            error_rates.switch_button()
    stage.show("spread", spread_part)

    tables = st.container()
    more = page_settings.toggle(f"Give each study its own figures for {plain(space.names.ineligible)}", "points.more")
    height = 38 + _ROW_HEIGHT * min(len(space.sheet.rows), _MOST_ROWS)
    left, right = tables.columns([52, 48], gap="xxsmall")
    with left:
        data_editor.table(("study", *(_INELIGIBLE if more else _POINTS)), height=height)
    if more:
        right.caption(
            "Their share of the population (0 to 1), and how many times the risk. Blank means the slider's value."
        )
    elif errors and (rates := _rates_by_line(space, errors)):
        right.dataframe(rates, hide_index=True, height=height, row_height=_ROW_HEIGHT, alt="Each study's error rates")


def spread_part(space: Workspace) -> str | None:
    if space.studies is None:
        return None
    return plain(
        misclassification.spread_of_rates(space.studies, space.scenario.misclassification or Misclassification())
    )


def _rates_by_line(space: Workspace, errors: Misclassification) -> dict[str, list[str]]:
    """With blanks beside a line of the editor that is waiting to be mended."""
    ready = {}
    for line, cells in enumerate(space.sheet.rows):
        try:
            ready[line] = check_row(dict(zip(space.sheet.header, cells, strict=True)), line + 1)
        except InputError:
            continue
    if not ready or space.studies is None:
        return {}
    columns = misclassification.own_rates(Studies(ready.values()), errors)
    by_line = {name: dict(zip(ready, rates, strict=True)) for name, rates in columns.items()}
    return {name: [rates.get(line, "") for line in range(len(space.sheet.rows))] for name, rates in by_line.items()}
