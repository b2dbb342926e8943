"""The control for a field of the scenario, drawn from its record. The sidebar, a page and a lesson share it."""

from functools import partial
from typing import Any

import streamlit as st

from metabayes_core import InputError
from metabayes_core.assumptions import FIELDS, Assumption, assumption, parts_of, starting_values
from metabayes_core.base.text import capitalized, percent
from metabayes_core.scenario import RATES, Misclassification
from metabayes_core.sensitivity.adjustment import highest_feasible
from metabayes_core.sensitivity.dials import turned
from pages.controls import widgets
from pages.session import changes
from pages.session.results import results
from pages.session.state import workspace
from pages.wording.steps import steps_of, value_text


def show(field: str, **options: Any) -> None:
    """The options go to the widget."""
    space = workspace()
    if field not in FIELDS:
        raise InputError(f"There is no control for '{field}'.")
    record = assumption(field, space.scenario)
    value = record.value(space.scenario)
    if value is None and record.neutral is not None:
        value = record.neutral
    elif value is None and field.startswith("misclassification."):
        value = getattr(Misclassification(), field.partition(".")[2])
    if record.is_switch:
        widgets.bound(st.toggle, record.name, field, value is not None, partial(_switch, field), **options)
    elif record.choices:
        names = {choice: capitalized(name) for choice, name in record.choices.items()}
        widgets.among(record.name, field, value, names, partial(_choose, field), **options)
    elif not (record.range or record.steps):
        raise InputError(f"There is no control for '{field}'.")
    elif isinstance(value, tuple):
        _interval_slider(record, value)
    else:
        steps, apply = steps_of(record, space.usual_scale, space.scenario.measure), partial(_move, record)
        highest = highest_allowed(record)
        widgets.steps(
            record.name,
            field,
            value,
            steps,
            apply,
            value_text(record, value, space.scenario.measure),
            highest=highest,
            **options,
        )


def _switch(field: str, on: bool) -> None:
    changes.apply({field: starting_values(field, workspace().usual_scale) if on else None})


def _move(record: Assumption, value: float | None) -> None:
    """A bias has no switch: it is off while all its sliders are where they change nothing."""
    space, part = workspace(), record.field.partition(".")[0]
    if part == "misclassification":
        changes.set_errors({record.field.partition(".")[2]: value})
        return
    if not any(sibling.sweep and sibling.sweep.is_bias for sibling in parts_of(part)):
        changes.set_field(record.field, value)
        return
    current = results(space)
    if isinstance(current, InputError):
        scenario = record.applied(space.scenario, value)
    else:
        scenario = turned(current.analysis, record, value)
    is_on = any(sibling.is_on(scenario) for sibling in parts_of(part) if not sibling.choices)
    changes.apply({part: getattr(scenario, part) if is_on else None})


def _choose(field: str, value: str) -> None:
    """Only a whole field can force other changes."""
    if "." in field:
        changes.set_field(field, value)
    else:
        changes.apply({field: value})


def _interval_slider(record: Assumption, interval: tuple[float, float]) -> None:
    """An uncertain rate gets Streamlit's own slider, in per cent, which has two handles."""

    def apply(ends: tuple[float, float]) -> None:
        changes.set_field(record.field, [round(end / 100, 10) for end in ends])

    _, step, *_, top = (100 * (rate or 0.0) for rate in steps_of(record, 1))
    shown = tuple(round(100.0 * end, 8) for end in interval)
    limits = {"min_value": 0.0, "max_value": max(top, *shown), "step": step}
    widgets.bound(st.slider, record.name, f"{record.field} interval", shown, apply, format="%.4g%%", **limits)
    highest = highest_allowed(record)
    if highest is not None and 100 * highest < top:
        widgets.hint(f"The counts rule out more than {percent(highest)}.")


def highest_allowed(record: Assumption, with_it: tuple[tuple[str, float], ...] = ()) -> float | None:
    """Where the counts begin to rule out this rate, if its slider reaches that far."""
    space, rate = workspace(), record.field.rpartition(".")[2]
    if rate not in RATES or space.studies is None or space.scenario.misclassification is None:
        return None
    try:
        top = max(step or 0 for step in steps_of(record, 1))  # the search is slowest far beyond the slider's end
        highest = highest_feasible(space.studies, space.scenario.for_labels(space.studies.labels), rate, top, with_it)
        return highest if highest < top else None
    except InputError:  # nothing is left to pool, and the page says so
        return None
