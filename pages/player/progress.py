"""A progress bar for slow work."""

import time
from typing import Self

import streamlit as st

from pages.session import run_queue

_PATIENCE = 0.12  # seconds before the bar first shows, and between its updates


class Progress:
    """The bar floats, so that nothing moves for it. Each update also lets Streamlit drop this run for a newer one."""

    def __init__(self, expected: int) -> None:
        self._place, self._expected = st.container(key="progress").empty(), expected
        self._done, self._shown = 0, time.monotonic()

    def step(self) -> None:
        self._done += 1
        run_queue.give_way()
        if time.monotonic() - self._shown > _PATIENCE:
            # A search does not know its length, so past the expected number the bar creeps on.
            share = self._done / max(self._expected, self._done + self._expected // 10 + 1)
            self._place.progress(share, f"Analysis {self._done:,}. The controls still work.")
            self._shown = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is None:
            self._place.empty()
