"""The slider that plays the page while it is dragged. Streamlit's own reports only on release."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

from pages.player import stage


class Setting(NamedTuple):
    """A `value` between the steps sits at the nearest, and is shown as `text`. Any above `highest` is ruled out."""

    value: Any
    text: str = ""
    highest: float | None = None


def slider(
    label: str,
    key: str,
    help: str,
    setting: Callable[[], Setting],
    names: Mapping[Any, str],
    apply: Callable[[Any], None],
    strong: bool,
) -> None:
    """A slider over the steps in `names`. `setting` is asked again whenever the page is amended.

    Every string is put on the page as text, so none needs escaping.
    """
    steps = list(names)

    def described() -> dict[str, Any]:
        value, text, highest = setting()
        index = steps.index(value if value in names else _nearest(value, steps))
        return {"index": index, "text": names.get(value, text), "impossible": _first_above(highest, steps)}

    looks = {"strong": strong, "help": help}
    stage.slider(key, stage.Slider(label, steps, list(names.values()), apply, described), looks)


def _nearest(value: Any, steps: list[Any]) -> Any:
    return min((step for step in steps if isinstance(step, Real)), key=lambda step: abs(step - value))


def _first_above(limit: float | None, steps: list[Any]) -> int | None:
    if limit is None:
        return None
    return next((index for index, step in enumerate(steps) if step is not None and step > limit), None)


@lru_cache(maxsize=256)
def evenly(low: float, high: float, step: float, name: Callable[[float], str]) -> dict[float, str]:
    """The steps of an even slider, by their names."""
    values = (float(f"{round(low / step + n, 6) * step:.12g}") for n in range(round((high - low) / step) + 1))
    return {value: name(value) for value in values}


def plainly(value: float) -> str:
    return f"{value:z.9g}".replace("-", "−")
