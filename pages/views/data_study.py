"""The selected study as a 2×2 table that can be edited, and the forest plot in which it is lit."""

from functools import partial

import streamlit as st

from metabayes_core.base.cache import table_cache
from metabayes_core.base.text import capitalized, shortened
from metabayes_core.files import Sheet
from metabayes_core.files.numerals import added
from metabayes_core.measures import MEASURES, effect
from metabayes_core.studies import CELLS_LAYOUT, MAX_COUNT, distinct, find_layout
from pages.charts.forest import forest
from pages.charts.theme import Figure
from pages.controls import widgets
from pages.player import stage
from pages.player.parts import Text
from pages.session.results import Results, analyzed, results
from pages.session.state import Workspace, workspace
from pages.wording.markup import plain

_IN_PLOT = 24
# Streamlit's own columns would stack on a phone, or run off its edge.
_GRID = """<style>
[class*="st-key-table_line"] { display: grid; grid-template-columns: 31% 24% 24% 1fr; align-items: center; }
[class*="st-key-table_line"] > * { min-width: 0; width: auto; }
@media (max-width: 480px) { [class*="st-key-table_line"] p { font-size: 0.8rem; } }
</style>"""


def select(row: int) -> None:
    workspace().memory["selected row"] = row


def two_by_two() -> None:
    space = workspace()
    if not space.sheet.rows:
        return
    labels, row = _labels(space.sheet), _selected(space)
    cells = _cells(space.sheet, row)
    typed = dict(zip(space.sheet.header, space.sheet.rows[row], strict=True))
    with st.container(border=True, key="two_by_two", gap="xxsmall"):
        st.html(_GRID)
        headings = st.container(key="table_line", gap="xsmall")
        with headings:
            widgets.among("Study", "study.row", row, dict(enumerate(labels)), select, label_visibility="collapsed")
        if not any(cells) and (typed.get("ratio") or typed.get("log_ratio")):
            st.caption("This study reports a ratio, and no counts. Edit it in the table below.")
        else:
            kinds = _kinds(space)
            for heading in kinds:
                headings.markdown(f"**{plain(heading)}**")
            headings.markdown("**Total**", text_alignment="right")
            for arm, name in enumerate((space.names.arm1, space.names.arm0)):
                _arm(row, arm, capitalized(shortened(name, 18)), kinds, cells[2 * arm : 2 * arm + 2])
        stage.show("shrinkage", shrinkage, labels[row])


def forest_beside() -> None:
    """A long table shows the stretch that holds the selected study. A click selects another."""
    space = workspace()
    labels, studies = _labels(space.sheet), space.studies.labels if space.studies else ()
    label = labels[_selected(space)]
    first = studies.index(label) // _IN_PLOT * _IN_PLOT if label in studies else 0
    rows = range(len(studies))[first : first + _IN_PLOT]
    stage.show("forest", lit_forest, rows, label, on_click=_select_label)
    if len(rows) < len(studies):
        st.caption(f"Studies {rows[0] + 1} to {rows[-1] + 1} of {len(studies):,}. The pooled mean is of them all.")


def lit_forest(space: Workspace, rows: range, label: str) -> Figure:
    now = analyzed(space)
    return forest(now.analysis, now.ghost, now.frame, rows, fits=_IN_PLOT, highlight=(label,), counts=False)


def shrinkage(space: Workspace, label: str) -> Text | None:
    now = results(space)
    row = next((row for row in now.analysis.rows if row.study == label), None) if isinstance(now, Results) else None
    if row is None or row.shrunk is None or row.effect is None:
        return Text("It is not in the pooled result.", "small") if row else None
    measure = space.scenario.measure
    observed, shrunk = effect(row.effect, measure), effect(row.shrunk.median, measure)
    units = " percentage points" if measure == "RD" else ""
    name = MEASURES[measure].name
    return Text(
        f"Alone, its {name} is **{observed}**{units}. Shrunk toward the pooled mean, it is **{shrunk}**.", "small"
    )


def with_cells(sheet: Sheet, row: int, arm: int, events: int, nonevents: int) -> Sheet:
    """With new counts for one arm (0 for the first) of one row, in the sheet's own layout."""
    layout = find_layout(sheet.header)
    values = events, nonevents if layout is CELLS_LAYOUT else events + nonevents
    changes = dict(zip(layout[2 * arm : 2 * arm + 2], map(str, values), strict=True))
    changed = tuple(changes.get(name, cell) for name, cell in zip(sheet.header, sheet.rows[row], strict=True))
    return Sheet(sheet.header, (*sheet.rows[:row], changed, *sheet.rows[row + 1 :]))


def _arm(row: int, arm: int, name: str, kinds: tuple[str, str], counts: list[int | None]) -> None:
    def change(place: int, value: int | None) -> None:
        space = workspace()
        events, nonevents = (
            value if n == place else count for n, count in enumerate(_cells(space.sheet, row)[2 * arm :][:2])
        )
        space.edit(with_cells(space.sheet, row, arm, events or 0, nonevents or 0))

    line = st.container(key=f"table_line_{arm}", gap="xsmall")
    line.markdown(plain(name))
    for place, kind in enumerate(kinds):
        label, key = plain(f"{name}: {kind}"), f"study.cell {arm} {place}"
        limits = {"min_value": 0, "max_value": MAX_COUNT, "step": 1, "label_visibility": "collapsed"}
        widgets.bound(line.number_input, label, key, counts[place] or 0, partial(change, place), **limits)
    line.markdown(f"{sum(count or 0 for count in counts):,}", text_alignment="right")


def _kinds(space: Workspace) -> tuple[str, str]:
    if find_layout(space.sheet.header) is CELLS_LAYOUT:
        return "Cases", "Controls"
    event = shortened(space.names.outcome.removeprefix("the "), 30)
    return capitalized(event), f"No {event}"


def _cells(sheet: Sheet, row: int) -> list[int | None]:
    """The row's a, b, c and d, with None for what is not a count."""
    layout = find_layout(sheet.header)
    texts = [added([sheet.rows[row][sheet.header.index(name)].strip()]) for name in layout]
    if layout is not CELLS_LAYOUT:
        texts[1], texts[3] = added([texts[1]], less=texts[0] or "0"), added([texts[3]], less=texts[2] or "0")
    return [int(text) if text.isascii() and text.isdecimal() and len(text) < 11 else None for text in texts]


def _selected(space: Workspace) -> int:
    return min(space.memory.get("selected row", 0), len(space.sheet.rows) - 1)


def _select_label(label: str) -> None:
    if label in (labels := _labels(workspace().sheet)):
        select(labels.index(label))


@table_cache(32)
def _labels(sheet: Sheet) -> tuple[str, ...]:
    """Each row's label: the one that the analysis gives it or, if it waits, one that says so."""
    ready = sheet.ready_rows()
    names = dict(zip(ready, distinct([study.label for study in ready.values()]), strict=True))
    typed = [row[sheet.header.index("study")].strip() if "study" in sheet.header else "" for row in sheet.rows]
    waiting = (
        f"{label or f'Row {n + 1}'} (not ready)" if any(sheet.rows[n]) else f"Row {n + 1}"
        for n, label in enumerate(typed)
    )
    return tuple(distinct([names.get(n, label) for n, label in enumerate(waiting)]))
