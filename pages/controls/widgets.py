"""Widgets that show a value from the workspace and report changes back to it. Each is explained by the glossary."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial, reduce
from typing import Any

import numpy as np
import streamlit as st

from metabayes_core import InputError
from metabayes_core.base.text import capitalized, percent
from metabayes_core.scenario import RATES
from metabayes_core.sensitivity.adjustment import highest_feasible
from pages.player import live
from pages.session import changes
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
    return plain(glossary.for_control(key))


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
    strong: bool = False,
    highest: float | None = None,
) -> None:
    """A live slider. `text` names a value that is not among the steps. Steps above `highest` are marked impossible."""
    name = _SCOPE.get() + key
    if "__" in name:  # a component's key may not hold that, and a column's name may
        name = hashlib.sha256(name.encode()).hexdigest()
    ruled_out = None if highest is None else next((step for step in names if step > highest), None)
    help, text = glossary.for_control(key), names.get(value, text)
    live.slider(label, f"{name}#", help, text, value, names, apply, strong, impossible_from=ruled_out)


def slider(label: str, path: str, low: float, high: float, step: float, strong: bool = False) -> None:
    """An even slider for the scenario field at `path`."""
    value, names = field(path), live.evenly(low, high, step, live.plainly)
    steps(label, path, value, names, partial(changes.set_field, path), live.plainly(value), strong)


def ladder(
    label: str, path: str, values: Iterable[float | None], name: Callable[[Any], str], strong: bool = False
) -> None:
    """A slider over uneven steps."""
    value = field(path)
    steps(
        label, path, value, {step: name(step) for step in values}, partial(changes.set_field, path), name(value), strong
    )


def rate(label: str, path: str, high: float, step: float = 0.005) -> None:
    """A slider in per cent for a probability. An interval gets Streamlit's own, which has two handles."""
    value, highest = field(path), _highest_allowed(path.rpartition(".")[2])
    if not isinstance(value, tuple):
        names = live.evenly(0, high, step, percent)
        steps(label, path, value, names, partial(changes.set_field, path), percent(value), highest=highest)
        return

    def apply(ends: tuple[float, float]) -> None:
        changes.set_field(path, [round(end / 100, 10) for end in ends])

    shown = tuple(round(100.0 * end, 8) for end in value)
    limits = {"min_value": 0.0, "max_value": max(100.0 * high, *shown), "step": 100 * step}
    bound(st.slider, plain(label), f"{path} interval", shown, apply, format="%.4g%%", **limits)
    if highest is not None and highest < high:
        hint(f"The counts rule out more than {percent(highest)}.")


def _highest_allowed(rate: str) -> float | None:
    space = workspace()
    if rate not in RATES or space.studies is None:
        return None
    try:
        return highest_feasible(space.studies, space.scenario.for_labels(space.studies.labels), rate)
    except InputError:  # nothing is left to pool, and the page says so
        return None


def among(
    label: str, key: str, value: Any, names: Mapping[Any, str], apply: Callable[[Any], None], **options: Any
) -> None:
    """A choice among values, each shown by its name."""
    values = {name: value for value, name in names.items()}
    bound(st.selectbox, label, key, names[value], lambda name: apply(values[name]), options=list(values), **options)


def choice(label: str, path: str, names: Mapping[Any, str], **options: Any) -> None:
    names = {value: capitalized(name) for value, name in names.items()}
    apply = partial(changes.set_field, path) if "." in path else lambda new: changes.apply({path: new})
    among(label, path, field(path), names, apply, **options)


def button(label: str, key: str, action: Callable[[], None], **options: Any) -> None:
    """A button whose label does not say all that it does."""
    st.button(label, key=key, on_click=action, help=explained(key), **options)


def hint(text: str, example: str | None = None) -> None:
    """A line under a control: what it does now, or why it cannot matter, with an example where it does."""
    st.caption(plain(text))
    if example:
        label = f"Try it on “{titles()[example]}”"
        st.button(label, key=f"{_SCOPE.get()}try_{example}", type="tertiary", on_click=open_data_set, args=(example,))


def field(path: str) -> Any:
    return reduce(getattr, path.split("."), workspace().scenario)
