"""What a server does once, before its first visitor."""

import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from threading import Thread
from typing import Any

import streamlit as st
from streamlit.components.v2.bidi_component import main as bidi_component

from metabayes_core import analyze, load_example
from pages.charts.icons import icon_drawing
from pages.session.state import FIRST_EXAMPLE


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    _spare_the_player_its_presenters()
    Thread(target=_warm_up, daemon=True).start()
    if not st.get_option("server.headless"):  # Streamlit opens no browser for a server with routes of its own
        Thread(target=webbrowser.open, args=(_address(),), daemon=True).start()
    yield


def _spare_the_player_its_presenters() -> None:
    """Streamlit defines a new class whenever a component's state is read, and each select box reads that of them all.

    That took an eighth of a busy server's time. The class merges in a component's triggers and lets a script write to
    its state, and sliders and parts that take no clicks need neither.
    """
    usual = vars(bidi_component)["make_bidi_component_presenter"]

    def presenter(aggregator: str, component: str, events: set[str] | None) -> Any:
        return None if events in (None, {"move"}) else usual(aggregator, component, events)

    vars(bidi_component)["make_bidi_component_presenter"] = presenter


def _warm_up() -> None:
    """While the first browser is still loading Streamlit."""
    analyze(load_example(FIRST_EXAMPLE))
    icon_drawing()


def _address() -> str:
    host = st.get_option("server.address")
    if host in (None, "0.0.0.0", "::"):
        host = "localhost"
    elif ":" in host:
        host = f"[{host}]"
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    return f"{scheme}://{host}:{st.get_option('server.port')}/{st.get_option('server.baseUrlPath').strip('/')}"
