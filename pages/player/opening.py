"""A visit can open on the answer and its main chart alone. The rest follows once the browser has painted that chart.

A browser builds all that it is sent before it paints any chart, and a whole page takes it half a second longer.
"""

from pathlib import Path

import streamlit as st

_SCRIPT = (Path(__file__).with_name("web") / "opening.js").read_text(encoding="utf-8")
_RUNS, _PAUSED = "runs", "opening"


def begin() -> None:
    """At the start of each whole run."""
    st.session_state[_RUNS], st.session_state[_PAUSED] = st.session_state.get(_RUNS, 0) + 1, False


def pause_for(chart: str) -> bool:
    """Whether to leave the rest of the page until the chart with this key is painted.

    That is so in a visit's first run, if it comes from a browser: no other client would ask for the rest.
    """
    if st.session_state[_RUNS] == 1 and st.context.url:
        st.session_state[_PAUSED] = True
        mount = st.components.v2.component("opening", js=_SCRIPT)
        mount(key="painted", data={"chart": chart}, on_painted_change=lambda: None)
    return is_paused()


def is_paused() -> bool:
    return bool(st.session_state[_PAUSED])
