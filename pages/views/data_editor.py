"""The grid of studies, and the buttons that act on the whole table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st

from metabayes_core.base.text import capitalized, printable, shortened
from metabayes_core.files import Sheet
from metabayes_core.studies import REPORTED_COLUMNS, REPORTED_MEASURES, Names, find_layout
from pages.controls import outcome, widgets
from pages.exports.table_files import sheet_lines, with_notes, write_csv
from pages.session import pasting, state
from pages.session.columns import with_columns, without_blank
from pages.views.downloads import download
from pages.wording.markup import plain

_WEB = Path(__file__).with_name("web")
_ARM_HEADING = 14  # characters, so that all four counts stay in view
_SHORT_NAMES = {
    "eligibility_penalty": "eligibility points",
    "exposure_penalty": "exposure points",
    "verified_fraction": "verified",
    "ineligible_prevalence": "prevalence",
    "ineligible_relative_risk": "relative risk",
}
_MEANINGS = {
    "design": "trial, cohort or case-control",
    "measure": f"For a study without counts: {', '.join(REPORTED_MEASURES)} or SMD",
    "smd": "A standardized mean difference, above 0 if arm 1 has more events",
    "lower": "The lower limit of the ratio's 95% confidence interval",
    "upper": "The upper limit of the ratio's 95% confidence interval",
}
_NAMES = (
    {"arm1": "Arm 1 (treated or exposed)", "short1": "Short name of arm 1"},
    {"arm0": "Arm 0 (control)", "short0": "Short name of arm 0"},
    {"outcome": "The event", "period": "Over what time"},
    {"population": "Who the people are", "ineligible": "Ineligible people"},
)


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
        return pd.DataFrame(list(self.base.rows), columns=names, dtype="string[python]")


def table(only: Sequence[str] = (), height: int = 279, on_edit: Callable[[int], None] | None = None) -> None:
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

    header, names = mounted.base.header, list(mounted.frame.columns)
    order = only or _in_order(mounted.base)

    def commit() -> None:
        edited, texts = with_edits(mounted.base, st.session_state[mounted.key])
        blank = [name for name in only if name not in space.original.header]
        sheet, remark = pasting.entered(edited, texts, order, can_grow=not only)
        mounted.shown, sheet = without_blank(edited, blank), without_blank(sheet, blank)
        pairs = enumerate(zip_longest(sheet.rows, space.sheet.rows))
        if on_edit and (touched := next((n for n, (new, old) in pairs if new != old), None)) is not None:
            on_edit(touched)
        if remark:
            st.toast(remark, icon=":material/warning:", duration="long")
        space.edit(sheet)

    study_width = _study_width(mounted.base)
    st.data_editor(
        mounted.frame,
        key=mounted.key,
        on_change=commit,
        num_rows="fixed" if only else "dynamic",
        column_order=[names[header.index(column)] for column in order],
        hide_index=True,
        height=height,
        row_height=27,
        placeholder="",
        column_config={
            name: _column(column, space.names.short, study_width) for name, column in zip(names, header, strict=True)
        },
        alt="The table of studies",
    )


def _in_order(sheet: Sheet) -> list[str]:
    """Each arm's two counts side by side. In a table of nothing but ratios, those come first."""
    counts = find_layout(sheet.header)
    has_counts = any(row[sheet.header.index(counts[0])] for row in sheet.rows)
    first = ("study", *(() if has_counts else (*REPORTED_COLUMNS, "smd")), *counts)
    return [name for name in dict.fromkeys((*first, *sheet.header)) if name in sheet.header]


def with_edits(base: Sheet, edits: Any) -> tuple[Sheet, dict[tuple[int, str], str]]:
    """Apply the editor's record of changed, deleted and added rows, whose columns are c0, c1 and so on.

    Also returns what was entered, by its row and column in the result.
    """
    edited, deleted = {int(number): cells for number, cells in edits["edited_rows"].items()}, set(edits["deleted_rows"])
    rows = [(row, edited.get(number, {})) for number, row in enumerate(base.rows) if number not in deleted]
    rows += [(("",) * len(base.header), cells) for cells in edits["added_rows"]]
    columns = {f"c{number}": name for number, name in enumerate(base.header)}
    texts = {
        (number, columns[column]): str(text or "")
        for number, (_, cells) in enumerate(rows)
        for column, text in cells.items()
        if column in columns
    }
    changed = (
        tuple(texts.get((number, name), cell) for name, cell in zip(base.header, row, strict=True))
        for number, (row, _) in enumerate(rows)
    )
    return Sheet(base.header, tuple(changed)), texts


