"""The table editor, and the ways a table gets in and out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import zip_longest
from typing import Any

import pandas as pd
import streamlit as st

from metabayes_core.base.text import capitalized, shortened
from metabayes_core.files import Sheet
from metabayes_core.studies import REPORTED_COLUMNS, Names, find_layout
from pages.controls import outcome, widgets
from pages.exports.table_files import sheet_lines, write_csv
from pages.session import state, storage
from pages.session.columns import with_columns, without_blank
from pages.views.downloads import download
from pages.wording.markup import plain

_ROOM_FOR_NAMES = 235  # pixels, on a laptop, if all four counts are to be in view
_SHORT_NAMES = {
    "eligibility_penalty": "eligibility points",
    "exposure_penalty": "exposure points",
    "verified_fraction": "verified",
    "ineligible_prevalence": "prevalence",
    "ineligible_relative_risk": "relative risk",
}
_MEANINGS = {
    "design": "trial, cohort or case-control",
    "measure": "OR or RR, for a study that reports a ratio and no counts",
    "lower": "The lower limit of the ratio's 95% confidence interval",
    "upper": "The upper limit of the ratio's 95% confidence interval",
}


@dataclass
class _Mounted:
    """Streamlit's editor holds edits as changes to the frame it was first given, and forgets them if that changes.
    So it keeps its `base` for as long as it is the only source of changes, and gets a new `key` otherwise."""

    key: str
    base: Sheet
    shown: Sheet
    owner: tuple[object, ...]

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Every column is text, or Streamlit would silently turn a pasted 2.7 into 2."""
        names = [f"c{number}" for number in range(len(self.base.header))]
        return pd.DataFrame(list(self.base.rows), columns=names, dtype="string")


def table(only: Sequence[str] = (), height: int = 300, on_edit: Callable[[int], None] | None = None) -> None:
    """The whole table or, with fixed rows, `only` some columns. A missing one is added once it is typed in.

    `on_edit` is told the first row that a change has touched.
    """
    space = state.workspace()
    owner = state.session().current, space.names, tuple(only)
    mounted: _Mounted | None = st.session_state.get("mounted")
    if mounted is None or mounted.key not in st.session_state or (mounted.owner, mounted.shown) != (owner, space.sheet):
        st.session_state["mounts"] = number = st.session_state.get("mounts", 0) + 1
        st.session_state["mounted"] = mounted = _Mounted(
            f"editor_{number}", with_columns(space.sheet, only), space.sheet, owner
        )

    def commit() -> None:
        edited = with_edits(mounted.base, st.session_state[mounted.key])
        mounted.shown = without_blank(edited, [name for name in only if name not in space.original.header])
        pairs = enumerate(zip_longest(mounted.shown.rows, space.sheet.rows))
        if on_edit and (touched := next((n for n, (new, old) in pairs if new != old), None)) is not None:
            on_edit(touched)
        space.edit(mounted.shown)

    header, names = mounted.base.header, list(mounted.frame.columns)
    study_width = _study_width(mounted.base)
    st.data_editor(
        mounted.frame,
        key=mounted.key,
        on_change=commit,
        num_rows="fixed" if only else "dynamic",
        column_order=[names[header.index(column)] for column in only or _in_order(mounted.base)],
        hide_index=True,
        height=height,
        row_height=27,
        placeholder="",
        column_config={
            name: _column(column, space.names, study_width) for name, column in zip(names, header, strict=True)
        },
        alt="The table of studies",
    )


def _in_order(sheet: Sheet) -> list[str]:
    """Each arm's two counts side by side. In a table of nothing but ratios, those come first."""
    counts = find_layout(sheet.header)
    has_counts = any(row[sheet.header.index(counts[0])] for row in sheet.rows)
    first = ("study", *(() if has_counts else REPORTED_COLUMNS), *counts)
    return [name for name in dict.fromkeys((*first, *sheet.header)) if name in sheet.header]


