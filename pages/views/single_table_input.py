"""Where the one table comes from: a study, a published example, or the keyboard."""

from functools import partial

import numpy as np
import streamlit as st

from metabayes_core.base.cache import cached
from metabayes_core.base.text import capitalized, shortened
from metabayes_core.classical.one_table import OneTable, one_table
from metabayes_core.scenario import Correction
from metabayes_core.studies import MAX_COUNT
from pages.controls import page_settings, widgets
from pages.session.state import Workspace, workspace
from pages.teaching.published_tables import TABLES, PublishedTable
from pages.wording.markup import plain
from pages.wording.one_table import DESIGNS

_TEXTBOOK = "Two treatments (Fleiss and Berlin)"
_CELLS = [f"table.cell {arm} {kind}" for arm in (0, 1) for kind in ("Events", "Non-events")]


def controls() -> None:
    """Typing changes a copy of the table, never the data set."""
    space = workspace()
    own, source, start = _own_tables(space), _source(space), _original(space)
    widgets.bound(st.selectbox, "Start from", "table.source", source, _pick, options=[*own, *TABLES])
    if not own:
        st.caption(plain(f"No study in “{space.title}” has counts in both arms, so only published tables are offered."))

    def typed(cell: str, count: int) -> None:
        space.view |= {"table.source": source, cell: count}

    cells = chosen_table(space).cells
    for arm, name in enumerate((start.names.arm1, start.names.arm0)):
        st.markdown(f"**{plain(capitalized(shortened(name)))}**")
        for place, column in enumerate(st.columns(2), 2 * arm):
            cell = _CELLS[place]
            widgets.bound(
                column.number_input,
                cell.rpartition(" ")[2],
                cell,
                cells[place],
                partial(typed, cell),
                min_value=0,
                max_value=MAX_COUNT,
                step=1,
            )
    page_settings.choice("Design", "table.design", DESIGNS, start.design)
    if cells != start.cells:
        st.button("Back to the original counts", key="table.reset", type="tertiary", on_click=_pick, args=(source,))


def chosen_table(space: Workspace) -> PublishedTable:
    """With what has been typed over it."""
    start = _original(space)
    a, b, c, d = (
        int(page_settings.stored_number(cell, count, 0, MAX_COUNT))
        for cell, count in zip(_CELLS, start.cells, strict=True)
    )
    return PublishedTable((a, b, c, d), page_settings.stored_choice("table.design", DESIGNS, start.design), start.names)


def analyzed_table(space: Workspace) -> OneTable:
    return _analyzed(chosen_table(space).cells, space.scenario.correction, space.scenario.level)


@cached
def _analyzed(cells: tuple[int, ...], correction: Correction, level: float) -> OneTable:
    return one_table(np.array(cells, dtype=float), correction, level)


def _own_tables(space: Workspace) -> dict[str, PublishedTable]:
    rows = space.studies.rows if space.studies else ()
    return {
        f"Study: {row.label}": PublishedTable(row.cells, row.design, space.names)
        for row in rows
        if any(row.cells[:2]) and any(row.cells[2:])
    }


def _source(space: Workspace) -> str:
    """At first, the data set's first study. Saved counts that name no source were typed over the textbook's."""
    own = _own_tables(space)
    has_typed = any(cell in space.view for cell in _CELLS)
    default = next(iter(own)) if own and not has_typed else _TEXTBOOK
    return page_settings.stored_choice("table.source", [*own, *TABLES], default)


def _original(space: Workspace) -> PublishedTable:
    return (TABLES | _own_tables(space))[_source(space)]


def _pick(source: str) -> None:
    space = workspace()
    space.view = {name: value for name, value in space.view.items() if not name.startswith("table.")}
    page_settings.remember("table.source", source)
