"""How a file was read: its first study as a 2×2 table and in a sentence, with a click to correct each mistake."""

import streamlit as st

from metabayes_core.base.text import capitalized, percent, shortened
from metabayes_core.measures import MEASURES, effect
from metabayes_core.studies import Names, Study
from pages.controls import outcome, widgets
from pages.session import open_files, state
from pages.session.open_files import OpenFile
from pages.views import data_loading
from pages.wording import markup
from pages.wording.markup import plain

_VERBS = {"death": "died", "mortality": "died", "survival": "survived", "response": "responded", "quitting": "quit"}


def show() -> None:
    """It stands above the results until the visitor says that it looks right, and then folds away."""
    space, file = state.workspace(), open_files.current()
    if open_files.waiting() or not space.how_read:
        return
    is_new = file is not None and not file.is_checked
    with st.container(border=True, gap="xsmall") if is_new else st.expander("How the file was read"):
        left, right = st.columns([62, 38], gap="medium")
        study = space.studies.rows[0] if space.studies else None
        with left, st.container(gap="xsmall"):
            heading = "**Check how the file was read.** " if is_new else ""
            st.markdown(heading + (plain(sentence(study, space.names)) if study else "No row is ready yet."))
            _corrections(file)
        if study and not study.reported:
            right.markdown(markup.table(two_by_two(study, space.names)))
        st.caption(plain(" ".join((*space.how_read, *space.notes))))
        if file:
            data_loading.choices(file)


def sentence(study: Study, names: Names) -> str:
    a, b, c, d = study.cells
    start = f"In {shortened(study.label)},"
    if ratio := study.reported:
        measure = next(record for key, record in MEASURES.items() if key == ratio.measure)
        value = effect(ratio.estimate, "OR")
        return f"{start} the {measure.name} for {names.outcome} is {value}, with {names.arm1} against {names.arm0}."
    if study.design == "case-control":
        return f"{start} {a:,} of {a + c:,} cases had {names.arm1}, and {b:,} of {b + d:,} controls."
    happened = _VERBS.get(names.outcome.casefold(), f"had {names.outcome}")
    given = "on" if study.design == "trial" else "with"
    return f"{start} {a:,} of {a + b:,} {happened} {given} {names.arm1}, and {c:,} of {c + d:,} {given} {names.arm0}."


def two_by_two(study: Study, names: Names) -> list[dict[str, str]]:
    rows = []
    for arm, events, others in ((names.arm1, *study.cells[:2]), (names.arm0, *study.cells[2:])):
        row = {capitalized(shortened(names.outcome, 24)): capitalized(shortened(arm, 24))}
        row |= {"Yes ": f"{events:,}", "No ": f"{others:,}", "Total ": f"{events + others:,}"}
        if study.design != "case-control" and events + others:
            row["Risk "] = percent(round(events / (events + others), 3))
        rows.append(row)
    return rows


def _corrections(file: OpenFile | None) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", gap="small"), widgets.scope("read"):
        outcome.direction()
        st.button("Swap the arms", key="read.swap", icon=":material/swap_horiz:", on_click=state.workspace().swap_arms)
        if file and file.reading and file.reading.preview:
            st.button(
                "Other columns",
                key="read.columns",
                on_click=open_files.choose_columns,
                args=(file, file.reading.preview),
            )
        if file and not file.is_checked:
            st.button("Looks right", key="read.done", type="primary", on_click=setattr, args=(file, "is_checked", True))