def with_edits(base: Sheet, edits: Any) -> Sheet:
    """Apply the editor's record of changed, deleted and added rows. Its columns are c0, c1 and so on."""

    def changed(row: tuple[str, ...], cells: dict[str, Any]) -> tuple[str, ...]:
        return tuple(str(cells.get(f"c{number}", cell) or "") for number, cell in enumerate(row))

    edited, deleted = {int(number): cells for number, cells in edits["edited_rows"].items()}, set(edits["deleted_rows"])
    rows = [changed(row, edited.get(number, {})) for number, row in enumerate(base.rows) if number not in deleted]
    return Sheet(base.header, (*rows, *(changed(("",) * len(base.header), cells) for cells in edits["added_rows"])))


def invitation() -> None:
    st.markdown(
        "**Start with one study.** Type its four counts in the 2×2 table, or paste rows from a spreadsheet into the "
        "table under it. The result and its forest plot appear as soon as one study has people in both arms."
    )


def instructions() -> None:
    text = "Type in a cell, or paste a block. Add a row at the bottom. To delete rows, tick them and press Delete."
    if state.workspace().has_own_table:
        text += f" {plain(storage.assurance())}"
    st.caption(text)


def toolbar(columns_menu: Callable[[], None]) -> None:
    space = state.workspace()
    sheet = space.sheet
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Undo", key="undo", icon=":material/undo:", disabled=not space.history, on_click=space.undo)
        st.button(
            "Reset table",
            key="reset_table",
            disabled=space.sheet == space.original,
            on_click=space.edit,
            args=(space.original,),
        )
        columns_menu()
        swap = space.swap_arms if space.example is None else _swap_example
        widgets.button("Swap arms", "swap", swap)
        download("CSV", "studies.csv", lambda: write_csv(sheet_lines(sheet)), saves_table=True)


def names() -> None:
    space = state.workspace()

    def rename(name: str, value: Any) -> None:
        space.names = replace(space.names, **{name: value})

    fields = {
        "arm1": "Arm 1 (treated or exposed)",
        "arm0": "Arm 0 (control)",
        "outcome": "The event",
        "population": "Who the people are",
        "period": "Over what time",
        "ineligible": "Ineligible people",
    }
    for column, (name, label) in zip(2 * st.columns(3), fields.items(), strict=True):
        apply = partial(lambda name, text: rename(name, text.strip() or getattr(Names(), name)), name)
        widgets.bound(column.text_input, label, f"names.{name}", getattr(space.names, name), apply, max_chars=60)
    outcome.direction()


def _study_width(sheet: Sheet) -> int:
    longest = max((len(row[sheet.header.index("study")]) for row in sheet.rows if "study" in sheet.header), default=0)
    return min(max(7 * (longest or 14) + 20, 84), 150)


def _column(column: str, names: Names, study_width: int) -> Any:
    """The counts are headed with the arms' names. The tooltip gives the column's name in a file."""
    is_crowded = study_width + 7 * len(names.arm1[:14] + names.arm0[:14]) > _ROOM_FOR_NAMES
    headings: dict[str, tuple[str, str]] = {}
    for number, exposure, name in (("1", "exposed", names.arm1), ("0", "unexposed", names.arm0)):
        arm = capitalized(shortened(name, 14))
        headings |= {
            f"events{number}": (arm if is_crowded else f"{arm} events", f"People with {names.outcome}: {name}"),
            f"total{number}": ("out of", f"All who were seen: {name}"),
            f"missing{number}": (f"{arm} lost", f"People lost to follow-up, who are not in the total: {name}"),
            f"{exposure}_cases": (f"{arm} cases", f"With {names.outcome}: {name}"),
            f"{exposure}_controls": ("controls", f"Without {names.outcome}: {name}"),
        }
    if column in headings:
        heading, meaning = headings[column]
        return st.column_config.TextColumn(heading, help=plain(f"{meaning} ({column})"), alignment="right")
    if column == "study":
        return st.column_config.TextColumn("Study", width=study_width)
    return st.column_config.TextColumn(
        _SHORT_NAMES.get(column, column),
        help=plain(column) if column in _SHORT_NAMES else _MEANINGS.get(column),
        alignment="right" if column in (*_SHORT_NAMES, *REPORTED_COLUMNS[1:]) else "left",
    )


def _swap_example() -> None:
    """An example keeps its story, so its mirror image becomes a data set of the visitor's own."""
    example = state.workspace()
    space = state.add_data_set(f"{example.title}, swapped", example.sheet.swapped(), example.names.swapped())
    space.scenario = example.scenario
