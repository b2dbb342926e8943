"""The table editor, and the ways a table gets in and out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd
import streamlit as st

from metabayes_core.base.text import capitalized
from metabayes_core.files import Sheet
from metabayes_core.files.writers import write_csv
from metabayes_core.studies import NUMERIC_COLUMNS, TOTALS_LAYOUT, Names
from pages.controls import outcome, widgets
from pages.session import state
from pages.views import share
from pages.wording.markup import plain

_SHORT_NAMES = {
    "exposed_cases": "exp. cases",
    "exposed_controls": "exp. controls",
    "unexposed_cases": "unexp. cases",
    "unexposed_controls": "unexp. controls",
    "eligibility_penalty": "eligibility points",
    "exposure_penalty": "exposure points",
    "verified_fraction": "verified",
    "ineligible_prevalence": "prevalence",
    "ineligible_relative_risk": "relative risk",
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


def table(only: Sequence[str] = (), height: int = 440) -> None:
    """The whole table or, with fixed rows, `only` some columns. A missing one is added once it is typed in."""
    space = state.workspace()
    owner = state.session().current, space.names, tuple(only)
    mounted: _Mounted | None = st.session_state.get("mounted")
    if mounted is None or mounted.key not in st.session_state or (mounted.owner, mounted.shown) != (owner, space.sheet):
        st.session_state["mounts"] = number = st.session_state.get("mounts", 0) + 1
        st.session_state["mounted"] = mounted = _Mounted(
            f"editor_{number}", space.sheet.with_columns(only), space.sheet, owner
        )

    def commit() -> None:
        edited = with_edits(mounted.base, st.session_state[mounted.key])
        mounted.shown = edited.without_blank([name for name in only if name not in space.original.header])
        space.edit(mounted.shown)

    header, names = mounted.base.header, list(mounted.frame.columns)
    st.data_editor(
        mounted.frame,
        key=mounted.key,
        on_change=commit,
        num_rows="fixed" if only else "dynamic",
        column_order=[names[header.index(column)] for column in only] or None,
        hide_index=True,
        height=height,
        row_height=27,
        placeholder="",
        column_config={name: _column(column, space.names) for name, column in zip(names, header, strict=True)},
        alt="The table of studies",
    )


def with_edits(base: Sheet, edits: Any) -> Sheet:
    """Apply the editor's record of changed, deleted and added rows. Its columns are c0, c1 and so on."""

    def changed(row: tuple[str, ...], cells: dict[str, Any]) -> tuple[str, ...]:
        return tuple(str(cells.get(f"c{number}", cell) or "") for number, cell in enumerate(row))

    edited, deleted = {int(number): cells for number, cells in edits["edited_rows"].items()}, set(edits["deleted_rows"])
    rows = [changed(row, edited.get(number, {})) for number, row in enumerate(base.rows) if number not in deleted]
    return Sheet(base.header, (*rows, *(changed(("",) * len(base.header), cells) for cells in edits["added_rows"])))


def study_inputs() -> None:
    table(("study", *NUMERIC_COLUMNS), height=350)
    st.caption(
        "Each eligibility point multiplies the denial rate by the penalty factor. The exposure rates hold as they are "
        "at 2.5 points. The verified fraction has no case errors. Prevalence (0 to 1) and "
        "relative risk are those of the ineligible. A blank leaves the slider's value as it is."
    )


def instructions() -> None:
    space = state.workspace()
    first, second = ("1", "0") if "events1" in space.sheet.header else ("“exposed”", "“unexposed”")
    st.caption(
        plain(f"In the column names, {first} is {space.names.arm1} and {second} is {space.names.arm0}. ")
        + " Type in a cell, or paste a block from a spreadsheet. Add a row at the bottom. To delete rows, tick them "
        "at the left and press Delete."
        + " **Your edits are not saved: reloading or closing the tab would lose them.** Download the CSV, or the "
        "project under Share." * space.is_unsaved
    )


def toolbar() -> None:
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
        st.button("New table", key="new_table", icon=":material/add:", on_click=_new_table)
        swap = space.swap_arms if space.example is None else _swap_example
        widgets.button("Swap arms", "swap", swap, icon=":material/swap_horiz:")
        share.download("CSV", "studies.csv", lambda: write_csv(sheet.lines), saves_table=True)


def names() -> None:
    space = state.workspace()

    def rename(name: str, value: Any) -> None:
        space.names = replace(space.names, **{name: value})

    fields = {
        "arm1": "Arm 1 (treated or exposed)",
        "arm0": "Arm 0 (control)",
        "outcome": "The event",
        "ineligible": "Ineligible people",
        "population": "Who the people are",
        "period": "Over what time",
    }
    for column, (name, label) in zip(3 * st.columns(2), fields.items(), strict=True):
        apply = partial(lambda name, text: rename(name, text.strip() or getattr(Names(), name)), name)
        widgets.bound(column.text_input, label, f"names.{name}", getattr(space.names, name), apply, max_chars=60)
    outcome.direction()


def _column(column: str, names: Names) -> Any:
    meaning = {
        "events1": f"People with {names.outcome}: {names.arm1}",
        "total1": f"All people: {names.arm1}",
        "events0": f"People with {names.outcome}: {names.arm0}",
        "total0": f"All people: {names.arm0}",
        "exposed_cases": f"With {names.outcome}: {names.arm1}",
        "exposed_controls": f"Without {names.outcome}: {names.arm1}",
        "unexposed_cases": f"With {names.outcome}: {names.arm0}",
        "unexposed_controls": f"Without {names.outcome}: {names.arm0}",
    }.get(column)
    if column in _SHORT_NAMES:
        told = f"{column}. {meaning}" if meaning else column
        return st.column_config.TextColumn(_SHORT_NAMES[column], help=plain(told), alignment="right")
    return st.column_config.TextColumn(
        column,
        help=meaning and plain(capitalized(meaning)),
        alignment="right" if meaning else "left",
        width=140 if column == "study" else None,
    )


def _new_table() -> None:
    header = ("study", *TOTALS_LAYOUT)
    state.add_data_set("Your table", Sheet(header, (("",) * len(header),) * 3), Names())


def _swap_example() -> None:
    """An example keeps its story, so its mirror image becomes a data set of the visitor's own."""
    example = state.workspace()
    space = state.add_data_set(f"{example.title}, swapped", example.sheet.swapped(), example.names.swapped())
    space.scenario = example.scenario
