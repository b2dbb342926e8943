"""Opening a file or pasted text, and the questions that it raises."""

from functools import partial

import pandas as pd
import streamlit as st

from metabayes_core.base.text import shortened
from metabayes_core.files import Sheet
from metabayes_core.files.questions import QUESTIONS, Unmapped
from metabayes_core.files.table import SHAPES
from metabayes_core.files.vocabulary import LABELS, key
from metabayes_core.studies import TOTALS_LAYOUT, Names
from pages.controls import widgets
from pages.session import internals, open_files, state
from pages.session.open_files import OpenFile
from pages.wording.markup import plain

_ROLES = {
    "events1": "Events, treated or exposed",
    "total1": "Total, treated or exposed",
    "nonevents1": "Non-events, treated or exposed",
    "fraction1": "Events/total, treated or exposed",
    "events0": "Events, control",
    "total0": "Total, control",
    "nonevents0": "Non-events, control",
    "fraction0": "Events/total, control",
    "exposed_cases": "Exposed cases",
    "exposed_controls": "Exposed controls",
    "unexposed_cases": "Unexposed cases",
    "unexposed_controls": "Unexposed controls",
    "arm": "Name of the arm",
    "events": "Events",
    "total": "Total",
    "ratio": "Ratio",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "log_ratio": "Log of the ratio",
    "se": "Its standard error",
}


def inputs() -> None:
    """Each opening gets new widgets, which empties the uploader and closes the paste box."""
    number = st.session_state.setdefault("openings", 0)
    with st.container(key="inputs", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.file_uploader(
            "Open your own studies: CSV or other text, a workbook, a Stata or RevMan file, a zip, or a saved project",
            key=f"upload_{number}",
            on_change=_uploaded,
            args=(f"upload_{number}",),
            label_visibility="collapsed",
        )
        box = st.popover("Paste a table", icon=":material/content_paste:", key=f"paste_{number}")
        with box, st.form("paste", border=False):
            st.text_area("Copy the cells with their headings, and paste them here", key="pasted", height=180, width=460)
            st.form_submit_button("Open", type="primary", on_click=_pasted)
        st.button("New table", key="new_table", icon=":material/add:", on_click=_new_table)


def questions() -> None:
    """What stands between the file and its studies."""
    if file := open_files.waiting():
        with st.container(border=True):
            if file.problem:
                st.error(plain(file.problem), title="The file was not loaded, and your table is unchanged")
            else:
                st.markdown(f"**{plain(file.name)}** is not open yet, and your table is unchanged. {plain(file.why)}")
            choices(file)
            if file.unmapped:
                _mapper(file, file.unmapped)
            st.button("Cancel", key="cancel_file", on_click=open_files.cancel)


def choices(file: OpenFile) -> None:
    """The open question, and those that were settled and can be changed. The outcome is then in the sidebar, and of
    two arms the control is one swap away."""
    least = {"control": 3} if file.reading else {}
    asked = {name: choice for name, choice in file.choices.items() if len(choice.options) >= least.get(name, 2)}
    asked.pop(file.outcome_argument or "", None)
    if asked:
        with st.container(horizontal=True):
            for argument, (options, chosen) in asked.items():
                apply = partial(open_files.answer, file, argument)
                widgets.bound(st.selectbox, QUESTIONS[argument], f"file.{argument}", chosen, apply, options=options)


def _uploaded(widget: str) -> None:
    if upload := st.session_state[widget]:
        st.session_state["openings"] += 1
        internals.drop_uploads()
        open_files.open_file(OpenFile(shortened(upload.name), upload.getvalue()))


def _pasted() -> None:
    st.session_state["openings"] += 1
    open_files.open_file(OpenFile("Pasted table", st.session_state["pasted"] + "\n"))


def _new_table() -> None:
    header = ("study", *TOTALS_LAYOUT)
    open_files.cancel()
    state.add_data_set("Your table", Sheet(header, (("",) * len(header),) * 3), Names())


def _mapper(file: OpenFile, unmapped: Unmapped) -> None:
    header = unmapped.preview.header
    st.info(plain(unmapped.cause))
    st.dataframe(pd.DataFrame(list(unmapped.preview.rows), columns=header), hide_index=True, row_height=24)
    shape = st.selectbox(
        "If it holds counts, what are they?",
        list(SHAPES),
        None,
        key="mapper.shape",
        help=widgets.explained("mapper.shape"),
    )
    if shape is None:
        return
    left, right = st.columns(2)
    columns = {
        role: (left if 2 * place < len(SHAPES[shape]) else right).selectbox(
            _ROLES[role], header, None, key=f"mapper.{role}", help=widgets.explained(f"mapper.{role}")
        )
        for place, role in enumerate(SHAPES[shape])
    }
    study = st.selectbox(
        "Study label (optional)",
        header,
        next((n for n, heading in enumerate(header) if key(heading) in LABELS), None),
        key="mapper.study",
        help=widgets.explained("mapper.study"),
    )

    st.button(
        "Read these columns",
        key="mapper.read",
        help=widgets.explained("mapper.read"),
        type="primary",
        disabled=None in columns.values(),
        on_click=open_files.answer,
        args=(file, "columns", columns | ({"study": study} if study else {})),
    )
