"""Controls for a page's own settings. These travel in links and projects, so a stored value is checked before use."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from metabayes_core import Analysis
from pages.controls import widgets
from pages.player import live
from pages.session.state import workspace


def remember(name: str, value: Any) -> None:
    workspace().view[name] = value


def stored_choice(name: str, options: Mapping[str, str] | Sequence[str], default: str | None = None) -> str:
    """The stored option if it is on offer, or else the default if that is, or else the first."""
    wanted = (workspace().view.get(name), default, next(iter(options)))
    return next(option for option in wanted if isinstance(option, str) and option in options)


def choice(
    label: str, name: str, options: Mapping[str, str] | Sequence[str], default: str | None = None, **more: Any
) -> str:
    """`options` may map each value to the words that stand for it."""
    value = stored_choice(name, options, default)
    names = options if isinstance(options, Mapping) else {option: option for option in options}
    widgets.among(label, name, value, names, partial(remember, name), **more)
    return value


def stored_number(name: str, default: float, low: float, high: float) -> float:
    value = workspace().view.get(name)
    return min(max(float(value) if isinstance(value, int | float) else default, low), high)


def number(
    widget: Callable[..., Any], label: str, name: str, default: float, low: float, high: float, step: float, **more: Any
) -> float:
    """A whole `step` makes it a whole number."""
    kind = type(step)
    value = kind(stored_number(name, default, low, high))
    limits = {"min_value": kind(low), "max_value": kind(high), "step": step}
    widgets.bound(widget, label, name, value, partial(remember, name), **limits, **more)
    return value


def slider(
    label: str,
    name: str,
    default: float,
    low: float,
    high: float,
    step: float,
    shown: Callable[[float], str] = live.plainly,
) -> float:
    """A live slider. The default may lie beyond its ends."""
    value = stored_number(name, default, min(low, default), max(high, default))
    widgets.steps(label, name, value, live.evenly(low, high, step, shown), partial(remember, name), shown(value))
    return value


def toggle(label: str, name: str, default: bool = False, **more: Any) -> bool:
    value = stored if isinstance(stored := workspace().view.get(name), bool) else default
    widgets.bound(st.toggle, label, name, value, partial(remember, name), **more)
    return value


def tabs(name: str, labels: Sequence[str] | Mapping[str, Mapping[str, str]]) -> tuple[DeltaGenerator, str]:
    """The open tab, and the name of the view to draw in it. The others are not computed.

    Each label is a view's name, or else maps to the views that share its tab, and their names to their own labels.
    It is the view's name that is stored, so views can be regrouped without breaking a link.
    """
    groups = labels if isinstance(labels, Mapping) else {label: {label: label} for label in labels}
    if name not in st.session_state:
        homes = {view: label for label, views in groups.items() for view in views}
        st.session_state[name] = homes[stored_choice(name, homes)]
    drawn = st.tabs(
        list(groups), key=name, on_change=lambda: remember(name, next(iter(groups[st.session_state[name]])))
    )
    tab, views = next((tab, views) for tab, views in zip(drawn, groups.values(), strict=True) if tab.open)
    view = stored_choice(name, views)
    if len(views) > 1:
        with tab, widgets.scope(next(iter(views))):
            apply = partial(remember, name)
            widgets.among("View", "view", view, views, apply, st.radio, horizontal=True, label_visibility="collapsed")
    return tab, view


def open_view(name: str, view: str) -> None:
    """For a callback: turn these `tabs` to another view."""
    remember(name, view)
    del st.session_state[name]


def study(analysis: Analysis, label: str, **more: Any) -> int:
    """The row of one included study, remembered from page to page. At first it is the one that is shrunk furthest."""
    memory = workspace().memory
    rows = {row.study: index for index, row in enumerate(analysis.rows) if row.shrunk}
    if memory.get("study") not in rows:
        memory["study"] = _most_shrunk(analysis)
    return rows[choice(label, "study", list(rows), memory["study"], **more)]


def _most_shrunk(analysis: Analysis) -> str:
    """The label of the included study that is moved furthest, in its own standard errors."""
    rows = [row for row in analysis.rows if row.shrunk]
    return max(
        rows, key=lambda row: abs((row.effect or 0) - ((row.shrunk and row.shrunk.median) or 0)) / (row.se or np.inf)
    ).study
