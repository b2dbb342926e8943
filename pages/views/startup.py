"""What the server does as it starts."""

import asyncio
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from threading import Thread

import pandas  # noqa: F401  loaded here once, before threads can race to do so
import streamlit as st

from metabayes_core import analyze, load_example
from pages.charts.icons import icon_drawing
from pages.player import bundle
from pages.session import connections, tuning, visits
from pages.session.state import FIRST_EXAMPLE


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    tuning.apply()
    Thread(target=bundle.vega, daemon=True).start()
    connections.send_at_once(st.get_option("server.port"))
    Thread(target=_warm_up, daemon=True).start()
    if not st.get_option("server.headless"):  # Streamlit opens no browser for a server with routes of its own
        Thread(target=webbrowser.open, args=(_address(),), daemon=True).start()
    sweeping = asyncio.create_task(visits.keep_sweeping())
    yield
    sweeping.cancel()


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