def prepare_page() -> None:
    st.html(_WEB / "data.css")
    with st.container(key="data_script"):
        st.html(f"<script>{(_WEB / 'data.js').read_text(encoding='utf-8')}</script>", unsafe_allow_javascript=True)


def invitation() -> None:
    st.markdown("**Start with one study.** Type its counts, or paste rows from a spreadsheet into the table.")


def toolbar(columns_menu: Callable[[], None]) -> None:
    space = state.workspace()
    sheet = space.sheet
    with st.container(horizontal=True, gap="xsmall"):
        columns_menu()
        with st.popover("Names", icon=":material/label:"), st.container(width=460, gap="xsmall"):
            _names()
        if any(map(any, sheet.rows)):
            widgets.button("Swap arms", "swap", space.swap_arms if space.example is None else _swap_example)
            download("CSV", "studies.csv", partial(_as_csv, space), saves_table=True)
        if space.history:
            st.button("Undo", key="undo", icon=":material/undo:", on_click=space.undo)
        if space.what_ifs:
            widgets.button("Accept as data", "accept", space.accept_what_ifs)
        # A table that began blank has nothing to go back to.
        if sheet != space.original and any(map(any, space.original.rows)):
            with st.popover("Reset table"):
                st.markdown("Go back to the table as it was opened?")
                st.button("Discard my edits", key="reset_table", on_click=space.edit, args=(space.original,))


def _as_csv(space: state.Workspace) -> bytes:
    return write_csv(with_notes(sheet_lines(space.sheet), space.project().what_if_cautions))


def _names() -> None:
    def rename(name: str, text: str) -> None:
        space = state.workspace()
        changes: dict[str, Any] = {name: " ".join(printable(text).split()) or getattr(Names(), name)}
        space.names = replace(space.names, **changes)

    names = state.workspace().names
    for fields in _NAMES:
        with st.container(horizontal=True, gap="xsmall"):
            for name, label in fields.items():
                key = f"editor.{name}" if name.startswith("short") else f"names.{name}"
                widgets.bound(st.text_input, label, key, getattr(names, name), partial(rename, name), max_chars=60)
    outcome.direction()


def _study_width(sheet: Sheet) -> int:
    longest = max((len(row[sheet.header.index("study")]) for row in sheet.rows if "study" in sheet.header), default=0)
    return min(max(7 * (longest or 14) + 20, 84), 150)


def _column(column: str, names: Names, study_width: int) -> Any:
    """The counts are headed with the arms' names. The tooltip gives the column's name in a file."""
    arms = [capitalized(shortened(name, _ARM_HEADING)) for name in (names.arm1, names.arm0)]
    if arms[0] == arms[1]:
        arms = ["Arm 1", "Arm 0"]
    headings: dict[str, tuple[str, str]] = {}
    for number, exposure, name, arm in zip("10", ("exposed", "unexposed"), (names.arm1, names.arm0), arms, strict=True):
        headings |= {
            f"events{number}": (arm, f"People with {names.outcome}: {name}"),
            f"total{number}": ("out of", f"All who were seen: {name}"),
            f"missing{number}": (f"{arm} lost", f"People lost to follow-up, who are not in the total: {name}"),
            f"{exposure}_cases": (f"{exposure.capitalize()} cases", f"With {names.outcome}: {name}"),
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
        alignment="right" if column in (*_SHORT_NAMES, *REPORTED_COLUMNS[1:], "smd") else "left",
    )


def _swap_example() -> None:
    """An example keeps its story, so its mirror image becomes a data set of the visitor's own."""
    example = state.workspace()
    space = state.add_data_set(f"{example.title}, swapped", example.sheet.swapped(), example.names.swapped())
    space.scenario = example.scenario
