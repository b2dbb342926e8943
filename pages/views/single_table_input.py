"""Where the one table comes from: a study, a published example, or the keyboard."""

from functools import partial
from typing import NamedTuple

import numpy as np
import streamlit as st

from metabayes_core.base.arrays import Floats
from metabayes_core.base.text import capitalized, shortened
from metabayes_core.examples import TABLES, PublishedTable
from metabayes_core.studies import MAX_COUNT, Names
from pages.controls import page_settings, widgets
from pages.session.state import workspace
from pages.wording.markup import plain
from pages.wording.one_table import DESIGNS


class ChosenTable(NamedTuple):
    cells: Floats
    design: str
    names: Names


def choose() -> ChosenTable:
    """Typing changes a copy of the table, never the data set."""
    space = workspace()
    studies = space.studies
    own = {f"Study: {row.label}": row for row in (studies.rows if studies else ())}
    source = page_settings.stored_choice("table.source", [*TABLES, *own], "Two treatments (Fleiss and Berlin)")
    start = TABLES.get(source) or PublishedTable(own[source].cells, own[source].design, space.names)

    def pick(new: str) -> None:
        space.view = {name: value for name, value in space.view.items() if not name.startswith("table.")}
        page_settings.remember("table.source", new)

    widgets.bound(st.selectbox, "Start from", "table.source", source, pick, options=[*TABLES, *own])
    cells: list[float] = []
    for arm, name in enumerate((start.names.arm1, start.names.arm0)):
        st.markdown(f"**{plain(capitalized(shortened(name)))}**")
        for column, kind in zip(st.columns(2), ("Events", "Non-events"), strict=True):
            typed = partial(page_settings.number, column.number_input, kind, f"table.cell {arm} {kind}")
            cells.append(typed(start.cells[len(cells)], 0, MAX_COUNT, 1))
    design = page_settings.choice("Design", "table.design", DESIGNS, start.design)
    if cells != list(start.cells):
        st.button("Back to the original counts", key="table.reset", type="tertiary", on_click=pick, args=(source,))
    return ChosenTable(np.array(cells, dtype=float), design, start.names)
