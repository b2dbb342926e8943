"""The part of the Share menu that makes an explorable."""

from functools import partial

import streamlit as st

from metabayes_core.base.text import capitalized
from pages.exports.explorable import MOST_SLIDERS, explorable, offered_sliders, usual_sliders
from pages.session.results import is_slow
from pages.session.state import workspace


def show() -> None:
    """For a workspace that can be analyzed. Nothing is made until the button is pressed."""
    space = workspace()
    st.markdown("**Explorable**: one offline web page")
    if is_slow(space):
        st.caption(
            "This analysis is too slow to repeat for every step here. Save the project, and run "
            "`metabayes analyze project.json --explorable explorable.html`."
        )
        return
    project = space.project()
    names = {field: capitalized(record.name) for field, record in offered_sliders(project).items()}
    chosen = st.multiselect(
        "Its sliders",
        list(names),
        default=usual_sliders(project),
        format_func=names.__getitem__,
        max_selections=MOST_SLIDERS,
        help="Each moves alone, away from the current settings. The page holds your studies' names and counts.",
    )
    st.download_button(
        "Explorable",
        partial(explorable, project, chosen),
        file_name="explorable.html",
        mime="text/html",
        key="download explorable",
        icon=":material/download:",
        on_click="ignore",
        disabled=not chosen,
    )
