"""Widgets that show a value from the workspace and report changes back to it. Each has its help."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any

import numpy as np
import streamlit as st

from metabayes_core.assumptions import FIELDS, assumption
from metabayes_core.base.text import uncapitalized
from pages.player import stage
from pages.session.state import open_data_set, titles, workspace
from pages.wording import glossary
from pages.wording.markup import plain

_SCOPE: ContextVar[str] = ContextVar("scope", default="")


@contextmanager
def scope(name: str) -> Iterator[None]:
    """Within this, controls get keys of their own, so that a page can repeat one from the sidebar."""
    token = _SCOPE.set(f"{_SCOPE.get()}{name}:")
    try:
        yield
    finally:
        _SCOPE.reset(token)


def explained(key: str) -> str:
    return plain(_help(key))


def _help(key: str) -> str:
    """From the assumption's record, in the data's own words, or else from the glossary."""
    field = key.removesuffix(" interval")
    if field not in FIELDS:
        return glossary.for_control(key)
    space = workspace()
    return assumption(field, space.scenario).help.format_map(vars(space.names))


def bound(
    widget: Callable[..., Any], label: str, key: str, value: Any, apply: Callable[[Any], None], **options: Any
) -> None:
    """Show `value`, and call `apply` when the visitor changes it.

    When the value changes by other means (a preset, another data set), the widget is replaced, not overwritten.
    A browser that has not yet caught up sends the old value back, and that must not pass for a change.
    """
    options["help"] = explained(key)
    name, generations = _SCOPE.get() + key, st.session_state.setdefault("generations", Counter())
    key = f"{name}#{generations[name]}"
    if key in st.session_state and not _same(st.session_state[key], value):
        generations[name] += 1
        key = f"{name}#{generations[name]}"
    if widget.__name__ in ("selectbox", "radio"):
        options["index"] = None if value is None else options["options"].index(value)
    else:
        options["default" if widget.__name__ == "multiselect" else "value"] = value
    widget(label, key=key, on_change=lambda: apply(st.session_state[key]), **options)


def _same(shown: Any, value: Any) -> bool:
    numeric = isinstance(value, float | tuple) and shown is not None
    return np.allclose(shown, value, rtol=1e-9, atol=0) if numeric else shown == value


def steps(
    label: str,
    key: str,
    value: Any,
    names: Mapping[Any, str],
    apply: Callable[[Any], None],
    text: str = "",
    is_quiet: bool = False,
    has_curve: bool = True,
    highest: float | None = None,
    heading: str = "",
) -> None:
    """A slider that plays the page while it is dragged, as Streamlit's own does not. Every string is shown as text.

    A `value` between the steps in `names` sits at the nearest, and is shown as `text`. Steps above `highest` are marked
    impossible. One that `is_quiet` cannot matter now. A `heading` is shown in place of the label.
    """
    name = _SCOPE.get() + key
    if "__" in name:  # a component's key may not hold that, and a column's name may
        name = hashlib.sha256(name.encode()).hexdigest()
    values = list(names)
    numbers: list[Any] = [step for step in values if isinstance(step, Real)]
    nearest = value if value in names else min(numbers, key=lambda step: abs(step - value))
    impossible = next((values.index(step) for step in numbers if highest is not None and step > highest), None)
    looks = {
        "help": _help(key),
        "text": names.get(value, text),
        "impossible": impossible,
        "quiet": is_quiet,
        "heading": heading,
        "awaits_curve": not has_curve and not is_quiet,  # its room is kept, so that nothing moves when it comes
    }
    slider = stage.Slider(label, values, list(names.values()), apply, values.index(nearest))
    stage.slider(f"{name}#", slider, looks, has_curve and not is_quiet)


def among(
    label: str,
    key: str,
    value: Any,
    names: Mapping[Any, str],
    apply: Callable[[Any], None],
    widget: Callable[..., Any] = st.selectbox,
    **options: Any,
) -> None:
    """A choice among values, each shown by its name."""
    values = {name: value for value, name in names.items()}
    bound(widget, label, key, names[value], lambda name: apply(values[name]), options=list(values), **options)


def button(label: str, key: str, action: Callable[[], None], **options: Any) -> None:
    """A button whose label does not say all that it does."""
    st.button(label, key=key, on_click=action, help=explained(key), **options)


def hint(text: str, example: str | None = None) -> None:
    """A line under a control: what it does now, or why it cannot matter, with an example where it does."""
    st.caption(plain(text))
    if example:
        offer("", example)


def offer(why: str, example: str) -> None:
    """Under a control that cannot matter here: why not, in a few words, and an example on which it does."""
    title = uncapitalized(titles()[example].partition(",")[0])
    label, key = f"{why}: try {title}" if why else f"Try {title}", f"{_SCOPE.get()}try_{example}"
    st.button(label, key=key, type="tertiary", on_click=open_data_set, args=(example,))
