"""Charts that several pages show, and the page of a long forest plot."""

from collections.abc import Callable

import streamlit as st

from metabayes_core import Analysis
from pages.charts import densities, forest, methods
from pages.charts.theme import Figure
from pages.player import stage
from pages.session import changes
from pages.session.results import analyzed
from pages.session.state import Workspace, session

_PAGE = 50


def drawn() -> dict[str, Figure]:
    """The figures of this run so far, by their keys."""
    return stage.current().figures


def show(figure: Figure, key: str, on_click: Callable[[str], None] | None = None) -> None:
    """A chart that has no frames. See `stage.show` for one that has."""
    stage.show_still(key, figure, on_click)


def page_of(analysis: Analysis) -> range:
    """The rows to draw: all of them or, with a control to turn the page, some."""
    rows = range(len(analysis.rows))
    if len(rows) <= _PAGE:
        return rows
    pages = -(-len(rows) // _PAGE)
    with st.container(horizontal=True, vertical_alignment="center"):
        page = st.pagination(pages, key=f"page {session().current} {pages}")
        shown = rows[(page - 1) * _PAGE : page * _PAGE]
        st.caption(f"Studies {shown[0] + 1} to {shown[-1] + 1} of {len(rows):,}")
    return shown


def show_forest(rows: range) -> None:
    """A click excludes a study, or brings it back."""
    stage.show("forest", forest_plot, rows, on_click=changes.toggle_study)


def forest_plot(space: Workspace, rows: range) -> Figure:
    now = analyzed(space)
    return forest.forest(now.analysis, now.ghost, now.frame, rows, fits=16 if session().presenting else 23)


def effect_densities(space: Workspace, height: int = 112) -> Figure:
    now = analyzed(space)
    return densities.effect_densities(now.analysis, now.ghost, now.frame, height)


def tau_density(space: Workspace) -> Figure:
    now = analyzed(space)
    return densities.tau_density(now.analysis, now.ghost, now.frame)


def all_methods(space: Workspace) -> Figure:
    now = analyzed(space)
    return methods.methods(now.analysis, now.ghost, now.frame)
