"""Opening a file or pasted text, and the questions that it raises."""

from functools import partial

import streamlit as st

from metabayes_core.base.text import shortened
from metabayes_core.files import Sheet
from metabayes_core.files.questions import QUESTIONS
from metabayes_core.studies import TOTALS_LAYOUT, Names
from pages.controls import widgets
from pages.session import internals, open_files, state
from pages.session.open_files import Content, OpenFile
from pages.views import data_roles
from pages.wording.markup import plain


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
            with st.container(horizontal=True, vertical_alignment="bottom"):
                choices(file)
            if file.unmapped:
                st.markdown(plain(f"{file.unmapped.cause} Choose what each column holds."))
                data_roles.show(file, file.unmapped.preview, Names())
            st.button("Cancel", key="cancel_file", on_click=open_files.cancel)


def choices(file: OpenFile) -> None:
    """The open question, and those that were settled and can be changed. The outcome is then in the sidebar, and of
    two arms the control is one swap away."""
    least = {"control": 3} if file.reading else {}
    asked = {name: choice for name, choice in file.choices.items() if len(choice.options) >= least.get(name, 2)}
    asked.pop(file.outcome_argument or "", None)
    for argument, (options, chosen) in asked.items():
        apply = partial(open_files.answer, file, argument)
        widgets.bound(st.selectbox, QUESTIONS[argument], f"file.{argument}", chosen, apply, options=options, width=340)


def _uploaded(widget: str) -> None:
    if upload := st.session_state[widget]:
        st.session_state["openings"] += 1
        internals.drop_uploads()
        open_files.open_file(OpenFile(shortened(upload.name), Content(upload.getvalue())))


def _pasted() -> None:
    st.session_state["openings"] += 1
    open_files.open_file(OpenFile("Pasted table", Content(st.session_state["pasted"] + "\n")))


def _new_table() -> None:
    header = ("study", *TOTALS_LAYOUT)
    open_files.cancel()
    state.add_data_set("Your table", Sheet(header, (("",) * len(header),) * 3), Names())
