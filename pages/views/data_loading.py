"""Opening a file or pasted text: the questions that it raises, and the account of how it was read."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from metabayes_core.files.questions import QUESTIONS, Choice, Undecided, Unmapped
from metabayes_core.files.layouts import SHAPES, label_column

from metabayes_core import InputError
from metabayes_core.base.text import shortened
from metabayes_core.files import Project, read
from pages.controls import widgets
from pages.session import state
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
}


@dataclass
class _File:
    """The file last opened, kept for as long as there is a choice to make or change. `loaded` is its data set."""

    name: str
    content: bytes | str
    answers: dict[str, Any] = field(default_factory=dict)
    choices: dict[str, Choice] = field(default_factory=dict)
    problem: str = ""
    unmapped: Unmapped | None = None
    loaded: str | None = None


def inputs() -> None:
    key = f"upload_{st.session_state.get('uploads', 0)}"
    with st.container(key="inputs", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.file_uploader(
            "Open your own studies: CSV or other text, xlsx, xls, ods, a RevMan file, or a saved project",
            key=key,
            on_change=_uploaded,
            args=(key,),
            label_visibility="collapsed",
        )
        with st.popover("Paste a table", icon=":material/content_paste:"), st.form("paste", border=False):
            st.text_area("Copy the cells with their headings, and paste them here", key="pasted", height=180, width=460)
            st.form_submit_button(
                "Open", type="primary", on_click=lambda: _open(_File("Pasted table", st.session_state["pasted"] + "\n"))
            )


def outcome() -> None:
    """What stands between the file and its studies, or how the current data set was read."""
    file: _File | None = st.session_state.get("file")
    space = state.workspace()
    if file and not file.loaded:
        with st.container(border=True):
            if file.problem:
                st.error(plain(file.problem), title="The file was not loaded, and your table is unchanged")
            else:
                st.markdown(f"**{plain(file.name)}** is not open yet, and your table is unchanged.")
            _choices(file)
            if file.unmapped:
                _mapper(file, file.unmapped)
            st.button("Cancel", key="cancel_file", on_click=st.session_state.pop, args=("file", None))
    elif space.how_read:
        kind = f"The event is taken to be {'bad' if space.names.event_is_bad else 'good'}: see below the table."
        st.caption(f"**How the file was read.** {plain(' '.join((*space.how_read, *space.notes, kind)))}")
        if file and file.loaded == state.session().current:
            _choices(file)


def _uploaded(key: str) -> None:
    if upload := st.session_state[key]:
        st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
        _open(_File(shortened(upload.name), upload.getvalue()))


def _open(file: _File) -> None:
    st.session_state["file"] = file
    file.problem, file.loaded = "", None
    try:
        found = read(file.content, file.answers)
    except Undecided as error:
        file.choices = dict(error.choices)
        file.unmapped = error if isinstance(error, Unmapped) else file.unmapped
        return
    except InputError as error:
        file.problem = str(error)
        return
    if isinstance(found, Project):
        state.open_project(found)
        file.choices = {}
    else:
        picked = [str(file.answers[name]) for name in ("sheet", "outcome", "treatment") if name in file.answers]
        state.open_reading(", ".join([file.name, *(shortened(name, 24) for name in picked)]), found)
        file.choices = dict(found.choices)
    file.loaded, file.unmapped = state.session().current, None
    if all(len(choice.options) == 1 for choice in file.choices.values()):
        del st.session_state["file"]


def _choices(file: _File) -> None:
    def answer(argument: str, value: str | None) -> None:
        """Later answers were about what this choice led to, so they lapse."""
        order = [*QUESTIONS]
        earlier = order[: order.index(argument)] + ["columns"] * (argument not in ("encoding", "sheet"))
        file.answers = {name: given for name, given in file.answers.items() if name in earlier} | {argument: value}
        file.unmapped = file.unmapped if "columns" in earlier else None
        _open(file)

    with st.container(horizontal=True):
        for argument, (options, chosen) in file.choices.items():
            if len(options) > 1:
                key = f"file.{argument}"
                widgets.bound(
                    st.selectbox, QUESTIONS[argument], key, chosen, partial(answer, argument), options=options
                )


def _mapper(file: _File, unmapped: Unmapped) -> None:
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
        label_column(header),
        key="mapper.study",
        help=widgets.explained("mapper.study"),
    )

    def load() -> None:
        file.answers["columns"] = columns | ({"study": study} if study else {})
        _open(file)

    st.button(
        "Read these columns",
        key="mapper.read",
        help=widgets.explained("mapper.read"),
        type="primary",
        disabled=None in columns.values(),
        on_click=load,
    )
