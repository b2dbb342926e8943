"""How a file was read: its first study in a sentence, its columns' roles, and the choices that were made."""

import streamlit as st

from metabayes_core.files.reader import SEPARATED
from metabayes_core.files.reported import COUNTS_USED
from metabayes_core.files.reshape import COLUMNS_USED
from pages.controls import outcome, widgets
from pages.session import open_files, state
from pages.views import data_loading, data_roles
from pages.wording.markup import plain
from pages.wording.reading import first_study

_SHOWN_ANYWAY = (COLUMNS_USED, COUNTS_USED, SEPARATED)


def show() -> None:
    """It stands above the results until the visitor says that it looks right, and then folds away."""
    space, file = state.workspace(), open_files.current()
    if open_files.waiting() or not space.how_read:
        return
    is_new = file is not None and not file.is_checked
    fold = None if is_new else st.expander("How the file was read", key="read.fold", on_change="rerun")
    if fold and not fold.open:
        return
    with fold or st.container(border=True, gap="xsmall"):
        sentence = first_study(space.studies.rows[0], space.names) if space.studies else "No row is ready yet."
        st.markdown(("**Check how the file was read.** " if is_new else "") + plain(sentence))
        how = space.how_read
        if file and file.reading and file.reading.preview:
            data_roles.show(file, file.reading.preview, space.names)
            how = tuple(line for line in how if not line.startswith(_SHOWN_ANYWAY))
        if remarks := " ".join((*how, *space.notes)):
            st.caption(plain(remarks))
        with st.container(horizontal=True, vertical_alignment="bottom", gap="small"):
            if file:
                data_loading.choices(file)
            with widgets.scope("read"):
                outcome.direction()
            if is_new:
                st.button(
                    "Looks right", key="read.done", type="primary", on_click=setattr, args=(file, "is_checked", True)
                )
