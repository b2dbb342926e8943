"""The slider that plays the page while it is dragged. Streamlit's own reports only on release."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any

from pages.player import stage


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
    nearest = value if value in names else min((s for s in steps if isinstance(s, Real)), key=lambda s: abs(s - value))
    looks = {"strong": strong, "help": help, "text": text, "impossible": _first_from(impossible_from, steps)}
    stage.slider(key, stage.Slider(label, steps, list(names.values()), apply, steps.index(nearest)), looks)


def _first_from(limit: float | None, steps: list[Any]) -> int | None:
    if limit is None:
        return None
    return next((index for index, step in enumerate(steps) if step is not None and step >= limit), None)


@lru_cache(maxsize=256)
def evenly(low: float, high: float, step: float, name: Callable[[float], str]) -> dict[float, str]:
    """The steps of an even slider, by their names."""
    values = (float(f"{round(low / step + n, 6) * step:.12g}") for n in range(round((high - low) / step) + 1))
    return {value: name(value) for value in values}


def plainly(value: float) -> str:
    return f"{value:z.9g}".replace("-", "−")
