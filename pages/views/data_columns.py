"""Adding, renaming and deleting the table's columns."""

import re
from collections.abc import Sequence

import streamlit as st

from metabayes_core import Scenario
from metabayes_core.base.text import printable
from metabayes_core.files import Sheet
from metabayes_core.files.limits import MAX_COLUMNS
from metabayes_core.studies import CELLS_LAYOUT, MISSING_COLUMNS, TOTALS_LAYOUT, find_layout
from pages.controls.widgets import explained
from pages.session.columns import without_columns
from pages.session.state import workspace
from pages.wording.markup import plain

_FIXED = ("study", *TOTALS_LAYOUT, *CELLS_LAYOUT)
_USUAL = {
    "Risk of bias": ("Risk of bias",),
    "Design": ("design",),
    "People lost": MISSING_COLUMNS,
}


def menu() -> None:
    header = workspace().sheet.header
    with st.popover("Columns", icon=":material/view_column:"), st.container(width=400, gap="xsmall"):
        with st.form("columns.new", border=False, clear_on_submit=True), _row():
            st.text_input("Add a column", key="columns.name", max_chars=60, placeholder="Its name, such as year")
            st.form_submit_button("Add", key="columns.add", on_click=_add_named)
        with st.container(horizontal=True, gap="xsmall"):
            for label, names in _USUAL.items():
                if not set(names) <= set(header):
                    st.button(f"\\+ {label}", key=f"columns.{names[0]}", type="tertiary", on_click=_add, args=(names,))
        if own := [name for name in header if name not in _FIXED]:
            with st.form("columns.old", border=False):
                st.selectbox("Change a column", own, key="columns.chosen", help=explained("columns.chosen"))
                with _row():
                    st.text_input("New name", key="columns.new_name", max_chars=60)
                    st.form_submit_button("Rename", key="columns.rename", on_click=_rename)
                    st.form_submit_button("Delete", key="columns.delete", on_click=_delete)
        if problem := st.session_state.pop("columns.problem", None):
            st.error(plain(problem))


def _row() -> st.delta_generator.DeltaGenerator:
    return st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall", wrap=False)


def _new_name(widget: str) -> str | None:
    """What was typed there, or None after saying why it will not do."""
    name, header = " ".join(printable(st.session_state[widget]).split()), workspace().sheet.header
    if not name:
        st.session_state["columns.problem"] = "Type a name for the column."
    elif name in (*header, *_FIXED):
        st.session_state["columns.problem"] = f"The name “{name}” is taken."
    else:
        return name
    return None


def _add_named() -> None:
    if name := _new_name("columns.name"):
        _add([name])


def _add(names: Sequence[str]) -> None:
    """A column that may not be blank starts with what the table implied without it."""
    space = workspace()
    sheet = space.sheet
    if len(sheet.header) + len(names) > MAX_COLUMNS:
        st.session_state["columns.problem"] = f"A table can have at most {MAX_COLUMNS} columns."
        return
    implied = {"design": "trial" if find_layout(sheet.header) is TOTALS_LAYOUT else "case-control", "sets": "1"}
    new = tuple(name for name in names if name not in sheet.header)
    rows = (row + tuple(implied.get(name, "") if any(row) else "" for name in new) for row in sheet.rows)
    space.edit(Sheet(sheet.header + new, tuple(rows)))


def _delete() -> None:
    space = workspace()
    space.edit(without_columns(space.sheet, [st.session_state["columns.chosen"]]))


def _rename() -> None:
    """In every version of the table and in every setting that names the column, so that nothing loses hold of it."""
    space, old = workspace(), st.session_state["columns.chosen"]
    if not (new := _new_name("columns.new_name")):
        return

    def renamed(sheet: Sheet) -> Sheet:
        header = tuple(new if name == old else name for name in sheet.header)
        return sheet if new in sheet.header else Sheet(header, sheet.rows)

    space.sheet, space.reference_sheet = renamed(space.sheet), renamed(space.reference_sheet)
    space.history = [renamed(sheet) for sheet in space.history]
    space.scenario, space.reference = _following(space.scenario, old, new), _following(space.reference, old, new)
    space.kept = {name: _following(scenario, old, new) for name, scenario in space.kept.items()}
    space.view = {name: new if value == old else value for name, value in space.view.items()}


def _following(scenario: Scenario, old: str, new: str) -> Scenario:
    fields = scenario.to_dict()
    for setting in fields.values():
        if isinstance(setting, dict) and setting.get("column") == old:
            setting["column"] = new
    term = re.compile(rf"(?<![^(:]){re.escape(old)}(?![^):])")  # alone, in factor() or in a product
    covariates = [term.sub(lambda _: new, covariate) for covariate in scenario.covariates]
    return Scenario.from_dict(fields | {"covariates": covariates})
