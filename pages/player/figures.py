"""Putting the core's figures on the page."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
import streamlit as st

from metabayes_core import Analysis
from pages.charts.forest import forest
from pages.charts.spec import CLICK
from pages.charts.theme import Figure, Records
from pages.session import changes
from pages.session.results import Results
from pages.session.state import session

_PAGE = 50
_BOLDER: dict[str, Callable[[float], float]] = {
    "thickness": lambda pixels: pixels + 0.9,
    "size": lambda area: 1.3 * area,
}


def drawn() -> dict[str, Figure]:
    """The figures of this run so far, by their keys."""
    found: dict[str, Figure] = st.session_state.setdefault("drawn", {})
    return found


def show(figure: Figure, key: str, on_click: Callable[[str], None] | None = None) -> None:
    drawn()[key] = figure
    data: dict[str, Records] = figure.data
    options: dict[str, Any] = {}
    if session().presenting:
        data = {name: [_thickened(row) for row in rows] for name, rows in data.items()}
    if on_click:
        # Streamlit reports a selection only when it changes, so every click must carry a new number.
        turn = st.session_state.get("clicks", 0)
        data = {
            name: [{**row, "key": f"{turn} {row['key']}"} if "key" in row else row for row in rows]
            for name, rows in data.items()
        }

        def clicked() -> None:
            st.session_state["clicks"] = turn + 1
            for point in st.session_state[key]["selection"].get(CLICK) or ():
                if target := str(point.get("key") or "").partition(" ")[2]:
                    on_click(target)
            st.rerun()  # the whole page, even if the chart is in a part that can rerun alone

        options = {"on_select": clicked, "selection_mode": CLICK}
    # Fixed data set names over an unchanged spec let the browser redraw in place.
    spec = {**figure.spec, "datasets": {name: pa.Table.from_pylist(rows) for name, rows in data.items()}}
    st.vega_lite_chart(spec=spec, key=key, width="stretch", alt=figure.description, **options)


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


def show_forest(found: Results, rows: range) -> None:
    """A click excludes a study, or brings it back."""
    room = {"fits": 16} if session().presenting else {}
    show(
        forest(found.analysis, found.ghost, found.frame, rows, **room),
        "forest",
        changes.toggle_study,
    )


def _thickened(mark: dict[str, Any]) -> dict[str, Any]:
    return mark | {name: more(mark[name]) for name, more in _BOLDER.items() if name in mark}
