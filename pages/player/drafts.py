"""While a slider moves, only the parts of a page that follow it are redrawn. When it rests, everything is.

A whole rerun costs the browser about twice as much. A page with no `lead` is simply rerun in full.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import streamlit as st

from pages.session import run_queue

_RECEIPT = """export default ({ data }) => {
  dispatchEvent(new CustomEvent("metabayes:answered", { detail: data.id }));
};"""


@dataclass
class _Parts:
    every: dict[str, int] = field(default_factory=dict)
    has_lead: bool = False
    moves: int = 0
    last_move: str = ""


def begin() -> None:
    """At the start of each whole run."""
    st.session_state["drafts"] = _Parts()


def lead(draw: Callable[[], None]) -> None:
    """Draw the page's main chart now, and again at every move. A click in any part must rerun the page."""

    def with_receipt() -> None:
        """A draft does not redraw the sliders, so this tells the one in hand that it may send its next value."""
        draw()
        st.components.v2.component("receipt", js=_RECEIPT)(key="receipt", data={"id": _parts().last_move})

    _parts().has_lead = True
    st.fragment(run_queue.turn()(with_receipt), key="lead")()


def follow(name: str, draw: Callable[[], None], every: int) -> None:
    """Draw a lesser part now, and again at every nth move."""
    _parts().every[name] = every
    st.fragment(run_queue.turn()(draw), key=name)()


def has_lead() -> bool:
    return _parts().has_lead


def redraw(move: str) -> None:
    """From a slider's callback: rerun the parts that are due instead of the page. The lesser ones take turns."""
    parts = _parts()
    parts.moves, parts.last_move = parts.moves + 1, move
    due = [name for n, (name, every) in enumerate(parts.every.items()) if (parts.moves + n) % every == 0]
    # A first move may be the only one, and a busy server should not answer it twice.
    if parts.has_lead and (parts.moves > 1 or not run_queue.is_busy()):
        st.rerun([*(due if parts.moves > 1 else ()), "lead"])


def _parts() -> _Parts:
    parts: _Parts = st.session_state["drafts"]
    return parts
