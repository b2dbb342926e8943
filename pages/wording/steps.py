"""The values of an assumption as its control shows them, and the positions of its slider."""

from functools import lru_cache
from typing import Any

from metabayes_core.assumptions import Assumption, tidy
from metabayes_core.base.text import percent
from metabayes_core.measures import Measure, shift_text

_DECADE = (1, 1.1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.5, 4, 4.5, 5, 5.6, 6.3, 7, 8, 9)


def value_text(record: Assumption, value: Any, measure: Measure = "OR") -> str:
    if value is None:
        return record.off or ""
    if record.choices:
        return record.choices[value]
    if record.is_shift:
        return shift_text(value, measure)
    if record.ends and record.unit is None and value in (record.steps[0], record.steps[-1]):
        return record.ends[0] if value == record.steps[0] else record.ends[1]
    return record.shown.format(percent(value) if record.unit == "percent" else f"{value:zg}".replace("-", "−"))


@lru_cache(maxsize=256)
def steps_of(record: Assumption, size: float, measure: Measure = "OR") -> dict[float | None, str]:
    """The positions of its slider, with their names."""
    values = list(record.steps)
    if record.range and record.step == "log":
        rungs = (tidy(rung * 10.0**power) for power in range(-6, 7) for rung in _DECADE)
        values = [rung for rung in rungs if record.range[0] <= rung <= record.range[1]]
    elif record.range and isinstance(record.step, float):
        first, last = (round(end / record.step) for end in record.range)
        values = [tidy(count * record.step) for count in range(first, last + 1)]
    values = [record.scaled(value, size) for value in values]
    names: dict[float | None, str] = {value: value_text(record, value, measure) for value in values}
    if record.ends:
        names[values[0]], names[values[-1]] = record.ends
    if record.off:
        names[None] = record.off
    return names
