"""A progress bar for slow work."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Self

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from metabayes_core.likelihoods.uncertain import on_progress
from pages.session import run_queue

_PATIENCE = 0.12  # seconds before the bar first shows, and between its updates


class Progress:
    """The bar floats, so that nothing moves for it. Each update also lets Streamlit drop this run for a newer one."""

    def __init__(self, expected: int, key: str = "progress", unit: str = "Analysis") -> None:
        self._place, self._key, self._unit, self._expected = st.empty(), key, unit, expected
        self._done, self._shown = 0, time.monotonic()

    @cached_property
    def _bar(self) -> DeltaGenerator:
        return self._place.container(key=self._key).empty()

    def step(self) -> None:
        self._done += 1
        run_queue.give_way()
        if time.monotonic() - self._shown > _PATIENCE:
            # A search does not know its length, so past the expected number the bar creeps on.
            share = self._done / max(self._expected, self._done + self._expected // 10 + 1)
            self._bar.progress(share, f"{self._unit} {self._done:,}. The controls still work.")
            self._shown = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is None and self._done:
            self._place.empty()


@contextmanager
def for_uncertain_rates() -> Iterator[None]:
    """Within this, an analysis that integrates over an error rate shows how far it has come."""
    with Progress(expected=12, key="progress_of_rates", unit="Uncertain rate, value") as progress:
        token = on_progress.set(progress.step)
        try:
            yield
        finally:
            on_progress.reset(token)
