"""The slider that reports while it is dragged. Streamlit's own reports only on release."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real
from pathlib import Path
from typing import Any

import streamlit as st

from pages.player import drafts

_WEB = Path(__file__).with_name("web")
_PARTS = {kind: (_WEB / f"slider.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")}
WAITS = "sliders wait for the release"


def slider(
    label: str,
    key: str,
    help: str,
    text: str,
    value: Any,
    names: Mapping[Any, str],
    apply: Callable[[Any], None],
    strong: bool,
    impossible_from: float | None = None,
) -> None:
    """A slider over the steps in `names`. A `value` between them sits at the nearest, and is shown as `text`.

    The track is hatched from `impossible_from` on, where the counts rule the value out.
    Every string is put on the page as text, so none needs escaping.
    """
    steps = list(names)

    def move() -> dict[str, Any]:
        found = (st.session_state.get(key) or {}).get("move")
        return found if isinstance(found, dict) else {}

    def moved() -> None:
        asked = move()
        for step in (step for step in steps if names[step] == asked.get("step")):
            apply(step)
        if asked.get("draft"):
            drafts.redraw(str(asked.get("id")))

    nearest = value if value in names else min((s for s in steps if isinstance(s, Real)), key=lambda s: abs(s - value))
    data = {"label": label, "strong": strong, "help": help, "text": text, "steps": list(names.values())}
    if impossible_from is not None:
        ruled_out = [index for index, step in enumerate(steps) if step is not None and step >= impossible_from]
        data["impossible"] = min(ruled_out, default=None)
    state = {
        "index": steps.index(nearest),
        "answered": move().get("id"),
        "drafts": drafts.has_lead(),
        "live": not st.session_state.get(WAITS),
    }
    mount = st.components.v2.component("slider", html=_PARTS["html"], css=_PARTS["css"], js=_PARTS["js"])
    mount(key=key, data=data | state, on_move_change=moved)


@lru_cache(maxsize=256)
def evenly(low: float, high: float, step: float, name: Callable[[float], str]) -> dict[float, str]:
    """The steps of an even slider, by their names."""
    values = (float(f"{round(low / step + n, 6) * step:.12g}") for n in range(round((high - low) / step) + 1))
    return {value: name(value) for value in values}


def plainly(value: float) -> str:
    return f"{value:z.9g}".replace("-", "−")
