"""The steps of a slider that is not an assumption's."""

from collections.abc import Callable

from metabayes_core.base.cache import cached


@cached
def evenly(low: float, high: float, step: float, name: Callable[[float], str]) -> dict[float, str]:
    """The steps of an even slider, by their names."""
    values = (float(f"{round(low / step + n, 6) * step:.12g}") for n in range(round((high - low) / step) + 1))
    return {value: name(value) for value in values}


def plainly(value: float) -> str:
    return f"{value:z.9g}".replace("-", "−")
